import { messageOf, MillraceError, refusal, type ErrorKind, type ServerFields } from '../../errors/millrace-error';
import {
  CONSTRAINT_CONFLICT,
  constraintIn,
  DUPLICATE_IN_INDEX,
  DUPLICATE_KEY,
  isCheckConflict,
} from './wire/constraints';

/** An ERROR or INFO token, as tedious reports it. */
export interface ServerMessage {
  readonly number: number;
  readonly state: number;
  readonly class: number;
  readonly message: string;
  readonly procName: string;
  readonly lineNumber: number;
}

const NUMBERS: readonly [ErrorKind, ...number[]][] = [
  ['unique-violation', DUPLICATE_IN_INDEX, DUPLICATE_KEY],
  ['not-null-violation', 515],
  ['check-violation', 550],
  ['deadlock', 1205],
  ['lock-timeout', 1222],
  ['serialization-failure', 3960, 3961, 41301, 41302, 41305, 41325],
  ['read-only', 3906],
  ['transaction-rolled-back', 3930, 3998],
  ['limit', 8003],
  ['authentication', 18452, 18456, 18470, 18486, 18487, 18488],
  ['too-many-connections', 10928, 10929, 17809],
];
const KIND_BY_NUMBER = new Map(
  NUMBERS.flatMap(([kind, ...numbers]) => numbers.map((number): [number, ErrorKind] => [number, kind])),
);
export const CANNOT_OPEN_DATABASE = 4060;
/** The database is moving, busy or resuming. A plain "login failed" may come with these. */
const TRANSIENT = new Set([4221, 40143, 40166, 40197, 40501, 40540, 40613, 42108, 42109, 49918, 49919, 49920]);
const TLS_CODE = /^(?:EENCRYPT|ERR_(?:TLS|SSL|OSSL)_|UNABLE_TO_)|CERT/;

/** An availability group's synchronous replica has not confirmed a commit, which a failover may undo. */
export const NOT_HARDENED = 3303;

/** From this class on, the server ends the session. */
export const FATAL_CLASS = 20;

export function serverFields(
  message: ServerMessage,
): ServerFields & { readonly number: number; readonly state: number } {
  const constraint = constraintIn(message.number, message.message);
  return {
    number: message.number,
    state: message.state,
    severity: String(message.class),
    line: String(message.lineNumber),
    ...(message.procName !== '' && { routine: message.procName }),
    ...(constraint !== undefined && { constraint }),
  };
}

/** One failure can come as several messages. The first with a kind of its own is reported, and the others are its `detail`. */
export function serverError(messages: readonly ServerMessage[], safeToRetry: boolean): MillraceError {
  const main = messages.find((message) => !['sql', 'transaction-rolled-back'].includes(kindOf(message))) ?? messages[0];
  const detail = messages
    .filter((message) => message !== main)
    .map(({ message }) => message)
    .join('\n');
  return new MillraceError(kindOf(main), main.message, {
    safeToRetry,
    fields: { ...serverFields(main), ...(detail !== '' && { detail }) },
  });
}

function kindOf({ number, message }: ServerMessage): ErrorKind {
  if (number !== CONSTRAINT_CONFLICT) return KIND_BY_NUMBER.get(number) ?? 'sql';
  return isCheckConflict(message) ? 'check-violation' : 'foreign-key-violation';
}

/** tedious cannot go on after `cause`, so the connection is closed. */
export function unreadableError(cause: Error): MillraceError {
  const kind = (cause as NodeJS.ErrnoException).code === 'ERR_STRING_TOO_LONG' ? 'limit' : 'protocol';
  const problem = cause.message.replace(/\.?$/, '.');
  return new MillraceError(kind, `The server's answer could not be read: ${problem} The connection was closed.`, {
    cause,
  });
}

/** Why a connection could not be opened. `messages` are the errors that the server sent meanwhile. */
export function loginError(thrown: unknown, messages: readonly ServerMessage[]): MillraceError {
  if (thrown instanceof MillraceError) return thrown;
  const transient = messages.find(({ number }) => TRANSIENT.has(number));
  if (transient) return serverError([transient], true).with({ kind: 'connection-failed' });
  const noDatabase = messages.find(({ number }) => number === CANNOT_OPEN_DATABASE);
  if (noDatabase) return serverError([noDatabase], true).with({ kind: 'config' });
  if (messages.length > 0) {
    const error = serverError(messages, true);
    return error.kind === 'sql' ? error.with({ kind: 'connection-failed' }) : error;
  }
  if (thrown instanceof RangeError) return unreadableError(thrown).with({ safeToRetry: true });
  const codes = codesOf(thrown);
  if (codes.some((code) => TLS_CODE.test(code))) {
    return refusal(
      'tls',
      `${messageOf(thrown)}. Give the server's CA in ssl.ca, or see the settings encrypt and trustServerCertificate.`,
      thrown,
    );
  }
  // The errors of a token provider can hold the request that it made, with its secret, so they are not kept as a cause.
  if (codes.includes('ELOGIN') || codes.includes('EFEDAUTH')) return refusal('authentication', messageOf(thrown));
  return refusal('connection-failed', messageOf(thrown), thrown);
}

function codesOf(thrown: unknown): string[] {
  if (!(thrown instanceof Error)) return [];
  const inner: unknown[] = thrown instanceof AggregateError ? thrown.errors : [thrown.cause];
  return [(thrown as NodeJS.ErrnoException).code ?? '', ...inner.flatMap(codesOf)];
}
