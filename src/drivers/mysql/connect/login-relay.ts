import { Duplex } from 'node:stream';
import type { ConnectionOptions } from 'node:tls';
import type { ConnectPhase } from '../../../contract/connect-progress';
import { messageOf, refusal, type MillraceError } from '../../../errors/millrace-error';
import { loginError, noTlsError, protocolError } from '../errors';
import { ERR } from '../wire/error-packet';
import { NOTHING, unexpectedPacket } from '../wire/inbox';
import { HEADER_SIZE, rawRequest } from '../wire/requests';
import { Splitter } from '../wire/splitter';
import { Wire, type Transport, type WireReceiver } from '../wire/wire';
import { COMPRESS, FIXED_PART, readGreeting, settleCapabilities, TLS, type Greeting } from './capabilities';

export interface LoginTerms {
  readonly tls: ConnectionOptions | undefined;
  readonly compress: boolean;
  readonly maxPacketSize: number;
}

export interface LoginOutcome {
  onAccepted(wire: Wire, threadId: number): void;
  onFailed(error: MillraceError): void;
}

/** greeting -> response -> securing (with TLS) -> challenges -> accepted. */
type Phase = 'greeting' | 'response' | 'securing' | 'challenges' | 'accepted';

const OK = 0x00;

/**
 * Passes the packets of a login between the server and mysql2, which sees a plain stream and never the socket. TLS and
 * compression start here, and so each side has its own count of packets.
 */
export class LoginRelay implements WireReceiver {
  /** mysql2's end. */
  readonly stream = new Duplex({
    read: (): void => undefined,
    write: (chunk: Buffer, _encoding, done): void => {
      this.#fromLibrary.push(chunk, 0, chunk.length);
      done();
    },
  });
  readonly #fromLibrary = new Splitter(HEADER_SIZE, {
    admit: (): void => undefined,
    onPiece: (buffer, start, end): void => this.#onLibraryPacket(Buffer.from(buffer.subarray(start, end))),
  });
  readonly #terms: LoginTerms;
  readonly #outcome: LoginOutcome;
  #wire!: Wire;
  #greeting!: Greeting;
  #phase: Phase = 'greeting';
  #libraryCount = 0;
  #ownFlags = 0;

  constructor(terms: LoginTerms, outcome: LoginOutcome) {
    this.#terms = terms;
    this.#outcome = outcome;
  }

  open(transport: Transport): Wire {
    return (this.#wire = new Wire(transport, this, this.#terms.maxPacketSize));
  }

  /** How far the login has come since `open`. */
  get connectPhase(): ConnectPhase {
    if (this.#phase === 'securing') return 'tls';
    return this.#wire.socket.connecting ? 'socket' : 'login';
  }

  /** mysql2 has nothing more to ask of the server. */
  finish(): void {
    if (this.#phase === 'accepted') this.#outcome.onAccepted(this.#wire, this.#greeting.threadId);
  }

  onPacket(buffer: Buffer, start: number, end: number): void {
    const payload = Buffer.from(buffer.subarray(start, end));
    if (payload.length === 0) throw protocolError('it sent an empty packet');
    if (this.#phase === 'greeting') {
      if (payload[0] !== ERR) this.#onGreeting(payload);
    } else if (this.#phase !== 'challenges') {
      throw unexpectedPacket(buffer, start, end);
    } else if (payload[0] === OK) {
      this.#phase = 'accepted';
      this.#wire.inbox.due = NOTHING;
      if (this.#ownFlags & COMPRESS) this.#wire.inbox.startCompression();
    }
    this.stream.push(rawRequest(payload).toPackets(this.#libraryCount++));
  }

  onWireClosed(error: MillraceError): void {
    const isTls = this.#phase === 'securing' && error.kind === 'connection-lost';
    this.#outcome.onFailed(isTls ? tlsError(error.cause ?? error) : loginError(error));
  }

  #onGreeting(payload: Buffer): void {
    const { tls, compress } = this.#terms;
    const { capabilities } = (this.#greeting = readGreeting(payload));
    if (tls && !(capabilities & TLS)) throw noTlsError();
    this.#ownFlags = (tls ? TLS : 0) | (compress ? capabilities & COMPRESS : 0);
    this.#phase = 'response';
  }

  #onLibraryPacket(payload: Buffer): void {
    this.#libraryCount++;
    // A version that goes on to set the session up has no more say.
    if (this.#phase === 'accepted') return this.finish();
    if (this.#phase === 'challenges') return this.#send(payload);
    if (this.#phase !== 'response') return;
    settleCapabilities(payload, this.#ownFlags);
    const respond = (): void => {
      this.#phase = 'challenges';
      this.#send(payload);
    };
    if (this.#terms.tls) this.#secure(this.#terms.tls, payload, respond);
    else respond();
  }

  #secure(options: ConnectionOptions, response: Buffer, respond: () => void): void {
    const wire = this.#wire;
    this.#phase = 'securing';
    this.#send(response.subarray(0, FIXED_PART));
    try {
      // Plain bytes that had come early would pass for the start of an encrypted packet.
      wire.startTls(options, () =>
        wire.inbox.isMidway ? this.#outcome.onFailed(tlsError('The server sent data before TLS began.')) : respond(),
      );
    } catch (error) {
      this.#outcome.onFailed(tlsError(error));
    }
  }

  #send(payload: Buffer): void {
    const { inbox } = this.#wire;
    inbox.due = this.#wire.send(rawRequest(payload), inbox.due);
  }
}

function tlsError(cause: unknown): MillraceError {
  return refusal('tls', messageOf(cause), cause instanceof Error ? cause : undefined);
}
