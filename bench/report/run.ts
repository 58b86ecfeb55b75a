import type { Round } from '../harness/closed-loop';
import type { Failure } from '../harness/failures';
import type { Pass } from '../harness/messages';
import type { OpenRound, Phase } from '../harness/open-loop';
import type { Verdict } from './targets';

interface Described {
  readonly name: string;
  readonly summary: string;
}

export interface ThroughputFigures {
  readonly kind: 'throughput';
  readonly workload: Described & { readonly callers: number; readonly subject?: { readonly name: string } };
  readonly rounds: ReadonlyMap<string, readonly Round[]>;
  readonly note?: string;
  readonly addedMilliseconds?: number;
  readonly skipped?: string;
}

export interface OpenLoopFigures {
  readonly kind: 'open-loop';
  readonly workload: Described;
  readonly phases: readonly Phase[];
  readonly rounds: ReadonlyMap<string, readonly OpenRound[]>;
  readonly capacity?: number;
}

export interface MemoryFigures {
  readonly kind: 'memory';
  readonly workload: Described;
  readonly passes: ReadonlyMap<string, Pass>;
}

/** A `Result` without its workload's code, so that a saved run stays readable when the workloads change. */
export type Figures = (ThroughputFigures | OpenLoopFigures | MemoryFigures) & {
  readonly failures?: readonly Failure[];
};

/** Everything a reader needs to repeat a run. It holds no secret. */
export interface SetUp {
  /** ISO 8601. */
  readonly startedAt: string;
  readonly command: string;
  readonly environment: {
    readonly server: string;
    readonly settings: Readonly<Record<string, string>>;
    readonly client: string;
    /** The names of the `MILLRACE_` variables that were set. */
    readonly overrides: readonly string[];
  };
  readonly versions: readonly { readonly driver: string; readonly version: string; readonly summary: string }[];
  readonly plan: {
    readonly engine: string;
    readonly connections: number;
    readonly rounds: number;
    readonly seconds: number;
    readonly warmUpSeconds: number;
    /** `method` is there where it differs from the usual one. */
    readonly workloads: readonly { readonly name: string; readonly method?: string }[];
    readonly leftOut: readonly string[];
  };
}

/** What both reports are made from, whether just measured or read from a file. */
export interface Run extends SetUp {
  readonly results: readonly Figures[];
  readonly verdicts: readonly Verdict[];
}

/** Undefined if every planned workload was finished. */
export function describeEarlyEnd({ plan, results }: Run): string | undefined {
  const missing = plan.workloads.filter(({ name }) => !results.some(({ workload }) => workload.name === name));
  if (missing.length === 0) return undefined;
  return `The run ended early, without ${missing.map(({ name }) => name).join(', ')}.`;
}

/** Undefined if no driver failed. The reasons stand with each workload's figures. */
export function describeFailures({ results }: Run): string | undefined {
  const failed = results.flatMap(({ workload, failures = [] }) =>
    failures.map(({ driver }) => `${driver} on ${workload.name}`),
  );
  return failed.length > 0 ? `Failed: ${failed.join(', ')}.` : undefined;
}
