import { Socket, type SocketConstructorOpts } from 'node:net';
import type { Duplex } from 'node:stream';
import { Client } from 'pg';
import { serialize } from 'pg-protocol';
import type { Post } from '../workloads/posts';

const NAME = 'p';
const DATA_ROW = 0x44;
const ERROR = 0x45;
const READY = 0x5a;
const POSTGRES_EPOCH_MS = Date.UTC(2000, 0, 1);

/** One read, whose key is written over the four bytes of the parameter. The row comes in binary, with no description. */
const REQUEST: Buffer = Buffer.concat([
  serialize.bind({ statement: NAME, values: [Buffer.from('key?')], binary: true }),
  serialize.execute(),
  serialize.sync(),
]);
const KEY_OFFSET: number = REQUEST.indexOf('key?');

/** Reads posts by key, and nothing else. pg logs in, and is then cut off from the socket. Any fault is a crash. */
export class BareConnection {
  #stream!: Duplex;
  readonly #waiting: ((rows: Post[]) => void)[] = [];
  readonly #keys: number[] = [];
  #rows: Post[] = [];
  /** The start of a message whose end is still to come. */
  #rest: Buffer | undefined;

  static async open(url: string): Promise<BareConnection> {
    const bare = new BareConnection();
    const buffer = Buffer.allocUnsafe(65_536);
    let isLoggedIn = false;
    // `onread` saves a buffer and the stream's bookkeeping on each read. Under TLS, data comes as events instead.
    const callback = (length: number): boolean => {
      if (isLoggedIn) bare.#receive(buffer, length);
      else socket.emit('data', Buffer.from(buffer.subarray(0, length)));
      return true;
    };
    const socket: Socket = new Socket({ onread: { buffer, callback } } as SocketConstructorOpts);
    const login = new Client({ connectionString: url, stream: () => socket });
    await login.connect();
    isLoggedIn = true;
    bare.#stream = login.connection.stream;
    bare.#stream.removeAllListeners('data').on('data', (chunk: Buffer) => bare.#receive(chunk, chunk.length));
    // pg takes the end of the stream for a fault, which it is until `close`.
    login.on('error', (error) => {
      if (bare.inFlight > 0) throw error;
    });
    return bare;
  }

  get inFlight(): number {
    return this.#waiting.length;
  }

  prepare(text: string): void {
    this.#waiting.push(() => undefined);
    this.#stream.write(Buffer.concat([serialize.parse({ name: NAME, text }), serialize.sync()]));
  }

  /** Sends nothing until `flush`. */
  read(key: number): Promise<Post[]> {
    this.#keys.push(key);
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  flush(): void {
    const keys = this.#keys;
    const bytes = Buffer.allocUnsafe(keys.length * REQUEST.length);
    for (let index = 0; index < keys.length; index++) {
      bytes.set(REQUEST, index * REQUEST.length);
      bytes.writeInt32BE(keys[index], index * REQUEST.length + KEY_OFFSET);
    }
    keys.length = 0;
    this.#stream.write(bytes);
  }

  close(): void {
    this.#stream.end(serialize.end());
  }

  #receive(chunk: Buffer, length: number): void {
    const bytes = this.#rest ? Buffer.concat([this.#rest, chunk.subarray(0, length)]) : chunk;
    const end = this.#rest ? bytes.length : length;
    let at = 0;
    while (at + 5 <= end) {
      const next = at + 1 + bytes.readInt32BE(at + 1);
      if (next > end) break;
      if (bytes[at] === DATA_ROW) this.#rows.push(readPost(bytes, at + 7));
      else if (bytes[at] === ERROR) throw new Error(bytes.toString('utf8', at + 5, next).replaceAll('\0', ' '));
      else if (bytes[at] === READY) {
        this.#waiting.shift()?.(this.#rows);
        this.#rows = [];
      }
      at = next;
    }
    this.#rest = at < end ? Buffer.from(bytes.subarray(at, end)) : undefined;
  }
}

/** Each field follows four bytes of length, and only the title's varies. */
function readPost(bytes: Buffer, start: number): Post {
  const rest = start + 20 + bytes.readInt32BE(start + 16);
  const hex = bytes.toString('hex', rest + 45, rest + 61);
  return {
    id: bytes.readInt32BE(start + 4),
    author_id: bytes.readInt32BE(start + 12),
    title: bytes.toString('utf8', start + 20, rest),
    score: bytes.readDoubleBE(rest + 4),
    published: bytes[rest + 16] === 1,
    created_at: new Date(POSTGRES_EPOCH_MS + readInt8(bytes, rest + 21) / 1000),
    views: String(readInt8(bytes, rest + 33)),
    token: `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${hex.slice(12, 16)}-${hex.slice(16, 20)}-${hex.slice(20)}`,
  };
}

/** Exact up to 2^53, which no post passes. */
function readInt8(bytes: Buffer, at: number): number {
  return bytes.readInt32BE(at) * 2 ** 32 + bytes.readUInt32BE(at + 4);
}
