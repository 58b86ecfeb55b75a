import type { CloseReason } from '../../config/pool-view';
import type { Distribution } from './distribution';
import type { Reading } from './recorder';

/** A plain value, a histogram, or values by the definition's `label`. Undefined where a source has no such thing. */
export type Value = number | Distribution | Readonly<Record<string, number>> | undefined;

export interface Definition {
  readonly name: string;
  readonly type: 'counter' | 'gauge' | 'histogram';
  readonly help: string;
  /** A label beside `pool` and `route`. Its values come from a closed set. */
  readonly label?: string;
  read(reading: Reading): Value;
}

/** `rate()` misses the first increment of a series that did not exist before it. */
const NONE_CLOSED: Record<CloseReason, 0> = {
  closed: 0,
  lost: 0,
  discarded: 0,
  'idle-timeout': 0,
  'max-lifetime': 0,
  resized: 0,
  retired: 0,
  'wrong-host': 0,
  'validation-failed': 0,
  'reset-failed': 0,
};

function define(
  type: Definition['type'],
  name: string,
  help: string,
  read: Definition['read'],
  label?: string,
): Definition {
  return { type, name: `millrace_${name}`, help, read, label };
}

export const CATALOGUE: readonly Definition[] = [
  define(
    'histogram',
    'pool_acquire_attempt_duration_seconds',
    'Time of one attempt to get a connection.',
    ({ record }): Value => record.attemptTime,
  ),
  define(
    'histogram',
    'pool_acquire_duration_seconds',
    'Time until a caller got a connection, over all its attempts.',
    ({ record }): Value => record.acquireTime,
  ),
  define(
    'histogram',
    'pool_lease_duration_seconds',
    'Time for which a lease or a statement held a connection.',
    ({ record }): Value => record.leaseTime,
  ),
  define(
    'histogram',
    'pool_concurrent_leases',
    'Leases out plus statements in flight, at each acquisition.',
    ({ record }): Value => record.concurrentLeases,
  ),
  define(
    'histogram',
    'pool_concurrent_requests',
    'Callers that wanted a connection, at the end of each attempt.',
    ({ record }): Value => record.concurrentRequests,
  ),
  define('gauge', 'pool_active_leases', 'Leases out plus statements in flight.', ({ pool }): Value => pool.active),
  define('gauge', 'pool_waiting_requests', 'Callers in the queue.', ({ pool }): Value => pool.waiting),
  define(
    'gauge',
    'pool_limit_connections',
    'Connections that the pool may have at the moment.',
    ({ pool }): Value => pool.limit,
  ),
  define('gauge', 'pool_max_connections', 'The ceiling of the limit.', ({ pool }): Value => pool.max),
  define(
    'gauge',
    'pool_overgrowth_connections',
    'How far the limit is above its initial value.',
    ({ pool }): Value => pool.limit - pool.initial,
  ),
  define(
    'gauge',
    'pool_connections',
    'Open connections.',
    ({ pool }): Value => ({ idle: pool.idle, leased: pool.leased }),
    'state',
  ),
  define(
    'counter',
    'pool_acquire_retries_total',
    'Attempts to get a connection after the first of a caller.',
    ({ pool }): Value => pool.counters.retries,
  ),
  define(
    'counter',
    'pool_acquire_timeouts_total',
    'Callers that got no connection in time.',
    ({ pool }): Value => pool.counters.timeouts,
  ),
  define('counter', 'pool_connections_opened_total', 'Connections opened.', ({ pool }): Value => pool.counters.opened),
  define(
    'counter',
    'pool_connections_closed_total',
    'Connections closed.',
    ({ pool }): Value => ({ ...NONE_CLOSED, ...pool.counters.closed }),
    'reason',
  ),
  define(
    'counter',
    'pool_connect_failures_total',
    'Attempts to open a connection that failed.',
    ({ pool }): Value => pool.counters.connectFailures,
  ),
  define(
    'histogram',
    'query_duration_seconds',
    'Time of a statement, waiting for a connection included.',
    ({ statements, record }): Value => statements && record.queryTime,
  ),
  define('counter', 'query_errors_total', 'Statements that failed.', ({ record }): Value => record.errors, 'kind'),
  define(
    'counter',
    'statement_cache_hits_total',
    'Executions whose text was in the cache of their connection.',
    ({ statements }): Value => statements?.hits,
  ),
  define(
    'counter',
    'statement_cache_misses_total',
    'Executions whose text was not in the cache of their connection.',
    ({ statements }): Value => statements?.misses,
  ),
  define(
    'counter',
    'statement_cache_promotions_total',
    'Statements prepared on the server.',
    ({ statements }): Value => statements?.promotions,
  ),
  define(
    'counter',
    'statement_cache_evictions_total',
    'Cache entries dropped to make room.',
    ({ statements }): Value => statements?.evictions,
  ),
  define(
    'counter',
    'statement_unnamed_executions_total',
    'Executions that were not sent as a prepared statement.',
    ({ statements }): Value => statements?.unnamed,
    'reason',
  ),
  define(
    'gauge',
    'statement_cache_entries',
    'Cache entries, over all connections.',
    ({ statements }): Value => statements?.cached,
  ),
];
