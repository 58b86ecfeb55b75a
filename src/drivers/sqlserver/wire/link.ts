import type { Socket } from 'node:net';
import type { Connection, ConnectionConfiguration, Request } from 'tedious';
import type { ConnectPhase } from '../../../contract/connect-progress';
import { messageOf, MillraceError, refusal } from '../../../errors/millrace-error';
import type { ResultFlow } from '../../common/paused-result';
import { FATAL_CLASS, loginError, serverError, unreadableError, type ServerMessage } from '../errors';
import type { ColumnReaders } from '../types/columns';
import type { WireType } from '../types/parameters';
import { hasSurplus } from './answer-guard';
import { callAll } from './call-chain';
import { Reply, type Reading } from './reply';
import {
  createConnection,
  dataTypeOf,
  encodeNarrow,
  isUsable,
  libraryValue,
  procedureName,
  type Library,
} from './tedious';

export interface Argument {
  /** Without the `@`. By position if absent. */
  readonly name?: string;
  readonly wire: WireType;
  readonly value: unknown;
  readonly output?: boolean;
}

export interface BulkColumn {
  readonly name: string;
  readonly wire: WireType;
  readonly nullable: boolean;
}

export interface LinkObserver {
  onInfo(message: ServerMessage): void;
  /** Called once, before the request in flight rejects. */
  onLost(error: MillraceError): void;
}

type Done = (error?: Error | null) => void;

const AS_ARRAYS: Reading = { rowMode: 'array', isOwn: true };
/** Without these a bulk load skips what an INSERT does. */
const AS_AN_INSERT = { checkConstraints: true, fireTriggers: true, keepNulls: true };

/**
 * One tedious connection, one request at a time. A request resolves with its reply, errors included, and rejects only
 * when the connection is lost. One that is given a `Reading` is a caller's, and can be cancelled; the rest are the
 * driver's own, and always run to their end so that the session's state stays known.
 */
export class Link implements ResultFlow {
  observer: LinkObserver | undefined = undefined;
  readonly #library: Library;
  readonly #readers: ColumnReaders;
  readonly #connection: Connection;
  readonly #connecting = new AbortController();
  #socket: Socket | undefined = undefined;
  #reply: Reply | undefined = undefined;
  #request: Request | undefined = undefined;
  #isCancellable = false;
  #reject: ((error: MillraceError) => void) | undefined = undefined;
  #loss: MillraceError | undefined = undefined;

  /** Opens nothing. Throws if tedious refuses `config`. */
  constructor(library: Library, config: ConnectionConfiguration, readers: ColumnReaders) {
    this.#library = library;
    this.#readers = readers;
    this.#connection = createConnection(library, config, {
      signal: this.#connecting.signal,
      onSocket: (socket) => {
        this.#socket = socket.setNoDelay(true).on('error', () => undefined);
        if (this.#loss) throw (socket.destroy(), this.#loss);
      },
      onCommand: (command) => this.#reply && (this.#reply.command = command),
      onRollback: () => this.#reply && (this.#reply.isRolledBack = true),
      onBroken: (cause) => this.#lose(unreadableError(cause)),
    });
    this.#connection.on('error', (error) => this.#onEnd(error));
    this.#connection.on('errorMessage', (message) => this.#reply?.errors.push(message));
    this.#connection.on('infoMessage', (message) => {
      this.#reply?.onInfo(message);
      this.observer?.onInfo(message);
    });
  }

  /** As the server has last announced it. */
  get inTransaction(): boolean {
    return this.#connection.inTransaction;
  }

  /** `text` in the current database's code page, if that is known. */
  inCodePage(text: string): Buffer | undefined {
    return encodeNarrow(this.#library, this.#connection, text);
  }

  /** Rejects at once when `signal` aborts. A failure leaves nothing open. */
  open(signal: AbortSignal): Promise<void> {
    const { errors } = (this.#reply = new Reply());
    const abort = (): void => this.#lose(signal.reason as MillraceError);
    signal.addEventListener('abort', abort);
    return new Promise<void>((resolve, reject) => {
      this.#reject = reject;
      this.#connection.once('connect', (error) => {
        if (error || errors.length > 0) return this.#lose(loginError(error, errors));
        this.#reply = this.#reject = undefined;
        this.#connection.on('end', () => this.#onEnd(undefined));
        resolve();
      });
      this.#connection.connect();
    }).finally(() => signal.removeEventListener('abort', abort));
  }

  /** How far `open` has come. */
  get connectPhase(): ConnectPhase {
    const { name } = this.#connection.state;
    if (name.startsWith('LoggedIn')) return 'set-up';
    return name.startsWith('SentTLS') ? 'tls' : name.startsWith('Sent') ? 'login' : 'socket';
  }

  /** Runs text in the session's own scope. */
  batch(text: string, reading?: Reading): Promise<Reply> {
    return this.#send(reading, (done, reply) =>
      this.#connection.execSqlBatch(this.#newRequest(text, done, reply, reading)),
    );
  }

  /** Calls a procedure by its name, or by the protocol's number for it. */
  call(procedure: string | number, args: readonly Argument[], reading?: Reading): Promise<Reply> {
    return this.#send(reading, (done, reply) => {
      const request = this.#newRequest(procedureName(procedure), done, reply, reading);
      this.#connection.callProcedure(this.#withArguments(request, args));
    });
  }

  /** Calls a procedure once for each list of arguments, in one round trip. `Reply.split` gives each call's part. */
  callEach(procedure: number, lists: readonly (readonly Argument[])[], reading: Reading): Promise<Reply> {
    return this.#send(reading, (done, reply) => {
      const request = this.#newRequest(procedureName(procedure), done, reply, reading);
      request.on('doneProc', () => reply.endCall(this.inTransaction));
      callAll(this.#connection, request, this.#callsOf(procedure, lists));
    });
  }

  /** `table` is already quoted. */
  bulkLoad(table: string, columns: readonly BulkColumn[], rows: unknown[][]): Promise<Reply> {
    return this.#send(AS_ARRAYS, (done, reply) => {
      const load = this.#connection.newBulkLoad(table, AS_AN_INSERT, done);
      for (const { name, wire, nullable } of columns) {
        load.addColumn(name, dataTypeOf(this.#library, wire), {
          nullable,
          length: wire.length,
          precision: wire.precision,
          scale: wire.scale,
        });
      }
      reply.collect(load, this.#readers, AS_ARRAYS);
      this.#connection.execBulkLoad(load, rows);
    });
  }

  /** `level` is the protocol's number for an isolation level, or 0 to leave it as it is. */
  begin(level: number): Promise<Reply> {
    return this.#send(undefined, (done) => this.#connection.beginTransaction(done, '', level));
  }

  commit(): Promise<Reply> {
    return this.#send(undefined, (done) => this.#connection.commitTransaction(done));
  }

  rollBack(): Promise<Reply> {
    return this.#send(undefined, (done) => this.#connection.rollbackTransaction(done));
  }

  /** Has the server make the session as new, and repeats the settings of the login. */
  reset(): Promise<Reply> {
    return this.#send(undefined, (done) => this.#connection.reset(done));
  }

  /** Sends attention if a caller's request is running. That request then ends only once the server has acknowledged it. */
  cancel(): void {
    if (this.#isCancellable) this.#connection.cancel();
  }

  pause(): void {
    this.#request?.pause();
  }

  resume(): void {
    this.#request?.resume();
  }

  keepAlive(enabled: boolean): void {
    if (enabled) this.#socket?.ref();
    else this.#socket?.unref();
  }

  /** Resolves once the socket is shut. The protocol has no goodbye. */
  close(): Promise<void> {
    const socket = this.#socket;
    this.#lose(new MillraceError('closed', 'The connection was closed.'));
    return socket === undefined || socket.closed
      ? Promise.resolve()
      : new Promise((resolve) => socket.once('close', () => resolve()));
  }

  *#callsOf(procedure: number, lists: readonly (readonly Argument[])[]): Generator<Request> {
    for (const args of lists)
      yield this.#withArguments(new this.#library.Request(procedureName(procedure), () => undefined), args);
  }

  #withArguments(request: Request, args: readonly Argument[]): Request {
    for (const { name = '', wire, value, output } of args) {
      request.addParameter(name, dataTypeOf(this.#library, wire), libraryValue(this.#library, wire, value), {
        output,
        length: wire.length,
        precision: wire.precision,
        scale: wire.scale,
      });
    }
    return request;
  }

  #newRequest(text: string, done: Done, reply: Reply, reading: Reading | undefined): Request {
    this.#request = new this.#library.Request(text, done);
    reply.collect(this.#request, this.#readers, reading ?? AS_ARRAYS);
    return this.#request;
  }

  #send(reading: Reading | undefined, start: (done: Done, reply: Reply) => void): Promise<Reply> {
    return new Promise((resolve, reject) => {
      if (hasSurplus(this.#connection)) this.#lose(unreadableError(new Error('No request asked for it.')));
      if (this.#loss) return reject(this.#loss);
      const reply = (this.#reply = new Reply());
      this.#reject = reject;
      this.#isCancellable = reading !== undefined;
      const done: Done = (error) => {
        if (!isUsable(this.#connection) || reply.errors.some((message) => message.class >= FATAL_CLASS))
          return this.#onEnd(error ?? undefined);
        this.#reply = this.#request = this.#reject = undefined;
        this.#isCancellable = false;
        const code = (error as NodeJS.ErrnoException | undefined)?.code;
        if (code === 'ECANCEL') reply.isCancelled = true;
        else if (code === 'EPARAM') reply.problem = refusal('usage', messageOf(error), error);
        else if (error && reply.errors.length === 0)
          reply.problem = new MillraceError('sql', messageOf(error), { cause: error });
        resolve(reply);
      };
      try {
        start(done, reply);
      } catch (error) {
        this.#onEnd(error as Error);
      }
    });
  }

  #onEnd(cause: Error | undefined): void {
    const fatal = this.#reply?.errors.filter((message) => message.class >= FATAL_CLASS) ?? [];
    if (fatal.length > 0) this.#lose(serverError(fatal, false).with({ kind: 'connection-lost' }));
    else
      this.#lose(
        new MillraceError('connection-lost', cause?.message ?? 'The server closed the connection.', { cause }),
      );
  }

  #lose(error: MillraceError): void {
    if (this.#loss) return;
    this.#loss = error;
    this.#isCancellable = false;
    // An error, not a plain close, is what makes a login that is under way give up and clear its timer.
    if (this.observer === undefined) this.#socket?.destroy(error);
    this.#connecting.abort(error);
    this.#connection.close();
    this.observer?.onLost(error);
    this.#reject?.(error);
  }
}
