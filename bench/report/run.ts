import type { Failure } from '../harness/failures';
import type { MemoryResult, OpenLoopResult, ThroughputResult } from '../harness/results';
import type { Verdict } from './targets';

interface Described {
  readonly name: string;
  readonly summary: string;
}

type Describing<Measured, Workload> = Omit<Measured, 'workload'> & { readonly workload: Workload };

export type ThroughputFigures = Describing<
  ThroughputResult,
  Described & { readonly callers: number; readonly subject?: { readonly name: string } }
>;
export type OpenLoopFigures = Describing<OpenLoopResult, Described>;
export type MemoryFigures = Describing<MemoryResult, Described>;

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
