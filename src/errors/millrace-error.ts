/** Every kind, for checking those that a caller names. */
export const ERROR_KINDS = [
  'unique-violation',
  'foreign-key-violation',
  'not-null-violation',
  'check-violation',
  'exclusion-violation',
  'serialization-failure',
  'deadlock',
  'lock-timeout',
  'optimistic-lock',
  'no-rows',
  'too-many-rows',
  'read-only',
  'routine-status',
  'query-timeout',
  'aborted',
  'acquire-timeout',
  'queue-full',
  'connection-failed',
  'connection-lost',
  'too-many-connections',
  'replica-lag',
  'authentication',
  'tls',
  'transaction-rolled-back',
  'commit-unknown',
  'closed',
  'config',
  'usage',
  'limit',
  'conversion',
  'protocol',
  'sql',
] as const;

/**
 * What went wrong, in the same words on every database.
 *
 * - `unique-violation`, `foreign-key-violation`, `not-null-violation`, `check-violation`, `exclusion-violation`: a
 *   constraint refused the write.
 * - `serialization-failure`, `deadlock`: a clash with another transaction. Run the whole transaction again.
 * - `lock-timeout`: a lock was not had in time.
 * - `optimistic-lock`: a versioned row has changed since it was read.
 * - `no-rows`, `too-many-rows`: the statement ran, but did not give the one row that was asked for.
 * - `read-only`: a write in a read-only transaction or on a standby.
 * - `routine-status`: a routine ran, and its status code says that it failed.
 * - `query-timeout`: a timeout of yours or the server's, or a cancel from another session.
 * - `aborted`: a signal fired, or a stream was closed.
 * - `acquire-timeout`, `queue-full`: `pool.acquireTimeout` or `pool.maxWaiting` was reached.
 * - `connection-failed`, `too-many-connections`, `authentication`, `tls`: a connection could not be opened.
 * - `connection-lost`: an open connection ended.
 * - `replica-lag`: no server is far enough along for `maxLag` or `after`.
 * - `transaction-rolled-back`: an earlier failure kept the transaction from committing.
 * - `commit-unknown`: the work may or may not be committed.
 * - `closed`: the data source, connection or transaction had ended.
 * - `config`: a bad setting, or a database that does not exist.
 * - `usage`: a wrong call. The message says what to do instead.
 * - `limit`: something is too large, such as the number of values.
 * - `conversion`: a column's value could not be read.
 * - `protocol`: the server's answer made no sense, and the connection was closed.
 * - `sql`: any other error that the server gave for a statement.
 */
export type ErrorKind = (typeof ERROR_KINDS)[number];

/** What a server may say about an error or a notice, beside its message. Each is present only if it was sent. */
export interface ServerFields {
  /** The five-character SQLSTATE, such as `'23505'`. */
  readonly code?: string;
  /** MySQL's own number for the error. */
  readonly errno?: number;
  /** SQL Server's own number for the error. */
  readonly number?: number;
  /** SQL Server's state, which tells apart the causes of one error number. */
  readonly state?: number;
  /** How grave the server rates it, such as `'ERROR'` or `'NOTICE'`. */
  readonly severity?: string;
  /** More about the problem. It can quote your data. */
  readonly detail?: string;
  /** Advice on what to do about it. */
  readonly hint?: string;
  /** Where in the statement the problem is, in characters from 1. */
  readonly position?: string;
  /** Where in `internalQuery` the problem is, in characters from 1. */
  readonly internalPosition?: string;
  /** The failed statement, if the server issued it itself, as inside a function. */
  readonly internalQuery?: string;
  /** What was running at the time, such as a stack of functions or a line of a COPY. */
  readonly where?: string;
  /** The schema of the object concerned. */
  readonly schema?: string;
  /** The table concerned. */
  readonly table?: string;
  /** The column concerned. */
  readonly column?: string;
  /** The name of the data type concerned. */
  readonly dataType?: string;
  /** The name of the constraint that was violated. */
  readonly constraint?: string;
  /** The file of the server's own source code that reported it. */
  readonly file?: string;
  /** On PostgreSQL, the line of `file` that reported it. On SQL Server, the line of the statement or procedure. */
  readonly line?: string;
  /** On PostgreSQL, the function of the server's source code that reported it. On SQL Server, the stored procedure. */
  readonly routine?: string;
}

/** The optional parts of a new `MillraceError`. */
export interface ErrorDetails {
  /** Whether the failed work certainly had no effect. Default false. */
  readonly safeToRetry?: boolean;
  /** The error beneath it, which becomes its `cause`. */
  readonly cause?: unknown;
  /** The server's fields, which are copied onto the error. */
  readonly fields?: ServerFields;
}

// The constructor copies the server's fields onto the error, which a class body cannot express.
/** `Error`, typed as also having the server's fields. */
const ErrorWithFields = Error as new (message: string, options?: ErrorOptions) => Error & ServerFields;

/**
 * The error that Millrace throws and rejects with. Branch on its `kind` or `code`, as messages can change. What your
 * own code throws, as in a transaction's callback, reaches you unwrapped.
 */
export class MillraceError extends ErrorWithFields {
  /** What went wrong, in the same words on every database. */
  readonly kind: ErrorKind;
  /** True only where the statement certainly had no effect. It does not say that a retry would succeed. */
  readonly safeToRetry: boolean;
  /** Which set of values of a batch, or which statement of a list, the server refused. Counted from 0. */
  declare readonly batchIndex?: number;
  /** For the kind 'routine-status', the code that the routine gave. */
  declare readonly status?: unknown;
  readonly #fields: ServerFields | undefined;

  /** Makes an error of the given kind, as for a test double. */
  constructor(kind: ErrorKind, message: string, details: ErrorDetails = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.kind = kind;
    this.safeToRetry = details.safeToRetry ?? false;
    this.#fields = details.fields;
    Object.assign(this, details.fields);
  }

  /**
   * Gives a copy with a new stack, and with any of these parts replaced. The cause and the server's fields are kept.
   */
  with(changes: { kind?: ErrorKind; message?: string; safeToRetry?: boolean } = {}): MillraceError {
    return new MillraceError(changes.kind ?? this.kind, changes.message ?? this.message, {
      safeToRetry: changes.safeToRetry ?? this.safeToRetry,
      cause: this.cause,
      fields: this.#fields,
    });
  }
}

Object.defineProperty(MillraceError.prototype, 'name', { value: 'MillraceError', writable: true, configurable: true });

/** An error raised before anything was sent, so that nothing can have had an effect. */
export function refusal(kind: ErrorKind, message: string, cause?: unknown): MillraceError {
  return new MillraceError(kind, message, { safeToRetry: true, cause });
}

/** The text of anything thrown. Node reports a failed multi-address connect as an AggregateError with no message. */
export function messageOf(thrown: unknown): string {
  if (thrown instanceof AggregateError && thrown.message === '') return thrown.errors.map(messageOf).join('; ');
  return thrown instanceof Error ? thrown.message : String(thrown);
}
