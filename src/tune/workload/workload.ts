import type { RecordedSettings } from '../../record/recorded-settings';
import type { SkipReason } from '../../record/visit';

export type ValueSet = readonly unknown[] | Readonly<Record<string, unknown>>;

export type ValueGenerator =
  | { readonly kind: 'integer'; readonly low: number; readonly high: number }
  | { readonly kind: 'oneOf'; readonly choices: readonly unknown[] };

/** A text with its values: one that runs alone, or a step of a transaction. */
export interface WorkloadQuery {
  /** Its name in the file, or else its place there. */
  readonly name: string;
  /** Its place, its name and the file, for messages. */
  readonly label: string;
  readonly sql: string;
  /** Whether its values go by `:name`. If not, by position, the generated ones after those of the set. */
  readonly isNamed: boolean;
  /** Never empty: a statement that lists none has one empty set. */
  readonly valueSets: readonly ValueSet[];
  readonly generators: readonly (readonly [key: string, generator: ValueGenerator])[];
  /** The milliseconds for which it held a connection when it was recorded. */
  readonly time?: number;
  /** It is sent without waiting for the answer to the step before. */
  readonly overlaps?: boolean;
  readonly skip?: SkipReason;
}

export interface WorkloadStatement extends WorkloadQuery {
  readonly weight: number;
}

/** Milliseconds for which the program holds its connection and sends nothing. */
export interface Pause {
  readonly pause: number;
}

/** Steps on one borrowed connection. BEGIN and COMMIT are among them, unless it is a lease without a transaction. */
export interface WorkloadTransaction {
  readonly name: string;
  readonly weight: number;
  readonly steps: readonly (WorkloadQuery | Pause)[];
}

/** What a recording knows of the program. */
export interface Recorded {
  readonly system: string | undefined;
  readonly peakConnections: number | undefined;
  readonly settings: RecordedSettings;
}

export interface Workload {
  readonly callers: number | undefined;
  readonly seed: number;
  readonly statements: readonly WorkloadStatement[];
  readonly transactions: readonly WorkloadTransaction[];
  readonly recorded: Recorded | undefined;
  /** Whether a read-only run leaves its writes out. Format 1 has them refused instead. */
  readonly leavesWritesOut: boolean;
}

export const MAX_ENTRIES = 10_000;
export const MAX_STEPS = 1000;

/** The milliseconds for which an entry holds its connection on average, as far as the file says. */
export function meanTime({ statements, transactions }: Workload): number {
  const entries = [...statements.map((query) => ({ weight: query.weight, steps: [query] })), ...transactions];
  let [weights, total] = [0, 0];
  for (const { weight, steps } of entries) {
    weights += weight;
    for (const step of steps) total += weight * ('pause' in step ? step.pause : (step.time ?? 0));
  }
  return total / weights;
}
