import type { CloseReason } from '../config/pool-view';
import type { Notice } from '../contract/notices';
import type { MillraceError } from '../errors/millrace-error';

/** In every event, times are milliseconds. */
export interface PoolEvent {
  /** The data source's `name`. */
  readonly pool: string;
  /** `'default'`, or the name of a route. */
  readonly route: string;
}

export interface ConnectionEvent extends PoolEvent {
  /** Unique in this process. */
  readonly connectionId: number;
}

export interface NoticeEvent extends ConnectionEvent, Notice {}

export interface DisconnectEvent extends ConnectionEvent {
  readonly reason: CloseReason;
  readonly error?: MillraceError;
}

export interface ResizeEvent extends PoolEvent {
  readonly from: number;
  readonly to: number;
  readonly reason: string;
}

export interface WaitEvent extends PoolEvent {
  readonly waited: number;
}

export interface AcquireTimeoutEvent extends WaitEvent {
  readonly error: MillraceError;
}

export interface LeaseEvent extends ConnectionEvent {
  readonly held: number;
  /** Where it was borrowed. Captured only while `pool.leakThreshold` or `pool.slowLeaseThreshold` is set. */
  readonly stack: string | undefined;
}

export interface StatementStart extends PoolEvent {
  /** As sent, except that a password in a command such as ALTER ROLE is masked. */
  readonly sql: string;
  /** Its leading keyword in lower case; behind a WITH clause, that of the main statement. */
  readonly verb: string;
  /** As in JDBC: without bind values, with them, or a call of a routine. */
  readonly kind: 'plain' | 'prepared' | 'callable';
  /** The number of value sets in a batch; otherwise 0. */
  readonly batchSize: number;
  /** One array for each set of values, in placeholder order. Undefined unless `logValues` is on. */
  readonly values: readonly (readonly unknown[])[] | undefined;
}

export interface SlowQueryEvent extends StatementStart {
  /** Since the call, waiting for a connection included. */
  readonly duration: number;
  /** Undefined if it has not reached a connection. */
  readonly connectionId: number | undefined;
}

export interface QueryEvent extends SlowQueryEvent {
  readonly success: boolean;
  readonly error: MillraceError | undefined;
  readonly rowCount: number;
  /** It ran as a statement prepared on the server. */
  readonly promoted: boolean;
}

export interface SlowPlanEvent extends PoolEvent {
  readonly sql: string;
  /** The quicker of two slow runs under its name. */
  readonly namedDuration: number;
  /** The run after them, which the server planned for its values. */
  readonly unnamedDuration: number;
}

/** What `DataSource.on` offers, by name. */
export interface DataSourceEvents {
  /** A statement has ended, well or badly. For a stream, its first fetch. */
  query: QueryEvent;
  /** A statement has passed `slowQueryThreshold`. Raised once, while it is still running. */
  slowQuery: SlowQueryEvent;
  /** A prepared statement seems to have got a bad generic plan, and runs unnamed for a while. */
  slowPlan: SlowPlanEvent;
  resize: ResizeEvent;
  acquireTimeout: AcquireTimeoutEvent;
  slowAcquire: WaitEvent;
  /** A lease has come back after `pool.slowLeaseThreshold`. */
  slowLease: LeaseEvent;
  /** A lease is still out after `pool.leakThreshold`, or when `close` gives up on it. */
  leak: LeaseEvent;
  connect: ConnectionEvent;
  connectFailure: PoolEvent & { readonly error: MillraceError };
  disconnect: DisconnectEvent;
  notice: NoticeEvent;
}
