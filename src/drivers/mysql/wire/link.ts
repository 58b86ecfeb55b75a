import type { RowMode } from '../../../contract/execution';
import { refusal, type MillraceError } from '../../../errors/millrace-error';
import type { PausedResult, ResultFlow } from '../../common/paused-result';
import { lostError, protocolError } from '../errors';
import type { RowShapes } from '../types/row-shape';
import { ERR } from './error-packet';
import { Exchange, type Answer, type ExchangeHost } from './exchange';
import { NOTHING, unexpectedPacket } from './inbox';
import { Preparation } from './preparation';
import {
  bareRequest,
  closeRequest,
  COM_PING,
  HEADER_SIZE,
  prepareRequest,
  queryRequest,
  type Request,
} from './requests';
import type { Wire, WireReceiver } from './wire';

const IN_TRANSACTION = 0x0001;
const AUTOCOMMIT = 0x0002;
const IN_READ_ONLY_TRANSACTION = 0x2000;

/** A request's place in the order of answers. */
class Turn {
  next: Turn | undefined = undefined;
  /** The number of the answer's first packet, once the request has been given to the wire. */
  firstNumber = NOTHING;
  /** The wire's count of writes at that time. */
  writtenAt = 0;

  constructor(
    readonly request: Request,
    readonly answer: Answer,
    readonly onEnd: (answer: never) => void,
    readonly onLoss: ((error: MillraceError) => void) | undefined,
  ) {}
}

/** A connection that has logged in. It takes any number of requests, and gives each its answer in order. */
export class Link implements WireReceiver, ExchangeHost, ResultFlow {
  status = AUTOCOMMIT;
  characteristics = '';
  /** The server closes the connection on a larger request. */
  maxRequestSize = Infinity;
  /** The peer takes a request before it has answered the last. Otherwise each waits here for its turn. */
  pipelines = false;
  /** Called once, before what is in flight is rejected. */
  onLost: ((error: MillraceError) => void) | undefined = undefined;
  /** As the greeting gave it. */
  readonly threadId: number;
  readonly #wire: Wire;
  readonly #ownShapes: RowShapes;
  #head: Turn | undefined = undefined;
  #tail: Turn | undefined = undefined;
  /** Statements to close once nothing is in flight. */
  #toClose: number[] = [];
  #loss: MillraceError | undefined;

  /** `ownShapes` read the library's own results, which no user's parser may touch. */
  constructor(wire: Wire, threadId: number, ownShapes: RowShapes) {
    this.#wire = wire;
    this.threadId = threadId;
    this.#ownShapes = ownShapes;
    this.#loss = wire.failure;
    wire.handTo(this);
  }

  get remoteAddress(): string | undefined {
    return this.#wire.socket.remoteAddress;
  }

  get hasUnsentData(): boolean {
    return this.#wire.hasUnsentData;
  }

  /** Changes with each write to the socket. */
  get flushes(): number {
    return this.#wire.flushes;
  }

  get inTransaction(): boolean {
    return (this.status & IN_TRANSACTION) !== 0;
  }

  get inReadOnlyTransaction(): boolean {
    return (this.status & IN_READ_ONLY_TRANSACTION) !== 0;
  }

  get autocommits(): boolean {
    return (this.status & AUTOCOMMIT) !== 0;
  }

  /** Calls `onEnd` with the answer, unless the connection is lost first. The caller has checked the request's size. */
  send(request: Request, shapes: RowShapes, mode: RowMode, onEnd: (exchange: Exchange) => void): Exchange {
    const exchange = new Exchange(this, request, shapes, mode);
    this.#add(new Turn(request, exchange, onEnd, undefined));
    return exchange;
  }

  /** Resolves with the answer, which may be an error. Rejects if the request is too large or the connection is lost. */
  exchange(
    request: Request,
    shapes: RowShapes = this.#ownShapes,
    mode: RowMode = 'array',
    sink?: PausedResult,
  ): Promise<Exchange> {
    return this.#await(request, new Exchange(this, request, shapes, mode, sink));
  }

  /** Runs the library's own request, and gives the first row of its answer as text. */
  async ask(request: string | Request): Promise<string[]> {
    const { error, results } = await this.exchange(typeof request === 'string' ? queryRequest(request) : request);
    if (error) throw error;
    return ((results[0].rows[0] ?? []) as unknown[]).map(String);
  }

  /** An error has no status flags, and may have come with a rollback or an implicit commit. */
  async refreshStatus(): Promise<void> {
    await this.ask(bareRequest(COM_PING));
  }

  async prepare(text: string, readsParameters: boolean): Promise<Preparation> {
    const preparation = await this.#await(prepareRequest(text), new Preparation(readsParameters));
    if (preparation.error === undefined) return preparation;
    // Preparing takes metadata locks, so it can be the victim of a deadlock.
    if (this.inTransaction) await this.refreshStatus();
    throw preparation.error.with({ safeToRetry: true });
  }

  /** Goes behind the requests in flight, and has no answer. */
  closeStatement(id: number): void {
    if (this.#loss) return;
    if (this.pipelines) return void this.#wire.send(closeRequest(id));
    this.#toClose.push(id);
    if (this.#head === undefined) this.#sendCloses();
  }

  onPacket(buffer: Buffer, start: number, end: number, limit: number): void {
    const turn = this.#head;
    if (turn === undefined || turn.writtenAt === this.#wire.flushes) throw unexpectedPacket(buffer, start, end);
    const { answer, next } = turn;
    if (!answer.read(buffer, start, end)) return;
    if (answer.error?.kind === 'connection-lost') throw answer.error;
    if (end + HEADER_SIZE < limit && !this.#isOut(next)) checkSurplus(answer, buffer[end + HEADER_SIZE]);
    this.#head = next;
    // Once in the old generation, it would keep each later turn and its rows from being collected.
    turn.next = undefined;
    this.#wire.inbox.due = next === undefined ? NOTHING : next.firstNumber;
    if (next !== undefined && next.firstNumber === NOTHING) this.#write(next);
    if (next === undefined) this.#tail = undefined;
    if (next === undefined && this.#toClose.length > 0) this.#sendCloses();
    turn.onEnd(answer as never);
  }

  onWireClosed(error: MillraceError): void {
    if (this.#loss) return;
    this.#loss = error;
    const head = this.#head;
    this.#head = this.#tail = undefined;
    this.onLost?.(error);
    for (let turn = head; turn !== undefined; turn = turn.next) turn.onLoss?.(error);
  }

  /** Gives up a connection that a failed command has left in a state that nobody may inherit. */
  readonly abandon = (error: MillraceError): void => this.onWireClosed(error.with({ kind: 'connection-lost' }));

  pause(): void {
    this.#wire.socket.pause();
  }

  resume(): void {
    this.#wire.socket.resume();
  }

  /** A user's own stream may have no hold on the process. */
  keepAlive(enabled: boolean): void {
    if (enabled) this.#wire.socket.ref?.();
    else this.#wire.socket.unref?.();
  }

  /** Rejects what is in flight, and resolves once the socket is shut. */
  close(politely: boolean): Promise<void> {
    const mayQuit = politely && this.#loss === undefined;
    this.onLost = undefined;
    this.onWireClosed(lostError());
    return this.#wire.close(mayQuit);
  }

  #await<Kind extends Answer>(request: Request, answer: Kind): Promise<Kind> {
    return new Promise((resolve, reject) => {
      if (this.#loss) return reject(this.#loss);
      if (request.size <= this.maxRequestSize) return this.#add(new Turn(request, answer, resolve, reject));
      const sizes = `come to ${request.size} bytes, and the server's max_allowed_packet is ${this.maxRequestSize}`;
      reject(refusal('limit', `The statement and its values ${sizes}.`));
    });
  }

  #add(turn: Turn): void {
    if (this.#tail === undefined) this.#head = turn;
    else this.#tail.next = turn;
    this.#tail = turn;
    if (this.pipelines || turn === this.#head) this.#write(turn);
  }

  #write(turn: Turn): void {
    turn.firstNumber = this.#wire.send(turn.request);
    turn.writtenAt = this.#wire.flushes;
    if (turn === this.#head) this.#wire.inbox.due = turn.firstNumber;
  }

  /** Whether the server may have had the request. */
  #isOut(turn: Turn | undefined): boolean {
    return turn !== undefined && turn.firstNumber !== NOTHING && turn.writtenAt !== this.#wire.flushes;
  }

  /** Each in a write of its own, since this peer may drop what follows a command in one read. */
  #sendCloses(): void {
    for (const id of this.#toClose.splice(0)) {
      this.#wire.send(closeRequest(id));
      this.#wire.flush();
    }
  }
}

/** What follows the last answer shows that it is not to be believed. Only the error with which a server hangs up may. */
function checkSurplus({ error }: Answer, first: number): void {
  if (first !== ERR || error !== undefined) throw protocolError('it sent more than the answer');
}
