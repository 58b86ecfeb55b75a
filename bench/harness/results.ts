import type { ColdStartWorkload, MemoryWorkload, OpenLoopWorkload, ThroughputWorkload } from '../workloads/workload';
import type { Round } from './closed-loop';
import type { Failure } from './failures';
import type { Pass } from './messages';
import type { OpenRound, Phase } from './open-loop';

export interface ThroughputResult {
  readonly kind: 'throughput';
  readonly workload: ThroughputWorkload | ColdStartWorkload;
  /** By driver name. Every driver has the same number of rounds. */
  readonly rounds: ReadonlyMap<string, readonly Round[]>;
  /** A sentence about the link that the workload ran across. */
  readonly note?: string;
  /** What that link added to a round trip while otherwise idle. */
  readonly addedMilliseconds?: number;
  /** Why this server cannot run the workload; `rounds` is then empty. */
  readonly skipped?: string;
}

export interface OpenLoopResult {
  readonly kind: 'open-loop';
  readonly workload: OpenLoopWorkload;
  readonly phases: readonly Phase[];
  /** By driver name. Within a round, every driver had the same arrivals. */
  readonly rounds: ReadonlyMap<string, readonly OpenRound[]>;
  /** The operations a second measured for the workload's `capacityOf`. */
  readonly capacity?: number;
}

export interface MemoryResult {
  readonly kind: 'memory';
  readonly workload: MemoryWorkload;
  /** By driver name; only the drivers that can stream. */
  readonly passes: ReadonlyMap<string, Pass>;
}

/** The raw measurements of one workload, all checked. Reports derive their figures from these. */
export type Result = (ThroughputResult | OpenLoopResult | MemoryResult) & {
  /** The drivers that failed, which have no measurements here. */
  readonly failures?: readonly Failure[];
};
