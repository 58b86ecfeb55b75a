import type { Duration } from '../config/duration';
import type { ErrorKind } from '../errors/millrace-error';
import type { RoutingOptions } from '../routing/router';

/**
 * What `transaction` does if a transaction is already running, and if none is. The names are Spring's.
 *
 * - `'required'`: joins it, or starts one.
 * - `'requires-new'`: always starts one, on a second connection if one is running.
 * - `'nested'`: makes a savepoint in it, or starts one.
 * - `'supports'`: joins it, or runs without one.
 * - `'not-supported'`: always runs without one.
 * - `'mandatory'`: joins it, or rejects with `usage`.
 * - `'never'`: rejects with `usage`, or runs without one.
 */
export type Propagation = 'required' | 'requires-new' | 'nested' | 'supports' | 'not-supported' | 'mandatory' | 'never';

/** A class of errors, which matches its instances and those of its subclasses. */
export type ErrorClass = abstract new (...args: never[]) => unknown;

/** Picks out errors: a list of error classes and kinds, or a function that returns true for those it means. */
export type ErrorMatcher = readonly (ErrorClass | ErrorKind)[] | ((error: unknown) => boolean);

/** The options of `transaction`. An unknown option is a `usage` error. */
export interface TransactionOptions extends RoutingOptions {
  /**
   * On PostgreSQL, makes a serializable read-only transaction wait at its start until it can run without a
   * serialization failure.
   */
  readonly deferrable?: boolean;
  /**
   * The time allowed for the whole call, waiting and retries included. Then the transaction is rolled back, and rejects
   * with `query-timeout`. Default: no limit.
   */
  readonly timeout?: Duration;
  /** Cancels the running statement and rolls the transaction back. It then rejects with `aborted`. */
  readonly signal?: AbortSignal;
  /** How often to run the callback again after a serialization failure or a deadlock. Default 0. */
  readonly retries?: number;
  /**
   * Errors that commit the work so far when the callback throws them. They still reach the caller. By default every
   * throw rolls back.
   */
  readonly noRollbackFor?: ErrorMatcher;
  /**
   * Exceptions to `noRollbackFor`. If both match an error, the one that names the nearer class wins, and a tie rolls
   * back.
   */
  readonly rollbackFor?: ErrorMatcher;
  /**
   * What to do if a transaction is already running. Default: `'required'` on a data source with `ambient`, and
   * `'nested'` on a transaction or a connection.
   */
  readonly propagation?: Propagation;
}
