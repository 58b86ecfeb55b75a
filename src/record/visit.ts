import type { Execution } from '../contract/execution';
import type { Plan } from '../contract/plan';
import type { Statement } from '../statements/statement';

/** Why a recorded step cannot be sent again. A replay holds its connection for its time instead. */
export const SKIP_REASONS = ['batch', 'stream', 'copy', 'command', 'too-long'] as const;
export type SkipReason = (typeof SKIP_REASONS)[number];

/** One statement as it was seen to run. Times are milliseconds. */
export interface SeenStep {
  readonly sql: string;
  readonly skip: SkipReason | undefined;
  /** As the driver encoded them, so that the caller can no longer change them. */
  readonly values: readonly unknown[];
  /** It was sent without waiting for the answer to the step before. */
  overlaps: boolean;
  /** How long the connection stood unused before it. */
  pause: number;
  time: number;
}

/** One use of a connection from start to end: a lone statement, or a lease with all that ran on it. */
export interface Visit {
  readonly isLease: boolean;
  readonly steps: readonly SeenStep[];
  /** How long the connection stood unused after the last step. */
  readonly lastPause: number;
}

const LONGEST_TEXT = 65_536;
const NO_VALUES: readonly unknown[] = [];
const MAY_HOLD_SECRET = /password|identified|secret|:\/\//i;
const BY_PLAN: Partial<Record<Plan['type'], SkipReason>> = { batch: 'batch', fetch: 'stream', raw: 'stream' };

/** A step for a text that the library writes itself, such as BEGIN. */
export function stepFor(sql: string, skip?: SkipReason): SeenStep {
  return { sql, skip, values: NO_VALUES, overlaps: false, pause: 0, time: 0 };
}

/** A step that has not been timed yet. */
export function stepOf({ statement, plan, values }: Execution): SeenStep {
  if (isCommand(statement)) return stepFor(`${statement.verb.slice(0, 20)} ...`, 'command');
  if (statement.text.length > LONGEST_TEXT) return stepFor(`${statement.verb.slice(0, 20)} ...`, 'too-long');
  const skip = statement.kind === 'copy' ? 'copy' : plan && BY_PLAN[plan.type];
  return { sql: statement.text, skip, values: skip ? NO_VALUES : values, overlaps: false, pause: 0, time: 0 };
}

/** A migration must never be replayed, nor a password be written down, so of these only the verb is kept. */
function isCommand({ isPlain, kind, effects, text }: Statement): boolean {
  if (isPlain) return false;
  const changesSchema = effects.schemaChange !== 'none' || effects.verbs.some(isDestructive);
  return kind === 'other' || changesSchema || MAY_HOLD_SECRET.test(text);
}

function isDestructive(verb: string): boolean {
  return /^(?:create|alter|drop|truncate|rename|grant|revoke|do)\b/.test(verb);
}

/** Calls `onEnd` as the execution settles, with whether it succeeded. Whatever traces it already goes on doing so. */
export function whenSettled(execution: Execution, onEnd: (succeeded: boolean) => void): void {
  const { trace } = execution;
  execution.trace = {
    end(rowCount, error): void {
      onEnd(error === undefined);
      trace?.end(rowCount, error);
    },
  };
}
