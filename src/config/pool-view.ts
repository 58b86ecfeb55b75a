// What a sizing strategy, which is a setting, is shown of its pool. Observers and metrics see the same.

/** Why a connection was closed. */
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

/** Totals since a pool was made. Times are milliseconds. */
export class PoolCounters {
  /** Leases granted and statements placed. */
  acquisitions = 0;
  waitTime = 0;
  /** Leases returned and statements answered. */
  completed = 0;
  /** The time that those kept a connection busy. */
  busyTime = 0;
  /** The sum of the squares of those times, for their variance. */
  busyTimeSquared = 0;
  /** Attempts after a caller's first. */
  retries = 0;
  timeouts = 0;
  opened = 0;
  connectFailures = 0;
  readonly closed: Partial<Record<CloseReason, number>> = {};
}

/** A live view of one pool: each property is read when it is asked for. */
export interface PoolView {
  /** `'default'`, or the name of a route. */
  readonly route: string;
  readonly limit: number;
  readonly total: number;
  readonly idle: number;
  readonly leased: number;
  readonly waiting: number;
  /** Leases out, plus the pool's own statements in flight. With pipelining it can pass `total`. */
  readonly active: number;
  /** How long the first caller in the queue has waited, or 0. */
  readonly longestWait: number;
  /** The last attempt to connect failed. */
  readonly connectsFailing: boolean;
  /** The pool's monotonic clock. */
  readonly now: number;
  readonly initial: number;
  readonly max: number;
  readonly growAfter: number;
  readonly shrinkAfter: number;
  readonly acquireTimeout: number;
  readonly counters: Readonly<PoolCounters>;
}
