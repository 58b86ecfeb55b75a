import type { DatabaseError } from 'pg-protocol';
import type { NoticeMessage } from 'pg-protocol/dist/messages';
import { MillraceError, type ErrorKind, type ServerFields } from '../../errors/millrace-error';

const KIND_BY_CODE = new Map<string, ErrorKind>([
  ['23502', 'not-null-violation'],
  ['23503', 'foreign-key-violation'],
  ['23001', 'foreign-key-violation'],
  ['23505', 'unique-violation'],
  ['23514', 'check-violation'],
  ['23P01', 'exclusion-violation'],
  ['25006', 'read-only'],
  ['28000', 'authentication'],
  ['28P01', 'authentication'],
  ['40001', 'serialization-failure'],
  ['40P01', 'deadlock'],
  ['53300', 'too-many-connections'],
  ['55P03', 'lock-timeout'],
  ['57014', 'query-timeout'],
]);

/** PgBouncer and Pgpool-II each have one code for nearly all of their own errors, and do not translate the messages. */
const POOLER_CODES: ReadonlySet<string> = new Set(['08P01', 'XX000']);
const POOLER_REFUSALS: readonly (readonly [RegExp, ErrorKind])[] = [
  // What PgBouncer repeats of an earlier attempt of its own may be over by the next.
  [/^server login has been failing/, 'connection-failed'],
  [
    /authentication failed|failed to authenticate|login rejected$|^no such user|^no authentication method/,
    'authentication',
  ],
  [/^no such database|^(?:database|role) ".*" does not exist$|^unsupported (?:options )?startup parameter/, 'config'],
  [/^no more connections allowed|^client connections exceeded/, 'too-many-connections'],
  [/^SSL required/, 'tls'],
];

export const QUERY_CANCELED = '57014';

const FIELD_NAMES = [
  'code',
  'severity',
  'detail',
  'hint',
  'position',
  'internalPosition',
  'internalQuery',
  'where',
  'schema',
  'table',
  'column',
  'dataType',
  'constraint',
  'file',
  'line',
  'routine',
] as const;

export function serverFields(message: DatabaseError | NoticeMessage): ServerFields {
  const fields: Record<string, string> = {};
  for (const name of FIELD_NAMES) {
    const value = message[name];
    if (value !== undefined) fields[name] = value;
  }
  return fields;
}

/** The `cause` is pg-protocol's `DatabaseError`. */
export function serverError(error: DatabaseError, safeToRetry: boolean): MillraceError {
  const kind = KIND_BY_CODE.get(error.code ?? '') ?? 'sql';
  const fields = isArrayForJson(error) ? { hint: ARRAY_FOR_JSON, ...serverFields(error) } : serverFields(error);
  return new MillraceError(kind, error.message, { safeToRetry, cause: error, fields });
}

const ARRAY_FOR_JSON = 'An array is sent as a PostgreSQL array. To send it as JSON, pass sql.json(array).';

/** A parameter that was to be JSON begins as the text of an array does. */
function isArrayForJson({ code, where = '' }: DatabaseError): boolean {
  return code === '22P02' && /^.*JSON.*?: \{["{N][^]*\$\d/.test(where);
}

/** An error sent while connecting. A missing database or a bad setting will not go away by waiting; the rest may. */
export function startupError(error: DatabaseError): MillraceError {
  const failure = serverError(error, true);
  const code = error.code ?? '';
  if (failure.kind !== 'sql') return failure;
  const byPooler = POOLER_CODES.has(code)
    ? POOLER_REFUSALS.find(([pattern]) => pattern.test(error.message))
    : undefined;
  return failure.with({ kind: byPooler?.[1] ?? (/^(?:3D|42|22|0A)/.test(code) ? 'config' : 'connection-failed') });
}

/** A standby's answer to READ WRITE or SERIALIZABLE, or to a function that needs a primary. */
export function isRefusalOfMode({ code, routine = '' }: MillraceError): boolean {
  return (
    (code === '0A000' && routine.endsWith('_check_hook')) || (code === '55000' && routine.startsWith('pg_current_wal'))
  );
}

export function protocolError(problem: string, cause?: unknown): MillraceError {
  return new MillraceError(
    'protocol',
    `The server broke the PostgreSQL protocol: ${problem}. The connection was closed.`,
    { cause },
  );
}

export function unexpectedMessage(type: number): MillraceError {
  return protocolError(`it sent a message of type ${JSON.stringify(String.fromCharCode(type))} out of turn`);
}
