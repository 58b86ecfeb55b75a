// What a sizing strategy, which is a setting, is shown of its pool. Observers and metrics see the same.

/**
 * Why a connection was closed.
 *
 * - `closed`: its pool was closed.
 * - `lost`: it broke, or the server ended it.
 * - `discarded`: it was given up, as by `destroy()` or after a failed `pool.onConnect`.
 * - `idle-timeout`, `max-lifetime`: it reached `pool.idleTimeout` or `pool.maxLifetime`.
 * - `resized`: the pool's limit fell.
 * - `retired`: `retireConnections()` was called.
 * - `wrong-host`: its server no longer suits the pool, as after a failover.
 * - `validation-failed`: a ping failed.
 * - `reset-failed`: it could not be cleaned for the next borrower.
 */
export type CloseReason =
  | 'closed'
  | 'lost'
  | 'discarded'
  | 'idle-timeout'
  | 'max-lifetime'
  | 'resized'
  | 'retired'
  | 'wrong-host'
  | 'validation-failed'
  | 'reset-failed';

/** Totals since a pool was made. A use is one borrowing of a connection, or one statement run directly on the pool. */
export class PoolCounters {
  /** Uses that have got a connection. */
  acquisitions = 0;
  /** The milliseconds that those uses waited for a connection, added up. */
  waitTime = 0;
  /** Uses that have ended. */
  completed = 0;
  /** The milliseconds that the ended uses kept a connection busy, added up. */
  busyTime = 0;
  /** The sum of the squares of the times in `busyTime`, for working out their variance. */
  busyTimeSquared = 0;
  /** Attempts to get a connection that followed a caller's first. */
  retries = 0;
  /** Callers that got no connection in time. */
  timeouts = 0;
  /** Connections that were opened. */
  opened = 0;
  /** Attempts to open a connection that failed. */
  connectFailures = 0;
  /** Connections that were closed, by reason. A reason is absent until it first occurs. */
  readonly closed: Partial<Record<CloseReason, number>> = {};
}

/** A live view of one pool: each property gives the value at the moment that you read it. */
export interface PoolView {
  /** `'default'`, or the name of a route. */
  readonly route: string;
  /** How many connections the pool may have open right now. */
  readonly limit: number;
  /** Open connections: `idle` plus `leased`. */
  readonly total: number;
  /** Open connections that nobody is using. */
  readonly idle: number;
  /** Connections that are borrowed, or are running a statement for the pool. */
  readonly leased: number;
  /** Callers that are waiting for a connection. */
  readonly waiting: number;
  /** Borrowed connections, plus statements in flight directly on the pool. With pipelining it can exceed `total`. */
  readonly active: number;
  /** The milliseconds that the first caller in the queue has waited, or 0 if nobody waits. */
  readonly longestWait: number;
  /** Whether the last attempt to connect failed. */
  readonly connectsFailing: boolean;
  /** The time in milliseconds on the pool's monotonic clock. Only differences between readings have a meaning. */
  readonly now: number;
  /** The setting `pool.initial`: the lowest that the limit goes. */
  readonly initial: number;
  /** The setting `pool.max`: the highest that the limit goes. */
  readonly max: number;
  /** The setting `pool.growAfter`, in milliseconds. */
  readonly growAfter: number;
  /** The setting `pool.shrinkAfter`, in milliseconds. */
  readonly shrinkAfter: number;
  /** The setting `pool.acquireTimeout`, in milliseconds. */
  readonly acquireTimeout: number;
  /** Totals since the pool was made. */
  readonly counters: Readonly<PoolCounters>;
}
