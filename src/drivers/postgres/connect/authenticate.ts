import { createHash } from 'node:crypto';
import { DatabaseError, serialize } from 'pg-protocol';
import type { AuthenticationMD5Password, BackendMessage } from 'pg-protocol/dist/messages';
import type Pgpass from 'pgpass';
import type { ConnectProgress } from '../../../contract/connect-progress';
import { messageOf, refusal } from '../../../errors/millrace-error';
import { protocolError, startupError } from '../errors';
import { certificateHash } from './certificate-hash';
import type { Handshake } from './handshake';
import { Scram, type ChannelBinding } from './scram';
import type { AuthMethod, PostgresHost, Target } from './target';

type SaslMessage = BackendMessage & { mechanisms: string[]; data: string };

const METHOD_BY_REQUEST = new Map<string, AuthMethod>([
  ['authenticationOk', 'none'],
  ['authenticationCleartextPassword', 'password'],
  ['authenticationMD5Password', 'md5'],
  ['authenticationSASL', 'scram-sha-256'],
]);

/** Answers the server's request for credentials, and returns once it has accepted them. */
export async function authenticate(
  handshake: Handshake,
  target: Target,
  host: PostgresHost,
  progress?: ConnectProgress,
): Promise<void> {
  const request = await nextMessage(handshake);
  const method = METHOD_BY_REQUEST.get(request.name);
  if (method === undefined) throw protocolError(`it sent ${request.name} instead of a request for credentials`);
  const asked = `The server asks for the authentication method "${method}"`;
  if (!target.authMethods.has(method)) throw refusal('authentication', `${asked}, which require_auth does not allow.`);
  if (target.channelBinding === 'require' && method !== 'scram-sha-256')
    throw refusal('authentication', `${asked}, but channel_binding=require needs SCRAM.`);
  if (method === 'none') return;

  if (typeof target.password === 'function') progress?.enter('password');
  const password = await handshake.during(findPassword(target, host));
  progress?.enter('login');
  if (method === 'scram-sha-256')
    await runScram(
      handshake,
      chooseBinding(handshake, target, (request as SaslMessage).mechanisms),
      password,
      target.maxScramIterations,
    );
  else if (method === 'password') handshake.wire.send(serialize.password(password));
  else
    handshake.wire.send(
      serialize.password(`md5${md5(md5(password, target.user), (request as AuthenticationMD5Password).salt)}`),
    );
  await expect(handshake, 'authenticationOk');
}

/** The next message, or the error that the server sent in its place. */
export async function nextMessage(handshake: Handshake): Promise<BackendMessage> {
  const message = await handshake.next();
  if (message instanceof DatabaseError) throw startupError(message);
  return message;
}

async function expect(handshake: Handshake, name: string): Promise<SaslMessage> {
  const message = await nextMessage(handshake);
  if (message.name !== name)
    throw refusal('authentication', `The server sent ${message.name} where authentication needs ${name}.`);
  return message as SaslMessage;
}

async function runScram(
  handshake: Handshake,
  binding: ChannelBinding,
  password: string,
  maxIterations: number | undefined,
): Promise<void> {
  const scram = new Scram(binding);
  handshake.wire.send(serialize.sendSASLInitialResponseMessage(scram.mechanism, scram.firstMessage));
  const challenge = await expect(handshake, 'authenticationSASLContinue');
  handshake.wire.send(
    serialize.sendSCRAMClientFinalMessage(
      await handshake.during(scram.answer(challenge.data, password, maxIterations)),
    ),
  );
  scram.verify((await expect(handshake, 'authenticationSASLFinal')).data);
}

function chooseBinding(handshake: Handshake, target: Target, mechanisms: readonly string[]): ChannelBinding {
  const certificate = target.channelBinding === 'disable' ? undefined : handshake.tls?.getPeerCertificate().raw;
  const hash = certificate && certificateHash(certificate);
  if (hash && mechanisms.includes('SCRAM-SHA-256-PLUS')) return hash;
  if (target.channelBinding === 'require') {
    const reason = !certificate
      ? 'the connection has no TLS'
      : hash
        ? 'the server does not offer it'
        : "the certificate's signature names no hash";
    throw refusal('authentication', `channel_binding=require cannot be met: ${reason}.`);
  }
  if (!mechanisms.includes('SCRAM-SHA-256'))
    throw refusal('authentication', `The server offers no supported SASL mechanism: ${mechanisms.join(', ')}.`);
  return hash ? 'unoffered' : 'none';
}

async function findPassword(target: Target, host: PostgresHost): Promise<string> {
  let password: unknown;
  try {
    password =
      typeof target.password === 'function'
        ? await target.password()
        : target.password || (await readPgpass(target, host));
  } catch (error) {
    throw refusal('authentication', `The password function failed: ${messageOf(error)}`, error);
  }
  if (typeof password === 'string' && /^[^\0]+$/.test(password)) return password;
  if (typeof target.password === 'function')
    throw refusal('authentication', 'The password function must return a string that is not empty.');
  throw refusal(
    'authentication',
    `The server asks for a password for "${target.user}", and there is none in the options, the URL, PGPASSWORD or .pgpass.`,
  );
}

function readPgpass({ user, database }: Target, { name, port }: PostgresHost): Promise<string | undefined> {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded only where no password is given
  const pgpass = require('pgpass') as typeof Pgpass;
  const lookUp = (host: string): Promise<string | undefined> =>
    new Promise((resolve: (password: string | undefined) => void): void =>
      pgpass({ host, port, database, user }, resolve),
    );
  return lookUp(name).then((found: string | undefined): Promise<string | undefined> | string | undefined =>
    found === undefined && name.startsWith('/') ? lookUp('localhost') : found,
  );
}

function md5(first: string, second: string | Buffer): string {
  return createHash('md5').update(first).update(second).digest('hex');
}
