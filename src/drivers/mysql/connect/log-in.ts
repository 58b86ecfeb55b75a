import type { Socket } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import type { ConnectProgress } from '../../../contract/connect-progress';
import { messageOf, refusal } from '../../../errors/millrace-error';
import { loginError } from '../errors';
import type { Transport, Wire } from '../wire/wire';
import type { Library, LibraryConnection } from './library';
import { LoginRelay } from './login-relay';
import type { Target } from './target';
import { isLocal } from './tls-policy';

export interface Endpoint {
  /** A name, an address or the path of a socket. */
  readonly address: string;
  readonly port: number;
  readonly tls: ConnectionOptions | undefined;
}

export interface Login {
  readonly wire: Wire;
  readonly threadId: number;
}

/** Resolves with a socket that has logged in. Whenever `signal` aborts, also after that, it is destroyed. */
export async function logIn(
  library: Library,
  target: Target,
  endpoint: Endpoint,
  signal: AbortSignal,
  progress?: ConnectProgress,
): Promise<Login> {
  progress?.enter('password');
  const password = await untilAborted(signal, passwordOf(target));
  let connection: LibraryConnection | undefined;
  let wire: Wire | undefined;
  const destroy = (): void => void wire?.socket.destroy();
  signal.addEventListener('abort', destroy);
  const login = new Promise<Login>((resolve, reject) => {
    const relay = new LoginRelay(
      { tls: endpoint.tls, compress: target.compress, maxPacketSize: target.maxPacketSize },
      { onAccepted: (opened, threadId): void => resolve({ wire: opened, threadId }), onFailed: reject },
    );
    connection = library.createConnection({ ...libraryOptions(target, endpoint, password), stream: relay.stream });
    connection.on('error', (error) => reject(loginError(error)));
    connection.on('connect', () => relay.finish());
    wire = relay.open(transportTo(endpoint, target.options, connection.config));
    progress?.enter(() => relay.connectPhase);
  });
  try {
    return await untilAborted(signal, login);
  } catch (error) {
    destroy();
    throw error;
  } finally {
    connection?.destroy();
  }
}

function libraryOptions(target: Target, { address, port, tls }: Endpoint, password: string | undefined): object {
  const { options } = target;
  // mysql2 would encrypt these under the server's key, which the server takes for a wrong password.
  const asItIs = !password || tls ? { sha256_password: () => (): Buffer => Buffer.from(`${password ?? ''}\0`) } : {};
  return {
    ...options,
    authPlugins: { ...asItIs, ...(options.authPlugins as object) },
    // MySQL 8 wants the password under its RSA key where there is no TLS, and nobody can swap that key on this machine.
    allowPublicKeyRetrieval: options.allowPublicKeyRetrieval ?? isLocal(address),
    ...(address.startsWith('/') ? { socketPath: address } : { host: address, port }),
    // mysql2 does not see the TLS. This tells its plugins that nobody can listen in, as on a Unix socket.
    ...(tls && { socketPath: `${address}:${port}` }),
    user: target.user,
    password,
    database: target.database || undefined,
    charset: 'UTF8MB4_GENERAL_CI',
    multipleStatements: target.multipleStatements,
    connectTimeout: 0,
    trace: false,
  };
}

/** A user's `stream` is called as mysql2 would call it. */
function transportTo({ address, port, tls }: Endpoint, options: Target['options'], config: object): Transport {
  const { stream, localAddress, enableKeepAlive, keepAliveInitialDelay } = options;
  if (typeof stream === 'function')
    return {
      stream: (stream as (given: object) => Socket)({ config: tls ? { ...config, socketPath: undefined } : config }),
    };
  if (stream) return { stream: stream as Socket };
  if (address.startsWith('/')) return { path: address };
  const tuning = { localAddress, keepAlive: enableKeepAlive !== false, keepAliveInitialDelay } as {
    keepAlive: boolean;
  };
  return { host: address, port, noDelay: true, ...tuning };
}

async function passwordOf({ password }: Target): Promise<string | undefined> {
  if (typeof password !== 'function') return password;
  let value: unknown;
  try {
    value = await password();
  } catch (error) {
    throw refusal('authentication', `The password function failed: ${messageOf(error)}`, error);
  }
  if (typeof value !== 'string') throw refusal('config', 'The password function must give a string.');
  return value;
}

export function untilAborted<Value>(signal: AbortSignal, work: Promise<Value>): Promise<Value> {
  return new Promise((resolve: (value: Value) => void, reject: (error: Error) => void): void => {
    const abort = (): void => reject(signal.reason as Error);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    void work.then(resolve, reject).finally((): void => signal.removeEventListener('abort', abort));
  });
}
