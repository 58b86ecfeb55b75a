import type { Duration } from '../config/duration';
import type { ErrorKind } from '../errors/millrace-error';
import type { RoutingOptions } from '../routing/router';

/** How a call of `transaction` relates to one that is already running, as in Spring. */
export type Propagation = 'required' | 'requires-new' | 'nested' | 'supports' | 'not-supported' | 'mandatory' | 'never';

export type ErrorClass = abstract new (...args: never[]) => unknown;

/** Which throws a rule is for: those of these classes and kinds, or those that a test passes. */
export type ErrorMatcher = readonly (ErrorClass | ErrorKind)[] | ((error: unknown) => boolean);

export interface TransactionOptions extends RoutingOptions {
  /** On PostgreSQL, a serializable read-only transaction then waits for a snapshot that cannot fail. */
  readonly deferrable?: boolean;
  /** For the whole call: waiting for a connection, the callback, and every retry. */
  readonly timeout?: Duration;
  /** Aborting rolls the transaction back. */
  readonly signal?: AbortSignal;
  /** How often to run the callback again after a serialization failure or a deadlock. Default 0. */
  readonly retries?: number;
  /** Throws that commit the work so far, and then reach the caller. */
  readonly noRollbackFor?: ErrorMatcher;
  /** Throws that roll back although `noRollbackFor` matches them too, unless that names a nearer class, as in Spring. */
  readonly rollbackFor?: ErrorMatcher;
  /** Default: `'required'` on an ambient data source, `'nested'` on a transaction or a connection. */
  readonly propagation?: Propagation;
}
