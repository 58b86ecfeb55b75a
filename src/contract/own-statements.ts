import { MillraceError } from '../errors/millrace-error';
import { internalStatement, Statement } from '../statements/statement';
import { Alarm, type Alarms } from '../time/alarms';
import { Execution, type RowMode } from './execution';
import type { Plan } from './plan';
import type { Session } from './session';

// Every statement that the library sends for itself is made here, and none can be made without saying what bounds it.

/** A statement is cancelled when its time is up, or its signal aborts. */
export interface Deadline {
  readonly alarms: Alarms;
  /** In milliseconds. 0 where the user has turned the timeout off. */
  readonly timeout: number;
  readonly signal?: AbortSignal | undefined;
}

/** In place of a deadline, for a step of a job that has one and closes the session at it: a connect, a reset, a check. */
export const WITHIN_JOB: unique symbol = Symbol('within job');

export interface OwnStatementParts {
  /** As `Dialect.encodeValues` gives them. */
  readonly values?: readonly unknown[];
  readonly plan?: Plan;
  /** Default `'array'`. */
  readonly rowMode?: RowMode;
}

const NO_VALUES: readonly unknown[] = [];

/** An execution that the statement cache, the statistics and the events leave out. Its time starts now. */
export function ownExecution(
  statement: Statement,
  deadline: Deadline | typeof WITHIN_JOB,
  { values = NO_VALUES, plan, rowMode = 'array' }: OwnStatementParts = {},
): Execution {
  const execution = new Execution(statement, values, plan);
  execution.internal = true;
  execution.prepare = false;
  execution.rowMode = rowMode;
  if (deadline !== WITHIN_JOB && (deadline.timeout > 0 || deadline.signal))
    execution.watch(deadline.alarms, deadline.timeout, deadline.signal);
  return execution;
}

/** The rows of an execution from `ownExecution`, once it has been submitted. */
export async function rowsOf(execution: Execution): Promise<unknown[][]> {
  return (await execution.promise).rows as unknown[][];
}

/** Runs `text` on a session that is running nothing else, as a step of a job that has a deadline. */
export function runWithinJob(session: Session, text: string, kind: 'other' | 'multi' = 'other'): Promise<unknown[][]> {
  const execution = ownExecution(internalStatement(text, kind), WITHIN_JOB);
  session.execute(execution);
  return rowsOf(execution);
}

export interface SessionDeadline {
  readonly alarms: Alarms;
  readonly timeout: number;
  /** The message of the `connection-lost` error. */
  readonly message: string;
  /** Whether the wait keeps the process running. */
  readonly holdsProcess: boolean;
}

/** Runs `text` on a session outside any pool. One that does not answer in time is taken for dead, and closed. */
export async function runOrClose(session: Session, text: string, deadline: SessionDeadline): Promise<unknown[][]> {
  const { alarms, timeout, message, holdsProcess } = deadline;
  const alarm = new Alarm(() => void session.close(new MillraceError('connection-lost', message)), holdsProcess);
  alarms.setIn(alarm, timeout);
  try {
    return await runWithinJob(session, text);
  } finally {
    alarms.clear(alarm);
  }
}
