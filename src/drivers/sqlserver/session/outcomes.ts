import { emptyResult, type QueryResult } from '../../../contract/result';
import { MillraceError } from '../../../errors/millrace-error';
import type { Statement } from '../../../statements/statement';
import { unconfirmedCommit } from '../../common/outcome';
import { NOT_HARDENED, serverError, serverFields } from '../errors';
import { outlineOf } from '../sql/classify';
import type { Reply } from '../wire/reply';

/** RAISERROR can give only numbers from here on, and it undoes nothing. The server's lower ones end their statement. */
const FIRST_RAISABLE = 13_000;
const ENDED_IN_TRIGGER = 3609;
/** From this class on, the fault is the server's own, such as a log that cannot be written. It may have hit the commit. */
const SYSTEM_CLASS = 17;

export function resultOf(statement: Statement, { results }: Reply): QueryResult<unknown> {
  const command = statement.verb.toUpperCase();
  const last = results.at(-1) ?? emptyResult(command);
  if (!statement.isPlain)
    return statement.kind === 'multi' || results.length > 1 ? { ...last, results } : { ...last, command };
  if (results.length <= 1 && statement.verb !== 'insert') return { ...last, command };
  // A trigger's statements report before the one that fired it.
  if (outlineOf(statement).returnsKey) return { ...last, command, rowCount: results.at(-2)?.rowCount ?? 0 };
  const hasOtherRows = results.some((result) => result !== last && result.fields.length > 0);
  return { ...last, command, ...(hasOtherRows && { results }) };
}

/** Why a request did not succeed. */
export function failureOf(reply: Reply, safeToRetry: boolean): MillraceError {
  const unconfirmed = reply.errors.find(({ number }) => number === NOT_HARDENED);
  if (unconfirmed) return unconfirmedCommit(serverFields(unconfirmed));
  if (reply.errors.length > 0) return serverError(reply.errors, safeToRetry);
  if (reply.problem) return reply.problem.with({ safeToRetry: safeToRetry || reply.problem.safeToRetry });
  return new MillraceError('query-timeout', 'The statement was cancelled.', { safeToRetry });
}

/** Gives the reply to one of the driver's own requests, or throws. No caller's statement has run by then. */
export function required(reply: Reply): Reply {
  if (reply.isSuccess) return reply;
  throw failureOf(reply, true);
}

/** Whether a trigger or the text itself may have committed, or have written after a rollback. */
export function mayHaveEscaped(statement: Statement, reply: Reply): boolean {
  return outlineOf(statement).mayOutliveRollback || reply.errors.some(({ number }) => number === ENDED_IN_TRIGGER);
}

/** Whether a statement that failed has certainly left nothing behind. */
export function hadNoEffect(statement: Statement, reply: Reply, wasInTransaction: boolean): boolean {
  if (statement.verb === 'select' && statement.isPlain) return true;
  if (mayHaveEscaped(statement, reply)) return false;
  if (wasInTransaction && reply.isRolledBack) return true;
  if (!wasInTransaction && hasSystemFault(reply)) return false;
  return statement.isPlain && reply.errors.length > 0 && reply.errors.every(({ number }) => number < FIRST_RAISABLE);
}

/** Whether a COMMIT that failed has certainly committed nothing. `isStillOpen`: the transaction outlived it. */
export function didNotCommit(reply: Reply, isStillOpen: boolean): boolean {
  return (isStillOpen || reply.isRolledBack) && !hasSystemFault(reply);
}

function hasSystemFault({ errors }: Reply): boolean {
  return errors.some((message) => message.class >= SYSTEM_CLASS);
}
