import type { ConnectionOptions, TLSSocket } from 'node:tls';
import { serialize } from 'pg-protocol';
import type { BackendMessage } from 'pg-protocol/dist/messages';
import { messageOf, MillraceError, refusal } from '../../../errors/millrace-error';
import { monotonicNow } from '../../../time/clock';
import { protocolError, unexpectedMessage } from '../errors';
import { decodeMessage } from '../wire/decode-message';
import { isWellFormed, malformedMessage } from '../wire/message-layout';
import { Authentication, Backend, HEADER_BYTES, MAX_MESSAGE_BYTES } from '../wire/messages';
import { Wire, type Address, type WireReceiver } from '../wire/wire';

/** A peer that has not yet proved who it is gets little memory: this for one message, and for all that are kept. */
const MAX_BYTES = 1024 * 1024;
const MAX_MESSAGES = 1000;
const KNOWN_AUTHENTICATION = new Set<number>([
  Authentication.Ok,
  Authentication.Cleartext,
  Authentication.Md5,
  Authentication.Sasl,
  Authentication.SaslContinue,
  Authentication.SaslFinal,
]);

/** A connection before it is a session: each step is awaited, and fails when the socket does or `signal` aborts. */
export class Handshake implements WireReceiver {
  readonly wire: Wire;
  tls: TLSSocket | undefined;
  connectTime = 0;
  tap: ((message: BackendMessage) => void) | undefined;
  readonly #signal: AbortSignal;
  readonly #inbox: BackendMessage[] = [];
  readonly #failed: Promise<never>;
  #reject!: (error: MillraceError) => void;
  #failure: MillraceError | undefined;
  #wake: (() => void) | undefined;
  #received = 0;
  #receivedBytes = 0;

  constructor(address: Address, signal: AbortSignal) {
    signal.throwIfAborted();
    this.#signal = signal;
    this.#failed = new Promise(
      (_: unknown, reject: (error: MillraceError) => void): void => void (this.#reject = reject),
    );
    this.#failed.catch((): void => undefined);
    this.wire = new Wire(address, this);
    this.wire.reader.maxBody = MAX_BYTES;
    signal.addEventListener('abort', this.#onAbort);
  }

  /** Waits for `work`, but no longer than the connection lasts. */
  during<Value>(work: Promise<Value>): Promise<Value> {
    return Promise.race([work, this.#failed]);
  }

  async connected(): Promise<void> {
    const start = monotonicNow();
    await this.during(new Promise<void>((resolve: () => void): void => void this.wire.socket.once('connect', resolve)));
    this.connectTime = monotonicNow() - start;
  }

  /** Returns whether the server agreed to TLS. */
  async requestTls(): Promise<boolean> {
    const answer = new Promise((resolve: (agreed: boolean) => void): void => {
      this.wire.onUnframed = (bytes: Buffer): void => {
        // Anything after the one byte came in the clear, and must never be taken for the server's (CVE-2021-23222).
        this.wire.onUnframed = (): never => {
          throw protocolError('it sent data in the clear after agreeing to TLS');
        };
        if (bytes[0] === Backend.Error.valueOf())
          throw new MillraceError('connection-lost', 'The server refused the connection before TLS.');
        if (bytes.length !== 1 || (bytes[0] !== 0x53 && bytes[0] !== 0x4e))
          throw protocolError('it gave no valid answer to the request for TLS');
        resolve(bytes[0] === 0x53);
      };
    });
    this.wire.send(serialize.requestSsl());
    const agreed = await this.during(answer);
    this.wire.onUnframed = undefined;
    return agreed;
  }

  async startTls(options: ConnectionOptions): Promise<TLSSocket> {
    try {
      const socket = this.wire.startTls(options);
      await this.during(new Promise<void>((resolve: () => void): void => void socket.once('secureConnect', resolve)));
      return (this.tls = socket);
    } catch (error) {
      if (this.#signal.aborted) throw error;
      const cause = error instanceof MillraceError ? (error.cause ?? error) : error;
      const wasCut = cause instanceof MillraceError || (cause as NodeJS.ErrnoException).code === 'ECONNRESET';
      throw refusal(wasCut ? 'connection-failed' : 'tls', `The TLS handshake failed: ${messageOf(cause)}`, cause);
    }
  }

  /**
   * A server that cannot start a process, and Pgpool-II while it has no server, answer in protocol 2: an "E" and a text,
   * whose first bytes make no possible length.
   */
  sendStartup(parameters: Readonly<Record<string, string>>): void {
    const { wire } = this;
    let answer = Buffer.alloc(0);
    wire.onUnframed = (bytes: Buffer): void => {
      answer = Buffer.concat([answer, bytes]);
      const isError = answer[0] === Backend.Error.valueOf();
      if (isError && answer.length < HEADER_BYTES) return;
      // Pgpool-II's text is empty, and a second error follows it.
      if (isError && (answer[1] !== 0 || answer[2] === answer[0])) throw oldStyleRefusal(answer);
      wire.onUnframed = undefined;
      wire.reader.push(answer, answer.length);
    };
    wire.send(serialize.startup(parameters));
  }

  /** Messages that arrived before a failure come first: the last of them usually explains it. */
  async next(): Promise<BackendMessage> {
    while (this.#inbox.length === 0) {
      if (this.#failure) throw this.#failure;
      await new Promise<void>((resolve: () => void): void => void (this.#wake = resolve));
    }
    return this.#inbox.shift() as BackendMessage;
  }

  /** Whether `next` has a message to give at once. */
  get hasMessage(): boolean {
    return this.#inbox.length > 0;
  }

  /** Ends the handshake with the wire still open, for a session to take over. */
  finish(): Wire {
    if (this.#failure) throw this.#failure;
    this.#signal.removeEventListener('abort', this.#onAbort);
    this.wire.reader.maxBody = MAX_MESSAGE_BYTES;
    return this.wire;
  }

  destroy(): void {
    this.#signal.removeEventListener('abort', this.#onAbort);
    this.wire.destroy();
  }

  onMessage(type: Backend, buffer: Buffer, start: number, end: number): void {
    // Notices are not kept, and a login trigger may raise any number of them.
    if (type !== Backend.Notice) this.#count(end - start);
    if (type === Backend.NegotiateVersion) return this.#onNegotiation(buffer.subarray(start, end));
    if (type === Backend.Authentication && end - start >= 4 && !KNOWN_AUTHENTICATION.has(buffer.readInt32BE(start))) {
      throw refusal(
        'authentication',
        `The server asks for authentication method ${buffer.readInt32BE(start)}, such as GSSAPI or SSPI, which is not supported.`,
      );
    }
    const message = decodeMessage(buffer, start, end);
    if (type !== Backend.Notice) this.#inbox.push(message);
    this.tap?.(message);
    this.#wake?.();
  }

  onWireClosed(error: MillraceError): void {
    // Under TLS 1.3 the server's verdict on a client certificate comes after the handshake has finished on this side.
    const isAlert =
      this.tls !== undefined && /^ERR_SSL_.*ALERT/.test((error.cause as NodeJS.ErrnoException | undefined)?.code ?? '');
    this.#failure ??= isAlert
      ? refusal('tls', `The server refused the TLS session: ${messageOf(error.cause)}`, error.cause)
      : error;
    this.#reject(this.#failure);
    this.#wake?.();
  }

  #count(bytes: number): void {
    this.#receivedBytes += bytes;
    if (++this.#received > MAX_MESSAGES || this.#receivedBytes > MAX_BYTES)
      throw protocolError(`it sent more than ${MAX_MESSAGES} messages or ${MAX_BYTES} bytes while connecting`);
  }

  /** No version is older than the 3.0 that was asked for, so only the protocol options that it lists matter. */
  #onNegotiation(body: Buffer): void {
    if (this.#received > 1) throw unexpectedMessage(Backend.NegotiateVersion);
    if (!isWellFormed(Backend.NegotiateVersion, body)) throw malformedMessage(Backend.NegotiateVersion);
    if (body.length === 8) return;
    const names = body.toString('utf8', 8, body.length - 1).replaceAll('\0', ', ');
    throw refusal(
      'config',
      `The server does not know the protocol options ${names}. Remove them from sessionSettings.`,
    );
  }

  readonly #onAbort = (): void => {
    this.wire.destroy();
    this.onWireClosed(this.#signal.reason as MillraceError);
  };
}

function oldStyleRefusal(answer: Buffer): MillraceError {
  const text = /^[ -~]*/.exec(answer.toString('latin1', 1, 200))?.[0];
  return new MillraceError('connection-lost', `The server refused the connection${text ? `: ${text}` : ''}.`);
}
