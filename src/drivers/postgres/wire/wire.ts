import { connect, type Socket } from 'node:net';
import type { ConnectionOptions, TLSSocket } from 'node:tls';
import { messageOf, MillraceError } from '../../../errors/millrace-error';
import { clearTimeout, nextTick, setImmediate, setTimeout } from '../../../time/real-timers';
import { protocolError } from '../errors';
import { loadTls } from './load-tls';
import { MessageReader, type MessageSink } from './message-reader';
import { MessageWriter } from './message-writer';

export type Address = ({ readonly host: string; readonly port: number } | { readonly path: string }) & {
  /** Makes a user's own socket, not yet connected, such as a tunnel. */
  readonly createSocket?: () => unknown;
};

export interface WireReceiver extends MessageSink {
  /** The link has ended by itself, or a message could not be handled. Not called after `destroy`. */
  onWireClosed(error: MillraceError): void;
}

/** Every socket reads into this. A chunk is handled to its end before the next read, so one is enough. */
const READ_BUFFER = Buffer.allocUnsafeSlow(128 * 1024);
const TCP_KEEPALIVE_DELAY = 30_000;
const GOODBYE_WAIT = 500;
const USED_SOCKETS = new WeakSet<Socket>();
const DEAF: WireReceiver = { onMessage: (): void => undefined, onWireClosed: (): void => undefined };

/** One socket, with framing on the way in and one write per tick on the way out. */
export class Wire {
  readonly writer = new MessageWriter();
  readonly reader: MessageReader;
  /** How many writes have gone to the socket. What was written since it last changed has not left the process. */
  flushes = 0;
  /** Resolves once the socket is shut, for whatever reason. */
  readonly closed: Promise<void>;
  /** While set, it takes incoming bytes instead of the reader: the answer to a TLS request is not a message. */
  onUnframed: ((bytes: Buffer) => void) | undefined = undefined;
  #socket: Socket;
  #receiver: WireReceiver;
  #flushScheduled = false;
  #lateFlushScheduled = false;
  /** Another's socket may keep the bytes that it is given after saying that it has written them. */
  #ownsSocket = true;

  constructor(address: Address, receiver: WireReceiver) {
    this.#receiver = receiver;
    this.reader = new MessageReader(receiver);
    const callback = (length: number): boolean => {
      this.#onBytes(READ_BUFFER, length);
      return true;
    };
    const tcp = 'path' in address ? {} : { noDelay: true, keepAlive: true, keepAliveInitialDelay: TCP_KEEPALIVE_DELAY };
    const socket =
      this.#connectOwn(address) ?? connect({ ...address, ...tcp, onread: { buffer: READ_BUFFER, callback } });
    this.closed = new Promise((resolve: () => void): void => void socket.once('close', resolve));
    this.#socket = socket;
    this.#watch(socket);
  }

  get socket(): Socket {
    return this.#socket;
  }

  handTo(receiver: WireReceiver): void {
    this.#receiver = this.reader.sink = receiver;
  }

  startTls(options: ConnectionOptions): TLSSocket {
    const socket = loadTls().connect({ ...options, socket: this.#socket });
    socket.on('data', (chunk: Buffer): void => this.#onBytes(chunk, chunk.length));
    this.#socket = socket;
    this.#watch(socket);
    return socket;
  }

  send(message: Uint8Array): void {
    this.writer.raw(message);
    this.flushSoon();
  }

  /** Writes once the current callback and its promise reactions are done, so that all they issue shares a system call. */
  flushSoon(): void {
    if (this.#flushScheduled) return;
    this.#flushScheduled = true;
    nextTick(this.#flushScheduledData);
  }

  /** Writes once the event loop has handled the input that is ready now, unless something is to go sooner. */
  flushThisTurn(): void {
    if (this.#lateFlushScheduled) return;
    this.#lateFlushScheduled = true;
    setImmediate(this.#flushLate);
  }

  flush(): void {
    if (this.writer.length === 0 || this.#socket.destroyed) return;
    this.flushes++;
    this.#socket.write(this.writer.take());
    if (this.#ownsSocket && this.#socket.writableLength === 0) this.writer.recycle();
  }

  /** Whether `flushWith` may be used. */
  get takesBorrowedBytes(): boolean {
    return this.#ownsSocket;
  }

  /** Sends `bytes` after what is written, without copying them. Calls `done` once they are free again, unless that fails. */
  flushWith(bytes: Buffer, done: () => void): void {
    const socket = this.#socket;
    if (socket.destroyed) return;
    socket.cork();
    this.flush();
    socket.write(bytes, (error?: Error | null): void => (error ? undefined : done()));
    socket.uncork();
  }

  /** Calls `done` once the socket has room for more; never, if it closes first. */
  whenDrained(done: () => void): void {
    if (this.#socket.writableNeedDrain) this.#socket.once('drain', done);
    else done();
  }

  /** Says goodbye and gives the server a moment to hang up, which it does once its process has freed its slot. */
  end(farewell: Buffer): void {
    this.handTo(DEAF);
    this.#socket.end(farewell);
    const timer = setTimeout((): void => this.destroy(), GOODBYE_WAIT);
    void this.closed.then((): void => clearTimeout(timer));
  }

  /** Shuts the socket at once, dropping what is unsent. */
  destroy(): void {
    this.handTo(DEAF);
    this.#socket.destroy();
  }

  readonly #flushScheduledData = (): void => {
    this.#flushScheduled = false;
    this.flush();
  };

  readonly #flushLate = (): void => {
    this.#lateFlushScheduled = false;
    this.flush();
  };

  #connectOwn(address: Address): Socket | undefined {
    const socket = address.createSocket?.() as Socket | undefined;
    if (socket === undefined) return undefined;
    // Given one socket instead of a way to make them, a cancel request must not take over the session's.
    if (USED_SOCKETS.has(socket)) throw new Error('The stream option was already used for a connection.');
    USED_SOCKETS.add(socket);
    this.#ownsSocket = false;
    socket.on('data', (chunk: Buffer) => this.#socket === socket && this.#onBytes(chunk, chunk.length));
    socket.setNoDelay?.(true);
    // After the caller has had the chance to listen, as a custom socket may connect at once.
    nextTick(() => ('path' in address ? socket.connect(address.path) : socket.connect(address.port, address.host)));
    return socket;
  }

  #onBytes(chunk: Buffer, length: number): void {
    try {
      if (this.onUnframed) this.onUnframed(chunk.subarray(0, length));
      else this.reader.push(chunk, length);
    } catch (error) {
      this.#fail(
        error instanceof MillraceError
          ? error
          : protocolError(`a message could not be handled (${messageOf(error)})`, error),
      );
    }
  }

  #watch(socket: Socket): void {
    const ended = (): void => this.#fail(new MillraceError('connection-lost', 'The server closed the connection.'));
    socket.on('end', ended).on('close', ended);
    socket.on('error', (cause: Error): void => {
      this.#fail(new MillraceError('connection-lost', `The connection was lost: ${messageOf(cause)}.`, { cause }));
    });
  }

  #fail(error: MillraceError): void {
    const receiver = this.#receiver;
    this.destroy();
    receiver.onWireClosed(error);
  }
}
