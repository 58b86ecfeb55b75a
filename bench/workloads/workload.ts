import type { Database, Table } from '../databases/database';
import type { Engine } from '../databases/engine';
import type { LinkKind } from '../databases/link';
import type { Client, Driver } from '../drivers/driver';
import type { Operation, Phase } from '../harness/open-loop';

/** One simulated user, with one operation in flight at a time. Neither method may create a closure. */
export interface Caller {
  start(): PromiseLike<unknown>;
  /** Throws unless `result` answers the operation last started. Not part of the measured latency. */
  check(result: unknown): void;
}

export type CallerFactory = (index: number) => Caller;

interface Named {
  /** As written after `--workloads`. A name such as `point-64` is also selected by `point`. */
  readonly name: string;
  /** A name that selects this workload with others of its kind. */
  readonly family?: string;
  readonly summary: string;
  /** Runs on every database, or on MySQL and MariaDB, and not only on PostgreSQL. */
  readonly portable?: boolean | 'mysql';
  /** Who runs it, in the order reports list them. Default: the drivers in `drivers/index.ts`. */
  readonly entrants?: readonly Driver[];
}

interface InRounds extends Named {
  /** Created before the warm-up. */
  readonly tables: readonly Table[];
  /** Runs in the worker before each turn, outside the measured time. */
  beforeTurn?(client: Client, connections: number, engine: Engine): Promise<void>;
}

/** A fixed number of callers, each starting its next operation as soon as the last one ends. */
export interface ThroughputWorkload extends InRounds {
  readonly kind: 'throughput';
  readonly callers: number;
  /** The driver that the report's ratios are for. Default: `millrace`. */
  readonly subject?: Driver;
  /**
   * For differences of a few percent. Each round gets new processes, as two that run the same code can differ by that
   * much, and is the sum of this many short turns each, so that the machine's slow spells fall on all alike.
   */
  readonly shortTurns?: number;
  /** How the drivers reach the server, if not directly. */
  readonly link?: LinkKind;
  /** Runs once in each worker. The function it returns makes the callers anew for each round. */
  setUp(client: Client, schema: string, engine: Engine): CallerFactory | Promise<CallerFactory>;
  /** Runs in the parent before each driver's round, outside the measured time. */
  beforeRound?(database: Database): Promise<void>;
  /** Runs in the parent; throws unless the database shows the effect of exactly that many operations. */
  afterRound?(database: Database, operations: number): Promise<void>;
}

/** Operations start on a schedule, whether or not earlier ones have ended. Each round gets new processes. */
export interface OpenLoopWorkload extends InRounds {
  readonly kind: 'open-loop';
  /** A closed loop to measure just before, whichever drivers were chosen. Both must be in their folder's index. */
  readonly capacityOf?: { readonly driver: Driver; readonly workload: ThroughputWorkload };
  /** For latencies below a timer's millisecond. See `OpenLoopOptions.precise`. */
  readonly precise?: boolean;
  /** Whether the nth operation counts in the latencies. Default: all do. */
  readonly isTimed?: (index: number) => boolean;
  /**
   * One turn's load, given `--seconds` and the operations a second of `capacityOf`. The warm-up runs at the rate of
   * the first phase.
   */
  phases(seconds: number, capacity?: number): readonly Phase[];
  /** Runs once in each worker. The operation checks its own result. */
  setUp(client: Client, schema: string): Operation;
}

export interface Tally {
  readonly rows: number;
  readonly checksum: number;
}

/** One long pass in a fresh process, measured by that process's peak resident memory. */
export interface MemoryWorkload extends Named {
  readonly kind: 'memory';
  run(client: Client): Promise<Tally>;
  /** Runs in the parent, so that working out the answer adds nothing to the measured memory. */
  expected(): Tally;
}

/** Each operation is a new process, timed from its `require` to its first result. */
export interface ColdStartWorkload extends Named {
  readonly kind: 'cold-start';
  /** One process runs at a time. */
  readonly callers: 1;
  readonly tables: readonly Table[];
  /** What the process requires. */
  moduleOf(driver: Driver): string;
  query(schema: string): { readonly text: string; readonly values: readonly number[] };
  /** Runs in the parent, on rows that have been through JSON. Throws unless they answer the query. */
  check(rows: readonly unknown[]): void;
}

export type Workload = ThroughputWorkload | OpenLoopWorkload | MemoryWorkload | ColdStartWorkload;

/** Each side of a wrong result is cut to this length, so that a report has room for both. */
const LONGEST_SHOWN = 350;

/** The error for a failed check. */
export function wrongResult(expected: unknown, actual: unknown): Error {
  const show = (result: unknown): string => {
    const json = JSON.stringify(result ?? null, (_key, value: unknown) =>
      typeof value === 'bigint' ? `${value}n` : value,
    );
    return json.length > LONGEST_SHOWN ? `${json.slice(0, LONGEST_SHOWN)}...` : json;
  };
  return new Error(`Wrong result: expected ${show(expected)}, got ${show(actual)}`);
}
