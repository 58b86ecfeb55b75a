import { messageOf, MillraceError, refusal, type ErrorKind } from '../../errors/millrace-error';

export const ER_PARSE = 1064;
export const ER_TOO_MANY_STATEMENTS = 1461;
export const ER_READ_ONLY_TRANSACTION = 1792;
const ER_OPTION_PREVENTS = 1290;
export const ER_IDLE_TOO_LONG = 4031;
/** mysql2's codes for bytes that make no sense. */
const UNREADABLE = /^(?:PROTOCOL_ERROR|PROTOCOL_UNEXPECTED_PACKET|HANDSHAKE_UNKNOWN_ERROR)$/;
const NO_TLS = 'HANDSHAKE_NO_SSL_SUPPORT';

const NUMBERS_BY_KIND: readonly [ErrorKind, number[]][] = [
  ['unique-violation', [1022, 1062, 1169, 1586, 1859]],
  ['foreign-key-violation', [1216, 1217, 1451, 1452]],
  ['not-null-violation', [1048, 1263, 1364]],
  ['check-violation', [3819]],
  ['serialization-failure', [1020, 3101]],
  ['deadlock', [1213, 1614]],
  ['lock-timeout', [1205, 3572]],
  ['query-timeout', [1317, 1969, 3024]],
  ['read-only', [ER_READ_ONLY_TRANSACTION, 1836]],
  ['limit', [ER_TOO_MANY_STATEMENTS, 1390]],
  ['connection-lost', [1053, 1152, 1153, 1927, 3169]],
];
const NUMBERS_AT_LOGIN: readonly [ErrorKind, number[]][] = [
  ['authentication', [1044, 1045, 1130, 1251, 1524, 1698, 1820, 1862, 3118, 3955, 4151]],
  ['too-many-connections', [1040, 1203, 1226]],
  ['config', [1049, 1102]],
  ['tls', [3159]],
];

/** What mysql2 puts on its errors. */
export interface LibraryError extends Error {
  readonly code?: string | number;
  readonly errno?: number;
  readonly sqlState?: string;
}

function kindIn(table: readonly [ErrorKind, number[]][], errno: number): ErrorKind | undefined {
  return table.find(([, numbers]: [ErrorKind, number[]]): boolean => numbers.includes(errno))?.[0];
}

/** Not safe to retry until the session, which knows the statement, says so. */
export function serverError(errno: number, code: string | undefined, message: string): MillraceError {
  let kind = kindIn(NUMBERS_BY_KIND, errno) ?? 'sql';
  // The first number also stands for other options, such as secure_file_priv; the second means something else on MySQL.
  if (errno === ER_OPTION_PREVENTS && /read[-_]only/.test(message)) kind = 'read-only';
  if (errno === 4025 && code === '23000') kind = 'check-violation';
  // MariaDB has this number for a missing trigger.
  if (errno === ER_IDLE_TOO_LONG && message.includes('wait_timeout')) kind = 'connection-lost';
  const fields = { code, errno };
  return new MillraceError(kind, message, { fields });
}

export function errnoOf(error: unknown): number | undefined {
  return (error as { errno?: number }).errno;
}

export function lostError(cause?: Error): MillraceError {
  const reason = cause ? messageOf(cause) : 'the server closed it.';
  return new MillraceError('connection-lost', `The connection was lost: ${reason}`, { cause });
}

export function noTlsError(): MillraceError {
  const cause = Object.assign(new Error('The server does not offer TLS.'), { code: NO_TLS });
  return refusal('tls', cause.message, cause);
}

export function isNoTls(error: unknown): boolean {
  return ((error as MillraceError).cause as LibraryError | undefined)?.code === NO_TLS;
}

/** What ended a login, from mysql2 or from the wire. */
export function loginError(error: LibraryError): MillraceError {
  const isOwn = error instanceof MillraceError;
  const refused = isOwn
    ? error
    : error.sqlState !== undefined && serverError(error.errno ?? 0, error.sqlState || undefined, error.message);
  if (refused && errnoOf(refused) !== undefined)
    return refused.with({ kind: kindIn(NUMBERS_AT_LOGIN, error.errno ?? 0) ?? 'connection-failed', safeToRetry: true });
  if (isOwn && error.kind === 'connection-lost')
    return refusal('connection-failed', messageOf(error.cause ?? error), error.cause);
  if (isOwn) return error.with({ safeToRetry: true });
  if (UNREADABLE.test(String(error.code)) || error instanceof RangeError)
    return protocolError(messageOf(error)).with({ safeToRetry: true });
  const isAboutPassword = /AUTH|PASSWORD|PUBLIC_KEY/.test(String(error.code));
  return refusal(isAboutPassword ? 'authentication' : 'connection-failed', messageOf(error), error);
}

export function protocolError(problem: string): MillraceError {
  return new MillraceError('protocol', `The server broke the MySQL protocol: ${problem}. The connection was closed.`);
}

/** A syntax error quotes the text that was sent. This keeps as much of the quotation as the caller's own text has. */
export function withoutLiterals(error: MillraceError, text: string): MillraceError {
  if (errnoOf(error) !== ER_PARSE) return error;
  const message = error.message.replace(/'(.*)'/s, (_: string, quoted: string): string => {
    let length = 0;
    while (length < quoted.length && text.includes(quoted.slice(0, length + 1))) length++;
    return `'${quoted.slice(0, length)}${length < quoted.length ? '...' : ''}'`;
  });
  return error.with({ message });
}
