import { connect, type NetConnectOpts, type Socket } from 'node:net';
import { connect as connectTls, type ConnectionOptions } from 'node:tls';
import { messageOf, MillraceError } from '../../../errors/millrace-error';
import { clearTimeout, nextTick, setTimeout } from '../../../time/real-timers';
import { lostError, protocolError } from '../errors';
import { frameCountOf, toFrames } from './compression';
import { Inbox, type PacketSink } from './inbox';
import { bareRequest, COM_QUIT, type Request } from './requests';

export interface WireReceiver extends PacketSink {
  /** The socket has ended by itself, or a packet could not be handled. Not called after `close`. */
  onWireClosed(error: MillraceError): void;
}

/** Where to connect, or a user's own stream, such as a tunnel. */
export type Transport = NetConnectOpts | { readonly stream: Socket };

/** Shared by all sockets, since each read is handled to its end before the next. */
const READ_BUFFER = Buffer.allocUnsafeSlow(128 * 1024);
const QUIT_WAIT = 500;
const NOBODY: WireReceiver = { onPacket: (): void => undefined, onWireClosed: (): void => undefined };

/** A socket that gives packets, and takes requests: all of one tick in one write. */
export class Wire {
  readonly inbox: Inbox;
  /** How many writes there have been. What was sent since it last changed has not left the process. */
  flushes = 0;
  /** Why it ended by itself, if it has. */
  failure: MillraceError | undefined = undefined;
  #socket: Socket;
  #receiver: WireReceiver;
  #unsent: Buffer[] = [];
  /** Settles when the last write that waits for the thread pool has been made. */
  #deflating: Promise<unknown> | undefined = undefined;

  constructor(transport: Transport, receiver: WireReceiver, maxPacketSize: number) {
    this.#receiver = receiver;
    this.inbox = new Inbox(receiver, maxPacketSize);
    const callback = (length: number): boolean => (this.#onBytes(READ_BUFFER, length), true);
    this.#socket =
      'stream' in transport
        ? transport.stream.on('data', this.#onChunk)
        : connect({ ...transport, onread: { buffer: READ_BUFFER, callback } });
    this.#watch(this.#socket);
  }

  get socket(): Socket {
    return this.#socket;
  }

  get hasUnsentData(): boolean {
    return this.#unsent.length > 0;
  }

  handTo(receiver: WireReceiver): void {
    this.#receiver = this.inbox.sink = receiver;
  }

  /** Returns the number that the answer will start with. `first` is 0 for all but the steps of a login. */
  send(request: Request, first: number = 0): number {
    const packets = request.toPackets(first);
    if (this.#unsent.push(packets) === 1) nextTick(this.flush);
    return (this.inbox.isCompressed ? frameCountOf(packets) : first + request.packetCount) & 0xff;
  }

  readonly flush = (): void => {
    const unsent = this.#unsent;
    if (unsent.length === 0) return;
    this.#unsent = [];
    if (this.#socket.destroyed) return;
    this.flushes++;
    if (this.inbox.isCompressed) this.#writeFrames(unsent.map(toFrames));
    else this.#write(unsent);
  };

  /** Calls `onSecure` once the peer has been verified. Throws on options that TLS cannot use. */
  startTls(options: ConnectionOptions, onSecure: () => void): void {
    this.flush();
    const socket = this.#socket.off('data', this.#onChunk);
    this.#socket = connectTls({ ...options, socket }, onSecure).on('data', this.#onChunk);
    this.#watch(this.#socket);
  }

  /** Resolves once the socket is shut. A polite close spares the server's log an aborted connection. */
  close(politely: boolean): Promise<void> {
    const socket = this.#socket;
    this.handTo(NOBODY);
    if (socket.closed) return Promise.resolve();
    if (politely) this.send(bareRequest(COM_QUIT));
    else socket.destroy();
    const deadline = setTimeout((): void => void socket.destroy(), QUIT_WAIT);
    return new Promise((resolve) => socket.once('close', () => (clearTimeout(deadline), resolve())));
  }

  #write(pieces: Buffer[]): void {
    this.#socket.write(pieces.length === 1 ? pieces[0] : Buffer.concat(pieces));
  }

  #writeFrames(frames: (Buffer | Promise<Buffer>)[]): void {
    if (this.#deflating === undefined && frames.every((each) => Buffer.isBuffer(each))) return this.#write(frames);
    const written = Promise.all([this.#deflating, Promise.all(frames.map(async (each) => each))])
      .then(([, ready]) => {
        if (this.#deflating === written) this.#deflating = undefined;
        this.#write(ready);
      })
      .catch((error: Error) => this.#fail(lostError(error)));
    this.#deflating = written;
  }

  readonly #onChunk = (chunk: Buffer): void => this.#onBytes(chunk, chunk.length);

  #onBytes(chunk: Buffer, length: number): void {
    try {
      this.inbox.push(chunk, length);
    } catch (error) {
      this.#fail(error instanceof MillraceError ? error : protocolError(messageOf(error)));
    }
  }

  #watch(socket: Socket): void {
    socket.on('error', (error: Error) => this.#fail(lostError(error)));
    // The plain socket under TLS closes first, and would hide why the handshake failed.
    for (const event of ['end', 'close']) socket.on(event, () => socket === this.#socket && this.#fail(lostError()));
  }

  #fail(error: MillraceError): void {
    const receiver = this.#receiver;
    this.failure ??= error;
    this.handTo(NOBODY);
    this.#socket.destroy();
    receiver.onWireClosed(error);
  }
}
