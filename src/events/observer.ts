import type { PoolView } from '../config/pool-view';
import type { QueryEvent, StatementStart } from './events';

/**
 * Hooks for metrics and tracing, cheaper than events: they are called on the hot path with nothing built for them.
 * Times are milliseconds.
 */
export interface Observer {
  /** In the caller's async context. `onStatementEnd` later gets the same object, with the outcome filled in. */
  onStatementStart?(statement: StatementStart): void;
  onStatementEnd?(statement: QueryEvent): void;
  /** One attempt to get a connection has ended, with one or without. */
  onAttempt?(pool: PoolView, duration: number): void;
  /** A lease was granted or a statement placed, after all its attempts. */
  onAcquire?(pool: PoolView, waited: number): void;
  /** A lease came back, or one of the pool's own statements was answered. */
  onRelease?(pool: PoolView, held: number): void;
}
