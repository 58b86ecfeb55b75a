import type { PipelineMode } from '../config/options';
import type { Execution } from '../contract/execution';
import type { Session } from '../contract/session';
import type { Statement, Timed } from '../statements/statement';

/** A connection, as far as its line of statements goes. */
interface Line {
  readonly session: Session;
  readonly mayBeFollowed: boolean;
  readonly headStartedAt: number;
}

/** The most statements in flight on one connection. */
export const MAX_DEPTH = 32;
/** Milliseconds, beyond the network's round trip, after which a statement is slow or overdue. */
const QUICK_TIME = 10;
/** What each quick run leaves of a slow one's cost: after 50 ms, it takes 160 quick runs to be trusted again. */
const COST_FADE = 0.99;
/** A statement that joins unsent bytes saves a system call, which is worth this many places in a line. */
const UNSENT_BONUS = 4;

export function recordCost(statement: Statement, milliseconds: number): void {
  if (statement.cost === Infinity && statement.firstRuns) addRun(statement.firstRuns, milliseconds);
  addRun(statement, milliseconds);
}

function addRun(timed: Timed, milliseconds: number): void {
  timed.cost = timed.cost === Infinity ? milliseconds : Math.max(milliseconds, timed.cost * COST_FADE);
}

function expectedCost({ cost, firstRuns }: Statement): number {
  return cost === Infinity && firstRuns ? firstRuns.cost : cost;
}

/** Whether another caller's statement may be written behind this one. */
export function mayLead(execution: Execution, mode: PipelineMode, roundTrip: number): boolean {
  const isOfKind = mode === 'all' ? execution.isPlain : mode === 'reads' && execution.isPureRead;
  return isOfKind && expectedCost(execution.statement) < QUICK_TIME + roundTrip;
}

/**
 * Only a pure read can be got out of a line that is stuck. Under 'all', a write that can be interrupted still stays in
 * the queue, from which it can be withdrawn without having run.
 */
export function mayFollow(execution: Execution, mode: PipelineMode): boolean {
  if (mode !== 'all') return execution.isPureRead;
  return execution.isPlain && (execution.statement.kind === 'read' || !execution.isInterruptible);
}

/** Whether the statement that a connection is running has taken longer than a quick one would. */
export function isOverdue({ headStartedAt, session }: Line, now: number): boolean {
  return now - headStartedAt >= QUICK_TIME + session.roundTrip;
}

/** The connection with the shortest line that another statement may join, if there is one. */
export function shortestLine<Connection extends Line>(
  connections: readonly Connection[],
  now: number,
): Connection | undefined {
  let best: Connection | undefined;
  let bestLength = Infinity;
  for (let index = 0; index < connections.length; index++) {
    const connection = connections[index];
    if (!connection.mayBeFollowed) continue;
    const { session } = connection;
    const length = session.inFlight - (session.hasUnsentData ? UNSENT_BONUS : 0);
    if (length >= bestLength || session.inFlight >= MAX_DEPTH || !session.acceptsMore) continue;
    if (isOverdue(connection, now)) continue;
    best = connection;
    bestLength = length;
  }
  return best;
}
