import type { Checked } from '../config/check-options';
import { messageOf, MillraceError, refusal } from '../errors/millrace-error';
import { warnOfFailure } from '../errors/warn';
import { offAbort, onAbort } from '../time/abort';
import type { Alarms } from '../time/alarms';
import { backoffDelay } from '../time/backoff';
import { Limit } from './limit';
import type { TransactionOptions } from './options';
import { commitsDespite } from './rollback-rules';
import type { TransactionScope } from './scope';

// What happens at the edges of a transaction's callback: commit or rollback, limits, hooks and retries.

type Options = Checked<TransactionOptions>;
type Work<Value> = (scope: TransactionScope) => Value | Promise<Value>;

/** Where each attempt gets its transaction. */
export interface ScopeSource {
  open(signal: AbortSignal | undefined): TransactionScope | Promise<TransactionScope>;
  /** The scope has ended, or been given up on. */
  close(): void;
}

export interface BoundaryContext {
  readonly alarms: Alarms;
  /** Runs hooks outside any ambient transaction. */
  readonly ambient: { outside<Value>(run: () => Value): Value };
}

const FIRST_PAUSE = 10;
const LONGEST_PAUSE = 500;
/** After its limit, how long a caller is kept waiting for the rollback. It goes on without the caller after that. */
const ROLLBACK_WAIT = 250;

/** Runs `work` in a transaction or a savepoint of its own. */
export async function runOwn<Value>(
  source: ScopeSource,
  context: BoundaryContext,
  options: Options,
  work: Work<Value>,
): Promise<Value> {
  const limit = Limit.of(context.alarms, options);
  try {
    for (let attempt = 1; ; attempt++) {
      let scope: TransactionScope | undefined;
      try {
        scope = await source.open(limit?.signal);
        return await (limit ? runLimited(scope, options, work, limit, context.alarms) : runOnce(scope, options, work));
      } catch (error) {
        if (scope === undefined) throw limit?.error ?? error;
        if (attempt > (options.retries ?? 0) || scope.state !== 'rolled-back' || !isConflict(error)) throw error;
      } finally {
        if (scope) source.close();
        if (scope?.hooks) await context.ambient.outside(() => runHooks(scope as TransactionScope));
      }
      const pause = context.alarms.sleep(backoffDelay(attempt, FIRST_PAUSE, LONGEST_PAUSE));
      await (limit ? limit.race(pause) : pause);
    }
  } finally {
    limit?.dispose();
  }
}

/** Runs `work` as part of a transaction that is someone else's to end. If it fails, that one can only roll back. */
export async function runJoined<Value>(
  scope: TransactionScope,
  options: Options,
  work: Work<Value>,
  alarms: Alarms,
): Promise<Value> {
  const limit = Limit.of(alarms, options);
  try {
    if (limit?.error) throw limit.error;
    return await (limit ? limit.race(work(scope)) : work(scope));
  } catch (error) {
    if (limit?.error) scope.abort(limit.error);
    if (!commitsDespite(error, options)) scope.rollbackOnly ??= { cause: error };
    throw error;
  } finally {
    limit?.dispose();
  }
}

/** Calls the hooks that fit how `scope` ended. Its outcome stands whatever they do, so a failure is only a warning. */
export async function runHooks({ hooks, state }: Pick<TransactionScope, 'hooks' | 'state'>): Promise<void> {
  const due = state === 'committed' ? hooks?.afterCommit : state === 'rolled-back' ? hooks?.afterRollback : undefined;
  for (const hook of due ?? []) {
    try {
      await hook();
    } catch (error) {
      warnOfFailure('transaction hook', error);
    }
  }
}

/** Commits, unless that has been ruled out. */
export async function finish(scope: TransactionScope): Promise<void> {
  const { rollbackOnly } = scope;
  if (rollbackOnly === undefined) return await scope.commit();
  await scope.rollback();
  if (rollbackOnly === 'own') return;
  const why = rollbackOnly.cause === undefined ? 'marked it rollback-only' : `failed: ${messageOf(rollbackOnly.cause)}`;
  throw refusal(
    'transaction-rolled-back',
    `The transaction was rolled back because code that had joined it ${why}`,
    rollbackOnly.cause,
  );
}

async function runOnce<Value>(scope: TransactionScope, options: Options, work: Work<Value>): Promise<Value> {
  let value: Value;
  try {
    value = await work(scope);
  } catch (error) {
    await (commitsDespite(error, options) ? finish(scope) : scope.rollback());
    throw error;
  }
  await (scope.rollbackOnly === undefined ? scope.commit() : finish(scope));
  return value;
}

async function runLimited<Value>(
  scope: TransactionScope,
  options: Options,
  work: Work<Value>,
  limit: Limit,
  alarms: Alarms,
): Promise<Value> {
  const abort = (): void => scope.abort(limit.error as MillraceError);
  if (limit.signal.aborted) abort();
  else onAbort(limit.signal, abort);
  const outcome = runOnce(scope, options, () => limit.race(limit.signal.aborted ? (undefined as never) : work(scope)));
  try {
    return await limit.race(outcome);
  } catch (error) {
    if (!limit.signal.aborted) throw error;
    // A COMMIT that is already on its way decides the outcome, and its cancel has a deadline of its own.
    if (scope.state === 'ending' || scope.state === 'committed' || scope.state === 'unknown') return await outcome;
    await alarms.within(ROLLBACK_WAIT, outcome);
    throw error;
  } finally {
    offAbort(limit.signal, abort);
  }
}

function isConflict(error: unknown): boolean {
  if (!(error instanceof MillraceError)) return false;
  return (
    error.kind === 'serialization-failure' ||
    error.kind === 'deadlock' ||
    (error.kind === 'transaction-rolled-back' && isConflict(error.cause))
  );
}
