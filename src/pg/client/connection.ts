import { EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';
import { serialize } from 'pg-protocol';
import type { BackendMessage } from 'pg-protocol/dist/messages';
import { Parser } from 'pg-protocol/dist/parser';
import type { RawChannel } from '../../contract/plan';
import { setImmediate } from '../../time/real-timers';
import { guarded } from '../callbacks';
import { RawStream, type StreamHost } from './raw-stream';

/** What a connection needs of its client. */
export interface ConnectionHost extends StreamHost {
  textOfName(name: string): string | undefined;
  onRawMessage(message: BackendMessage): void;
  /** A request was written while no query had the wire. */
  onUnownedRequest(): void;
}

type Serializer = typeof serialize;
type Options<Name extends keyof Serializer> = Parameters<Serializer[Name]>[0];

/** Events that need no query to speak the protocol. */
const ALWAYS_EMITTED: ReadonlySet<string | symbol> = new Set([
  'newListener',
  'end',
  'error',
  'connect',
  'notice',
  'notification',
  'parameterStatus',
  'backendKeyData',
]);

function needsMessages(event: string | symbol): boolean {
  return !ALWAYS_EMITTED.has(event) && !String(event).startsWith('authentication');
}

/** `client.connection`: the protocol's messages as methods and events, for queries that bring their own `submit`. */
export class Connection extends EventEmitter {
  readonly stream: Duplex;
  /** The named statements that such queries have prepared, with their text. */
  readonly parsedStatements: Record<string, string | undefined> = Object.create(null) as Record<string, string>;
  /** @internal */ _channel: RawChannel | undefined = undefined;
  /** @internal Written between queries, to go out in front of the next. */ _unsent: Buffer[] = [];
  /** @internal How many ReadyForQuery messages are still to come. */ _expected = 0;
  /** @internal */ _mayBeWatched = false;
  /** @internal */ readonly _host: ConnectionHost | undefined;

  /** @internal */
  constructor(host?: ConnectionHost) {
    super();
    Object.defineProperty(this, '_host', {
      value: typeof host?.onRawMessage === 'function' ? host : undefined,
      enumerable: false,
    });
    this.stream = new RawStream(this, this._host);
    this.on('error', (error: Error) => this._host?.cut(error));
    this.on('newListener', (name: string | symbol) => (this._mayBeWatched ||= needsMessages(name)));
    const parser = new Parser();
    this.stream.on('data', (chunk: Buffer) => parser.parse(chunk, (message) => this._host?.onRawMessage(message)));
  }

  /** Whether anyone listens for protocol messages, which only the queries that speak the protocol produce. */
  get isWatched(): boolean {
    // Listing the events takes two microseconds, and this is asked for each query.
    const mayBe = this._mayBeWatched || this.listenerCount('newListener') === 0;
    return mayBe && this.eventNames().some(needsMessages);
  }

  textOfName(name: string): string | undefined {
    return this._host?.textOfName(name);
  }

  /** @internal */
  announce(message: BackendMessage): void {
    guarded(() => {
      this.emit('message', message);
      this.emit(message.name === 'error' ? 'errorMessage' : message.name, message);
    });
  }

  /** @internal The socket has closed. */
  announceEnd(): void {
    guarded(() => this.emit('end'));
    this.stream.push(null);
    // Later, so that the stream's own 'end' comes first.
    setImmediate(() => this.stream.destroy());
  }

  query(text: string): void {
    this._request(serialize.query(text));
  }

  sync(): void {
    this._request(serialize.sync());
  }

  /** @internal A Sync in place of one that the server has ignored. */
  resync(): void {
    this._send(serialize.sync());
  }

  parse(options: Options<'parse'>): void {
    this._send(serialize.parse(options));
  }

  bind(options?: Options<'bind'> | null): void {
    this._send(serialize.bind(options ?? undefined));
  }

  describe(options: Options<'describe'>): void {
    this._send(serialize.describe(options));
  }

  execute(options?: Options<'execute'> | null): void {
    this._send(serialize.execute(options ?? undefined));
  }

  close(options: Options<'close'>): void {
    this._send(serialize.close(options));
  }

  flush(): void {
    this._send(serialize.flush());
  }

  sendCopyFromChunk(chunk: Buffer): void {
    this._send(serialize.copyData(chunk));
  }

  endCopyFrom(): void {
    this._send(serialize.copyDone());
  }

  sendCopyFail(message: string): void {
    this._send(serialize.copyFail(message));
  }

  ref(): void {
    this._host?.keepAlive(true);
  }

  unref(): void {
    this._host?.keepAlive(false);
  }

  end(): void {
    this.stream.end();
  }

  _send(message: Buffer): boolean {
    return this.stream.writable && this.stream.write(message);
  }

  /** Sends a message that the server answers with ReadyForQuery. */
  _request(message: Buffer): void {
    this._expected++;
    this._send(message);
    if (this._channel === undefined) this._host?.onUnownedRequest();
  }
}
