import type { ParserLookup } from '../../contract/execution';
import type { Lease } from '../../pool/lease';
import type { Route } from '../../routing/route';
import type { CustomTypesConfig, QuerySpec } from '../types/queries';
import type { Connection } from './connection';

/** What a job may use of its client. */
export interface JobContext {
  readonly route: Route;
  readonly connection: Connection;
  readonly types: CustomTypesConfig;
  readonly parsers: ParserLookup;
  /** The client is in node-postgres' pipeline mode. */
  readonly overlaps: boolean;
  /** The job no longer needs the connection. */
  onJobEnded(job: Job): void;
}

/** Where a job runs: as a rule, a lease. */
export type JobRunner = Pick<Lease, 'execute'>;

/** One query in a client's queue. */
export interface Job {
  /** What `client.queryQueue` shows of it. A tracer may replace its `callback` at any time before the outcome. */
  readonly query: QuerySpec | undefined;
  /** Whether it may be sent while the ones before it are unanswered. */
  readonly mayOverlap: boolean;
  /** The queue heeds it until the job starts, and the job from then on. */
  readonly signal: AbortSignal | undefined;
  start(runner: JobRunner): void;
  /** The connection is closing. Returns true if the job has had its answer; otherwise it waits for `fail`. */
  detach(): boolean;
  /** Reports `error` to the caller, unless it has had its outcome. */
  fail(error: unknown): void;
  /** Its `query_timeout` has passed. */
  timeOut(): void;
  /** Called when the caller is given the outcome. */
  onSettled: (() => void) | undefined;
}
