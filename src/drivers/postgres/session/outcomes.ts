import type { DatabaseError } from 'pg-protocol';
import type { NoticeMessage } from 'pg-protocol/dist/messages';
import type { SessionObserver } from '../../../contract/session';
import { MillraceError } from '../../../errors/millrace-error';
import { commitUnknown, unconfirmedCommit, type Outcome } from '../../common/outcome';
import { QUERY_CANCELED } from '../errors';
import type { Exchange } from '../exchanges/exchange';
import type { SessionState } from './session-state';

// Where the server commits, as postgres.c has it:
// - a simple query, and a COMMIT in either protocol: before the last CommandComplete. The statement is logged after
//   that, and logging raises a cancel that is pending, so an error can follow a commit.
// - any other statement of the extended protocol: at the Sync, after CommandComplete. An error before ReadyForQuery has
//   stopped that commit, unless it came from reading notifications, which a session that listens does afterwards.

/** The standard's codes for an unknown outcome, and a link lost further on. 08P01 is the server's for a bad request. */
const STATED_UNKNOWN = /^(?:40003|08(?!P01))/;
/** Faults of the server, or of something before it. PostgreSQL itself has rolled back then, but others may not have. */
const SYSTEM_FAULT = /^(?:57P|58|XX)/;
/** The server raises these only while it waits for a request. */
const IDLE_TIMEOUTS: ReadonlySet<string | undefined> = new Set(['57P05', '25P03']);
const OPENING_VERBS: ReadonlySet<string> = new Set(['begin', 'start']);

/** The warning with which the server stops waiting for a synchronous standby. It then reports success all the same. */
export function isUnconfirmedCommit({ routine }: NoticeMessage, body: Buffer): boolean {
  return routine === 'SyncRepWaitForLSN' && body.includes('\0VWARNING\0');
}

/** At the ReadyForQuery that ends an exchange, sets its `error` to what the caller is to be told, or to none. */
export function conclude(exchange: Exchange, state: SessionState): void {
  const { error } = exchange;
  if (error !== undefined && !exchange.isRefused) return;
  const outcome = error === undefined ? 'happened' : outcomeOfRefusal(exchange, error, state);
  if (outcome === 'happened') exchange.error = isUnconfirmed(exchange, state) ? unconfirmedCommit() : undefined;
  else if (outcome === 'did-not-happen') exchange.error = error?.with({ safeToRetry: true });
  else if (error && exchange.isAtomic && STATED_UNKNOWN.test(error.code ?? '')) exchange.error = commitUnknown(error);
}

function outcomeOfRefusal(exchange: Exchange, { code = '', where }: MillraceError, state: SessionState): Outcome {
  if (!exchange.started) return 'did-not-happen';
  const hasEnded = state.transactionStatus === 'idle';
  if (hasEnded && exchange.isPastCommit) return code === QUERY_CANCELED ? 'happened' : 'unknown';
  if (!exchange.isAtomic || exchange.hasUnconfirmedCommit) return 'unknown';
  if (!hasEnded || exchange.isRolledBack || exchange.execution.isPureRead) return 'did-not-happen';
  if (STATED_UNKNOWN.test(code) || SYSTEM_FAULT.test(code)) return 'unknown';
  // An error in a deferred trigger says where it was raised.
  const mayFollowCommit = code === QUERY_CANCELED && exchange.isAnswered && where === undefined && state.mayListen;
  return mayFollowCommit ? 'unknown' : 'did-not-happen';
}

function isUnconfirmed({ execution, exposedToCancel, hasUnconfirmedCommit }: Exchange, state: SessionState): boolean {
  if (hasUnconfirmedCommit) return exposedToCancel || !state.acceptsUnconfirmedCommits;
  return (
    exposedToCancel && state.hidesUnconfirmedCommits && state.transactionStatus === 'idle' && !execution.isPureRead
  );
}

/** Reports an exchange that has ended with an error. `wasStale`: the statement cache was to blame. */
export function reportFailure(
  observer: SessionObserver,
  exchange: Exchange,
  wasStale: boolean,
  { transactionStatus: status }: SessionState,
): void {
  const { execution } = exchange;
  const error = exchange.error as MillraceError;
  const { interruption } = execution;
  if (interruption) {
    const stoppedByUs = error.code === QUERY_CANCELED || wasStale;
    const details = {
      safeToRetry: error.safeToRetry,
      cause: interruption.cause ?? error.cause,
      fields: { code: QUERY_CANCELED },
    };
    return observer.onError(
      execution,
      stoppedByUs ? new MillraceError(interruption.kind, interruption.message, details) : error,
    );
  }
  // In a transaction the error has already aborted everything, so the caller must see it. The exception is a
  // statement that was bound to a name whose Parse then failed: run unnamed, it gets the error that is really its own.
  if (wasStale && (status === 'idle' || exchange.followedFailedParse)) {
    execution.prepare = false;
    return observer.onUnrun(execution, error);
  }
  if (error.code === QUERY_CANCELED && exchange.exposedToCancel && status === 'idle' && error.safeToRetry) {
    return observer.onUnrun(execution, error);
  }
  observer.onError(execution, error);
}

export interface Loss {
  readonly error: MillraceError;
  /** The message with which the other end closed the session, if it sent one. */
  readonly fatal: DatabaseError | undefined;
  /** How many writes had gone to the socket. */
  readonly flushes: number;
  readonly state: SessionState;
}

/** Reports each exchange that was in flight when the connection ended, by what it can have done. */
export function reportLoss(observer: SessionObserver, head: Exchange | undefined, loss: Loss): void {
  for (let exchange = head; exchange !== undefined; exchange = exchange.next) {
    const { execution } = exchange;
    // One of a convoy may have brought the loss about, so each is tried alone.
    const hasNotRun = exchange.isInConvoy || neverRan(exchange, exchange === head, loss);
    const outcome = hasNotRun ? 'did-not-happen' : outcomeOfLoss(exchange, loss);
    const result = outcome === 'happened' ? exchange.result() : undefined;
    exchange.finish();
    const error = (execution.interruption ?? loss.error).with({ safeToRetry: outcome === 'did-not-happen' });
    if (result !== undefined) observer.onResult(execution, result);
    else if (hasNotRun && !execution.interruption) observer.onUnrun(execution, error);
    else observer.onError(execution, error);
  }
}

function neverRan(exchange: Exchange, isFirst: boolean, { fatal, flushes, state }: Loss): boolean {
  if (exchange.writtenAt === flushes || exchange.awaitsBegin) return true;
  if (fatal === undefined) return false;
  // PgBouncer raises this only for a client that has no request under way.
  if (fatal.code === '08P01' && fatal.message === 'client_idle_timeout') return !exchange.isHeardOf;
  // The server process sends all of its earlier answers before its own FATAL. A pooler's says nothing about them.
  if (!state.isDirect || fatal.file !== 'postgres.c') return false;
  return !isFirst || !exchange.started || (IDLE_TIMEOUTS.has(fatal.code) && !exchange.isHeardOf);
}

function outcomeOfLoss(exchange: Exchange, { error, state }: Loss): Outcome {
  const { statement, plan } = exchange.execution;
  const wasInTransaction = state.transactionStatus !== 'idle' || exchange.opensTransaction;
  // A transaction that loses its connection is rolled back, unless this very statement may have committed it.
  if (wasInTransaction && statement.isPlain) return 'did-not-happen';
  if (!exchange.isPastCommit || exchange.error !== undefined || isUnconfirmed(exchange, state)) return 'unknown';
  // Where the connection was closed for what the server sent, the answer before that is not to be believed either.
  if (error.kind !== 'connection-lost' && error.kind !== 'closed') return 'unknown';
  const { verbs } = statement.effects;
  const endsTransaction = plan?.type === 'end' || verbs.at(-1) === 'commit' || verbs.at(-1) === 'end';
  const standsAlone = !wasInTransaction && verbs.length > 0 && !verbs.some((verb) => OPENING_VERBS.has(verb));
  return endsTransaction || standsAlone ? 'happened' : 'unknown';
}
