import type { MillraceError } from '../../../errors/millrace-error';
import type { Statement } from '../../../statements/statement';
import { commitUnknown, type Outcome } from '../../common/outcome';
import { ER_IDLE_TOO_LONG, ER_PARSE, ER_READ_ONLY_TRANSACTION, errnoOf } from '../errors';

/** What is known about a statement that the server has answered with an error. */
export interface Refusal {
  readonly statement: Statement;
  /** It ran outside a transaction, so the error may have come from its own commit. */
  readonly mayHaveCommitted: boolean;
  /** Some part of it had been answered before. */
  readonly hasResults: boolean;
  readonly neverStarted: boolean;
}

/** A failure of the commit, of the binary log or of a replication hook, and a proxy's loss of its server. */
const STATED_UNKNOWN: ReadonlySet<number | undefined> = new Set([1026, 1180, 1181, 1598, 2006, 2013, 3100]);
/** These SQLSTATEs do not say that the statement was at fault: the general one, a lost link, and "completion unknown". */
const INCONCLUSIVE = /^(?:HY000|08|40003|$)/;
/** Common faults of a statement that come with the general SQLSTATE. */
const STATEMENT_FAULTS: ReadonlySet<number | undefined> = new Set([
  1093, 1111, 1175, 1210, 1243, 1267, 1270, 1271, 1288, 1290, 1300, 1366, 1369, 1442, 1449, 1471, 1526, 1615, 3105,
]);

/** The error as the caller is to get it. */
export function judged(error: MillraceError, refusal: Refusal): MillraceError {
  if (outcomeOf(error, refusal) === 'did-not-happen') return error.with({ safeToRetry: true });
  const isStated = STATED_UNKNOWN.has(errnoOf(error)) || error.code === '40003';
  return isStated && refusal.statement.isPlain ? commitUnknown(error) : error;
}

function outcomeOf(error: MillraceError, { statement, mayHaveCommitted, hasResults, neverStarted }: Refusal): Outcome {
  if (hasResults) return 'unknown';
  const hadNoEffect = statement.isPlain
    ? !mayHaveCommitted || onlyReads(statement) || isStatementsFault(error)
    : isHarmlessToCommand(statement, error);
  return hadNoEffect || neverStarted ? 'did-not-happen' : 'unknown';
}

function isStatementsFault(error: MillraceError): boolean {
  return error.kind !== 'sql' || !INCONCLUSIVE.test(error.code ?? '') || STATEMENT_FAULTS.has(errnoOf(error));
}

/** DDL commits the open transaction even when it then fails, and a routine or a text may have got part of the way. */
function isHarmlessToCommand({ kind, verb }: Statement, error: MillraceError): boolean {
  if (kind === 'multi' || kind === 'routine' || verb === 'execute') return false;
  if (verb === 'commit')
    return error.kind === 'deadlock' || error.kind === 'serialization-failure' || error.kind === 'read-only';
  return errnoOf(error) === ER_PARSE || errnoOf(error) === ER_READ_ONLY_TRANSACTION;
}

/** Whether it leaves nothing behind even when it runs to its end. */
export function onlyReads({ kind, effects }: Statement): boolean {
  return kind === 'read' && !effects.runsUnknownCode;
}

/** MySQL sends this error only while it waits for a request. */
export function isIdleTimeout(error: MillraceError): boolean {
  return errnoOf(error) === ER_IDLE_TOO_LONG;
}
