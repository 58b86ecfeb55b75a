import * as globalTypes from 'pg-types';
import type { Execution } from '../../contract/execution';
import type { Statement } from '../../statements/statement';
import { throwForPool, toPgError } from '../errors';
import { cacheableStatement, executionOf, lookupIn, toResult } from '../query/cached-query';
import { readArguments } from '../query/read-arguments';
import type { PoolOptions } from '../types/pool-config';
import type { CustomTypesConfig, QuerySpec } from '../types/queries';
import type { ClientRoster } from './client-roster';

const GLOBAL_PARSERS = lookupIn(globalTypes);

/** `pool.query` on any connection and with no client, pipelined where that is safe. Undefined if it needs a client. */
export function querySharing(
  roster: ClientRoster,
  options: PoolOptions,
  config: string | QuerySpec,
  values: unknown[] | undefined,
): Promise<unknown> | undefined {
  if (!config || (typeof config !== 'string' && 'submit' in config)) return undefined;
  const { route } = roster.source;
  let execution: Execution;
  let types: CustomTypesConfig;
  try {
    const spec = readArguments(config, values);
    const statement = sharableStatement(roster, spec);
    if (statement === undefined) return undefined;
    types = spec.types ?? options.types ?? globalTypes;
    execution = executionOf(route, statement, spec, types === globalTypes ? GLOBAL_PARSERS : lookupIn(types));
    const timeout = Number(spec.query_timeout || roster.queryTimeout);
    if (timeout > 0) execution.watchOnceSent(route.alarms, timeout, spec.signal);
  } catch (error) {
    return Promise.reject(toPgError(error) as Error);
  }
  roster.connections.execute(execution);
  const isConnecting = roster.isConnectingForAll;
  return execution.promise.then(
    (outcome) => toResult(outcome, execution, types),
    (error: unknown) => {
      roster.discardIfFailed(execution.connectionId);
      throwForPool(error, isConnecting);
    },
  );
}

export function sharableStatement({ source, names }: ClientRoster, spec: QuerySpec): Statement | undefined {
  const { name } = spec;
  const statement = cacheableStatement(source.route, spec, spec.text ?? (name && names.get(name)));
  if (!statement?.isPlain) return undefined;
  if (name && !names.has(name)) names.set(name, statement.text);
  return !name || names.get(name) === statement.text ? statement : undefined;
}
