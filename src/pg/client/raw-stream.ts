import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import type { RawChannel } from '../../contract/plan';

/** What a stream needs of its client. */
export interface StreamHost {
  readonly socket: Socket | undefined;
  /** The user has destroyed the stream. */
  cut(error: Error | null): void;
  keepAlive(enabled: boolean): void;
}

/** Where a stream's bytes go. */
interface Outlet {
  readonly _channel: RawChannel | undefined;
  readonly _unsent: Buffer[];
}

/** What `stream` shows of the socket under it. */
const SOCKET_MEMBERS = [
  'remoteAddress',
  'remotePort',
  'localAddress',
  'localPort',
  'bytesRead',
  'bytesWritten',
  'address',
  'setKeepAlive',
  'setNoDelay',
  'encrypted',
  'authorized',
  'authorizationError',
  'alpnProtocol',
  'getPeerCertificate',
  'getCipher',
  'getProtocol',
];

/** The bytes of the connection, while a query that speaks the protocol has it. Add-ons may take over its 'data' listener. */
export class RawStream extends Duplex {
  readonly #outlet: Outlet;
  readonly #host: StreamHost | undefined;

  constructor(outlet: Outlet, host: StreamHost | undefined) {
    super();
    this.#outlet = outlet;
    this.#host = host;
    for (const name of SOCKET_MEMBERS) {
      const get = (): unknown => {
        const member = (host?.socket as Record<string, unknown> | undefined)?.[name];
        return typeof member === 'function' ? member.bind(host?.socket) : member;
      };
      Object.defineProperty(this, name, { get });
    }
    this.on('error', (error: Error) => this.destroy(error));
  }

  ref(): void {
    this.#host?.keepAlive(true);
  }

  unref(): void {
    this.#host?.keepAlive(false);
  }

  /**
   * Gives all that has arrived, as one read of a socket would. Newer Nodes give one message at a time otherwise, and
   * pg-copy-streams then reads on past the end of its copy and throws.
   */
  override read(size?: number): unknown {
    if (size !== undefined || this.readableFlowing) return super.read(size);
    // Asking for the whole length at once would raise the high-water mark each time.
    const chunks: Buffer[] = [];
    do {
      const chunk = super.read() as Buffer | null;
      if (chunk === null) break;
      chunks.push(chunk);
    } while (this.readableLength > 0);
    return chunks.length > 1 ? Buffer.concat(chunks) : (chunks[0] ?? null);
  }

  override _read(): void {
    this.#outlet._channel?.resume();
  }

  override _write(chunk: Buffer, _encoding: BufferEncoding, done: () => void): void {
    const channel = this.#outlet._channel;
    if (channel) return channel.write(chunk, done);
    this.#outlet._unsent.push(chunk);
    done();
  }

  override _final(done: () => void): void {
    this.#host?.cut(null);
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#host?.cut(error);
    done(error);
  }
}
