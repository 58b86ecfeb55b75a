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

/** What went wrong, in the same words on every database. */
export type ErrorKind = (typeof ERROR_KINDS)[number];

/** What a server may say about an error or a notice, beside its message. */
export interface ServerFields {
  /** The SQLSTATE. */
  readonly code?: string;
  /** MySQL's own number for the error. */
  readonly errno?: number;
  /** SQL Server's number for the error, and the state that tells its causes apart. */
  readonly number?: number;
  readonly state?: number;
  readonly severity?: string;
  readonly detail?: string;
  readonly hint?: string;
  readonly position?: string;
  readonly internalPosition?: string;
  readonly internalQuery?: string;
  readonly where?: string;
  readonly schema?: string;
  readonly table?: string;
  readonly column?: string;
  readonly dataType?: string;
  readonly constraint?: string;
  readonly file?: string;
  readonly line?: string;
  readonly routine?: string;
}

export interface ErrorDetails {
  readonly safeToRetry?: boolean;
  readonly cause?: unknown;
  readonly fields?: ServerFields;
}

// The constructor copies the server's fields onto the error, which a class body cannot express.
const ErrorWithFields = Error as new (message: string, options?: ErrorOptions) => Error & ServerFields;

/** Every rejection of the API, except what the caller's own code threw. */
export class MillraceError extends ErrorWithFields {
  readonly kind: ErrorKind;
  /** True only where the statement certainly had no effect. It does not say that a retry would succeed. */
  readonly safeToRetry: boolean;
  /** For a failed batch, the index of the values that the server refused; for a list of statements, that of the statement. */
  declare readonly batchIndex?: number;
  /** For the kind 'routine-status', the code that the routine gave. */
  declare readonly status?: unknown;
  readonly #fields: ServerFields | undefined;

  constructor(kind: ErrorKind, message: string, details: ErrorDetails = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.kind = kind;
    this.safeToRetry = details.safeToRetry ?? false;
    this.#fields = details.fields;
    Object.assign(this, details.fields);
  }

  /** A copy with some parts replaced. One failure can reach many callers, and each needs a stack of its own. */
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
