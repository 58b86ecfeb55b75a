import type { Execution } from '../../../contract/execution';
import type { TransactionMode } from '../../../contract/transaction-mode';
import { refusal, type MillraceError } from '../../../errors/millrace-error';
import type { SessionState } from '../session/session-state';

/** The library's own SQL around a statement, sent with it and in its transaction. */
export interface Framing {
  readonly before: readonly string[];
  readonly after?: string;
  /** `before` begins a transaction and `after` commits it, so a failure leaves one to roll back. */
  readonly isTransaction?: boolean;
  /** The statement cannot be given its mode, and must not be sent. */
  readonly refusal?: MillraceError;
}

const SAVED_TIMEOUT = "'millrace.lock_timeout'";

export function beginSql({ isolation, readOnly, deferrable }: TransactionMode): string {
  let sql = 'BEGIN';
  if (isolation !== undefined) sql += ` ISOLATION LEVEL ${isolation.toUpperCase()}`;
  if (readOnly !== undefined) sql += readOnly ? ' READ ONLY' : ' READ WRITE';
  if (deferrable !== undefined) sql += deferrable ? ' DEFERRABLE' : ' NOT DEFERRABLE';
  return sql;
}

/** What gives a statement its isolation level, access mode and lock timeout, or undefined when it needs nothing. */
export function framingOf(execution: Execution, state: SessionState): Framing | undefined {
  const { mode, statement } = execution;
  const framing = mode && modeFraming(execution, mode, state);
  if (statement.lockTimeout === 0 || !statement.isPlain || execution.plan?.type === 'close-cursor') return framing;
  const set = `SELECT set_config(${SAVED_TIMEOUT}, current_setting('lock_timeout'), true), set_config('lock_timeout', '${statement.lockTimeout}', true)`;
  return {
    before: [...(framing?.before ?? []), set],
    after: `SELECT set_config('lock_timeout', current_setting(${SAVED_TIMEOUT}), true)`,
  };
}

/**
 * A statement and what precedes it up to the Sync are one implicit transaction. These two settings belong to the
 * transaction and not the session, so nothing is left to undo, behind a pooler too. (SET TRANSACTION would warn here.)
 */
function modeFraming(
  { statement, values }: Execution,
  mode: TransactionMode,
  state: SessionState,
): Framing | undefined {
  const { kind, verb, effects } = statement;
  // Behind a statement of ours, the server would not answer an empty one at all.
  if (verb === '' || (state.transactionStatus !== 'idle' && !mode.stated)) return undefined;
  const before: string[] = [];
  const needsLevel = mode.isolation !== undefined && (mode.stated || mode.isolation !== state.defaultIsolation);
  // No isolation level applies to a command that has to come first in its transaction.
  if (needsLevel && !effects.standsAlone) {
    before.push(`SET transaction_isolation = '${mode.isolation}'`);
  }
  // Also on a standby, which may have been promoted since its last answer.
  if (mode.readOnly && state.transactionStatus === 'idle') before.push('SET transaction_read_only = on');
  if (before.length === 0 || (kind === 'transaction' && verb !== 'begin' && verb !== 'start')) return undefined;
  if (statement.continuesAfterCommit) {
    return {
      before: [],
      refusal: refusal(
        'usage',
        'The text goes on after ending a transaction, so the rest would not get the isolation level or access mode asked for.',
      ),
    };
  }
  // A procedure could commit and go on in the session's default mode. Inside a transaction block it may not.
  const mayCommit = verb === 'call' || (kind === 'routine' && values.length > 0);
  return mayCommit && state.transactionStatus === 'idle'
    ? { before: [beginSql(mode)], after: 'COMMIT', isTransaction: true }
    : { before };
}
