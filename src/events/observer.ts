import type { PoolView } from '../config/pool-view';
import type { QueryEvent, StatementStart } from './events';

/**
 * Hooks for your own metrics or tracing, added with `observe`. They cost less than events. They are called
 * synchronously for every statement, so keep them short. Times are milliseconds.
 */
export interface Observer {
  /** Called as a statement is issued, in the caller's async context. */
  onStatementStart?(statement: StatementStart): void;
  /** Called when a statement has ended. It gets the same object as `onStatementStart`, with the outcome filled in. */
  onStatementEnd?(statement: QueryEvent): void;
  /** Called when one attempt to get a connection has ended, whether or not it got one. */
  onAttempt?(pool: PoolView, duration: number): void;
  /** Called when a borrower or a statement gets a connection. `waited` covers all its attempts. */
  onAcquire?(pool: PoolView, waited: number): void;
  /** Called when a borrowed connection comes back, or a statement that ran directly on the pool is answered. */
  onRelease?(pool: PoolView, held: number): void;
}
