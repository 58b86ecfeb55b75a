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

/** pg-protocol's functions that write each message. */
type Serializer = typeof serialize;
/** What pg-protocol takes to write the message `Name`. */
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
  /** A stand-in for the socket. It carries data only for queries that bypass the statement cache. */
  readonly stream: Duplex;
  /** The text of each named statement that add-ons have prepared through this object, by its name. */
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

  /** Whether anything listens for protocol messages here. While it does, queries bypass the statement cache. */
  get isWatched(): boolean {
    // Listing the events takes two microseconds, and this is asked for each query.
    const mayBe = this._mayBeWatched || this.listenerCount('newListener') === 0;
    return mayBe && this.eventNames().some(needsMessages);
  }

  /** Gives the text that the client's own queries have used with this `name`, if any. */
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

  /** Sends SQL text as a Query message of the simple protocol. */
  query(text: string): void {
    this._request(serialize.query(text));
  }

  /** Sends Sync, which ends a series of messages. The server answers with `readyForQuery`. */
  sync(): void {
    this._request(serialize.sync());
  }

  /** @internal A Sync in place of one that the server has ignored. */
  resync(): void {
    this._send(serialize.sync());
  }

  /** Sends Parse, which prepares a statement. */
  parse(options: Options<'parse'>): void {
    this._send(serialize.parse(options));
  }

  /** Sends Bind, which gives a prepared statement its values and so makes a portal. */
  bind(options?: Options<'bind'> | null): void {
    this._send(serialize.bind(options ?? undefined));
  }

  /** Sends Describe, which asks for the columns of a statement or a portal. */
  describe(options: Options<'describe'>): void {
    this._send(serialize.describe(options));
  }

  /** Sends Execute, which runs a portal, for all its rows or for `rows` of them. */
  execute(options?: Options<'execute'> | null): void {
    this._send(serialize.execute(options ?? undefined));
  }

  /** Sends Close, which drops a prepared statement or a portal. */
  close(options: Options<'close'>): void {
    this._send(serialize.close(options));
  }

  /** Sends Flush, which has the server send what it has so far. */
  flush(): void {
    this._send(serialize.flush());
  }

  /** Sends a piece of the data of a `COPY ... FROM STDIN`. */
  sendCopyFromChunk(chunk: Buffer): void {
    this._send(serialize.copyData(chunk));
  }

  /** Tells the server that the data of the COPY is complete. */
  endCopyFrom(): void {
    this._send(serialize.copyDone());
  }

  /** Has the server fail the COPY with this message. */
  sendCopyFail(message: string): void {
    this._send(serialize.copyFail(message));
  }

  /** Makes the connection keep the process running again, after `unref()`. */
  ref(): void {
    this._host?.keepAlive(true);
  }

  /** Lets the process exit although the connection is open. */
  unref(): void {
    this._host?.keepAlive(false);
  }

  /** Ends `stream`. To close a client, call its own `end()`. */
  end(): void {
    this.stream.end();
  }

  /** @hidden */
  _send(message: Buffer): boolean {
    return this.stream.writable && this.stream.write(message);
  }

  /**
   * Sends a message that the server answers with ReadyForQuery.
   * @hidden
   */
  _request(message: Buffer): void {
    this._expected++;
    this._send(message);
    if (this._channel === undefined) this._host?.onUnownedRequest();
  }
}
