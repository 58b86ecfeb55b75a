import { AsyncResource } from 'node:async_hooks';
import { nextTick } from '../../time/real-timers';
import Query from '../lib/query';
import { cacheableStatement } from '../query/cached-query';
import type { Callback, QuerySpec } from '../types/queries';
import type { RawQuery } from '../types/raw-query';
import { CachedJob } from './cached-job';
import type { ClientLifecycle } from './lifecycle';
import { RawJob } from './raw-job';

// Turns a call of `client.query` into a job of the right kind.

/** The outcome goes to `spec.callback`. With `keepsContext`, that runs in the caller's async context. */
export function submit(client: ClientLifecycle, spec: QuerySpec, timeout: number, keepsContext: boolean): undefined {
  const { name } = spec;
  const known = name ? client.names.get(name) : undefined;
  const text = spec.text ?? known ?? (name ? client.membership?.names.get(name) : undefined);
  const mayCache = !client.needsRawMessages && (known ?? text) === text;
  const statement = mayCache ? cacheableStatement(client.route, spec, text) : undefined;
  if (statement === undefined) return submitRaw(client, new Query(spec as never), timeout, spec.signal);

  const { settings, changesHoldings, runsUnknownCode } = statement.effects;
  if (settings.length > 0 || changesHoldings || runsUnknownCode) client.mayHaveChangedSession = true;
  if (name && known === undefined) spec.callback = takeName(client, name, statement.text, spec.callback as Callback);
  // `AsyncResource.bind` would take longer than all the rest of the query.
  const scope = keepsContext ? new AsyncResource('MillracePgQuery') : undefined;
  client.enqueue(new CachedJob(client, statement, spec, scope), timeout);
}

export function submitRaw(
  client: ClientLifecycle,
  query: RawQuery,
  timeout: number,
  signal: AbortSignal | undefined,
): undefined {
  const job = new RawJob(client, query, signal);
  client.mayHaveChangedSession = true;
  if (client.isBinary) query.binary = true;
  if (query._result) query._result._types ??= client.types;
  const unsupported =
    query instanceof Query
      ? query.rows && 'The `rows` option is'
      : 'Custom query classes such as pg-cursor and pg-query-stream are';
  if (client.overlaps && unsupported)
    nextTick(() => job.fail(new Error(`${unsupported} not supported in pipeline mode`)));
  else client.enqueue(job, timeout);
}

/** The name is taken from now on, and given up again if the server cannot parse its text. */
function takeName({ names }: ClientLifecycle, name: string, text: string, callback: Callback): Callback {
  names.set(name, text);
  return (error: { code?: unknown } | null, result) => {
    if (typeof error?.code === 'string' && error.code.startsWith('42')) names.delete(name);
    callback(error, result);
  };
}
