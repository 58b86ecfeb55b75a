import type { ConnectionOptions } from 'node:tls';
import { serialize } from 'pg-protocol';
import type { ConnectProgress } from '../../../contract/connect-progress';
import { refusal } from '../../../errors/millrace-error';
import type { CancelOutcome } from '../../common/cancellation';
import type { Address } from '../wire/wire';
import { Handshake } from './handshake';

export interface TlsRequest {
  readonly options: ConnectionOptions;
  /** Start TLS at once, without asking first. Needs PostgreSQL 17. */
  readonly direct: boolean;
  readonly required: boolean;
}

/** Connects, and starts TLS if asked to. */
export async function openTransport(
  address: Address,
  tls: TlsRequest | undefined,
  signal: AbortSignal,
  progress?: ConnectProgress,
): Promise<Handshake> {
  progress?.enter('socket');
  const handshake = new Handshake(address, signal);
  try {
    await handshake.connected();
    if (tls) progress?.enter('tls');
    if (tls && (tls.direct || (await handshake.requestTls()))) {
      const socket = await handshake.startTls(tls.options);
      if (tls.direct && socket.alpnProtocol !== 'postgresql') {
        throw refusal('tls', 'The server took direct TLS without agreeing to the "postgresql" protocol.');
      }
    } else if (tls?.required) {
      throw refusal('tls', 'The server does not offer TLS, which the settings require.');
    }
    return handshake;
  } catch (error) {
    handshake.destroy();
    throw error;
  }
}

export interface BackendKey {
  readonly processID: number;
  readonly secretKey: number;
}

/** Sends a CancelRequest on a connection of its own. The server closes that once it has signalled the backend. */
export async function requestCancel(
  address: Address,
  tls: TlsRequest | undefined,
  key: BackendKey,
  timeout: number,
): Promise<CancelOutcome> {
  const signal = AbortSignal.timeout(Math.min(Math.ceil(timeout), 2 ** 31 - 1));
  let handshake: Handshake;
  try {
    handshake = await openTransport(address, tls, signal);
  } catch {
    return 'undelivered';
  }
  handshake.wire.send(serialize.cancel(key.processID, key.secretKey));
  // Only the answer matters from here on, and a process that is otherwise done need not wait for it.
  handshake.wire.socket.unref();
  await handshake.wire.closed;
  handshake.destroy();
  return signal.aborted ? 'unknown' : 'delivered';
}
