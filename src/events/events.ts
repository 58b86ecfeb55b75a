import type { CloseReason } from '../config/pool-view';
import type { Notice } from '../contract/notices';
import type { MillraceError } from '../errors/millrace-error';

/** What every event has: the data source and the route that it comes from. */
export interface PoolEvent {
  /** The data source's `name`. */
  readonly pool: string;
  /** `'default'`, or the name of a route. */
  readonly route: string;
}

/** An event about one connection. */
export interface ConnectionEvent extends PoolEvent {
  /** Millrace's number for the connection, unique in this process. */
  readonly connectionId: number;
}

/** A message from the server that is not an error, with the connection that it came on. */
export interface NoticeEvent extends ConnectionEvent, Notice {}

/** A connection has closed. */
export interface DisconnectEvent extends ConnectionEvent {
  /** Why it was closed. */
  readonly reason: CloseReason;
  /** The failure that ended it, if there was one. */
  readonly error?: MillraceError;
}

/** A pool's limit, the number of connections that it may have open, has changed. */
export interface ResizeEvent extends PoolEvent {
  /** The limit before. */
  readonly from: number;
  /** The limit now. */
  readonly to: number;
  /** Why, in the words of the strategy that changed it, or `'reconfigured'`. */
  readonly reason: string;
}

/** An event about a caller's wait for a connection. */
export interface WaitEvent extends PoolEvent {
  /** How long the caller waited, in milliseconds. */
  readonly waited: number;
}

/** A caller got no connection in time. */
export interface AcquireTimeoutEvent extends WaitEvent {
  /** The `acquire-timeout` error that the caller gets. */
  readonly error: MillraceError;
}

/** An event about a connection that was borrowed for too long. */
export interface LeaseEvent extends ConnectionEvent {
  /** How long it has been borrowed, in milliseconds. */
  readonly held: number;
  /** Where it was borrowed. Captured only while `pool.leakThreshold` or `pool.slowLeaseThreshold` is set. */
  readonly stack: string | undefined;
}

/** What is known of a statement when it is issued. */
export interface StatementStart extends PoolEvent {
  /** The text as it is sent, except that a password in a command such as ALTER ROLE is masked. */
  readonly sql: string;
  /** Its leading keyword in lower case; behind a WITH clause, that of the main statement. */
  readonly verb: string;
  /** `'plain'` without bind values, `'prepared'` with them, or `'callable'` for a call of a routine. */
  readonly kind: 'plain' | 'prepared' | 'callable';
  /** The number of value sets in a batch; otherwise 0. */
  readonly batchSize: number;
  /** One array for each set of values, in placeholder order. Undefined unless `logValues` is on. */
  readonly values: readonly (readonly unknown[])[] | undefined;
}

/** A statement that is still running at `slowQueryThreshold`. */
export interface SlowQueryEvent extends StatementStart {
  /** The milliseconds since the call, waiting for a connection included. */
  readonly duration: number;
  /** Millrace's number for the statement's connection. Undefined if it has not reached one. */
  readonly connectionId: number | undefined;
}

/** A statement that has ended, with its outcome. */
export interface QueryEvent extends SlowQueryEvent {
  /** Whether it ended without an error. */
  readonly success: boolean;
  /** The error that the caller gets, if it failed. Its message can quote your data. */
  readonly error: MillraceError | undefined;
  /** How many rows it returned or changed. */
  readonly rowCount: number;
  /** Whether it ran as a statement prepared on the server. */
  readonly promoted: boolean;
}

/** A statement has proved slower when prepared than when the server plans it for its values. */
export interface SlowPlanEvent extends PoolEvent {
  /** The statement's text. */
  readonly sql: string;
  /** The milliseconds of the quicker of two slow runs as a prepared statement. */
  readonly namedDuration: number;
  /** The milliseconds of the next run, which the server planned for its values. */
  readonly unnamedDuration: number;
}

/** The events that a data source's `on` takes, each with what its listener gets. */
export interface DataSourceEvents {
  /** A statement has ended, well or badly. For a stream, its first fetch. */
  query: QueryEvent;
  /** A statement has passed `slowQueryThreshold`. Raised once, while it is still running. */
  slowQuery: SlowQueryEvent;
  /** A prepared statement seems to have got a bad plan, and will run unprepared for a while. */
  slowPlan: SlowPlanEvent;
  /** A pool's limit has changed. */
  resize: ResizeEvent;
  /** A caller got no connection in time. */
  acquireTimeout: AcquireTimeoutEvent;
  /** A caller got a connection, but waited past `pool.slowAcquireThreshold`. */
  slowAcquire: WaitEvent;
  /** A borrowed connection has come back later than `pool.slowLeaseThreshold`. */
  slowLease: LeaseEvent;
  /** A borrowed connection is still out after `pool.leakThreshold`, or when `close` times out. */
  leak: LeaseEvent;
  /** A connection has opened. */
  connect: ConnectionEvent;
  /** An attempt to open a connection has failed. */
  connectFailure: PoolEvent & {
    /** Why it failed. */
    readonly error: MillraceError;
  };
  /** A connection has closed. */
  disconnect: DisconnectEvent;
  /** The server has sent a message that is not an error, such as that of RAISE NOTICE. */
  notice: NoticeEvent;
}
