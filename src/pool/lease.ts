import type { Execution, ExecutionHolder } from '../contract/execution';
import { emptyResult } from '../contract/result';
import type { Session } from '../contract/session';
import type { TransactionMode } from '../contract/transaction-mode';
import { MillraceError, refusal } from '../errors/millrace-error';
import { queueMicrotask } from '../time/real-timers';
// A circle: a connection makes its leases and reports to them, and a lease hands its connection to the pg front.
import type { PooledConnection } from './pooled-connection';
import { Queue, type QueueNode } from './queue';
import { admits, type TransactionTicket } from './transaction-ticket';
import type { LeaseListener } from './usage-tap';

/** Gets a lease on another connection, as good as the first. */
export type Reacquire = (signal: AbortSignal) => Lease | Promise<Lease>;

class Pending implements QueueNode<Pending>, ExecutionHolder {
  previous: Pending | undefined = undefined;
  next: Pending | undefined = undefined;

  constructor(
    readonly queue: Queue<Pending>,
    readonly execution: Execution,
    readonly ticket: TransactionTicket | undefined,
  ) {
    execution.holder = this;
  }

  interrupt(execution: Execution, reason: MillraceError): void {
    this.queue.remove(this);
    execution.fail(reason.with({ safeToRetry: true }));
  }
}

const DONE = Promise.resolve();
/** A connection that was dead before a write shows it within a round trip and this many milliseconds. */
const DEAD_ON_ARRIVAL = 50;

/**
 * Sole use of one connection, until it is released or lost. Executions run in the order they are given. While nothing
 * has run on the connection, one is as good as another, so a lease that loses it then moves to another.
 */
export class Lease {
  /** Let plain statements overlap outside a transaction too. None of them may then be run again or cancelled. */
  overlapsAlways = false;
  /** Undefined once it has gone back or died: from then on this handle reaches nothing. */
  #connection: PooledConnection | undefined;
  #listener: LeaseListener | undefined;
  #queue: Queue<Pending> | undefined = undefined;
  #released: Promise<void> | undefined = undefined;
  #loss: MillraceError | undefined = undefined;
  /** That of the execution sent last. */
  #ticket: TransactionTicket | undefined = undefined;
  #mayBeFollowed = false;
  /** Those of a transaction that are queued or in flight, and some that have settled since. */
  #unsettled: Execution[] | undefined = undefined;
  #copies: Execution[] | undefined = undefined;
  #whenQuiet: (() => void)[] | undefined = undefined;
  #sentCount = 0;
  #firstSentAt = 0;
  #move: AbortController | undefined = undefined;

  /** Without `reacquire`, it never moves. */
  constructor(
    connection: PooledConnection,
    public reacquire?: Reacquire,
    listener?: LeaseListener,
  ) {
    this.#connection = connection;
    this.#listener = listener;
  }

  /** The execution that it was last given is the only one to have been sent, so it can move if that has not run. */
  get mayMove(): boolean {
    return this.reacquire !== undefined && this.#sentCount <= 1;
  }

  /** Of the transaction that the execution sent last belongs to. */
  get transactionMode(): TransactionMode | undefined {
    return this.#ticket?.mode;
  }

  get isReleased(): boolean {
    return this.#released !== undefined;
  }

  get connection(): PooledConnection | undefined {
    return this.#connection;
  }

  get session(): Session | undefined {
    return this.#connection?.session;
  }

  get isQuiet(): boolean {
    return (this.#connection === undefined || this.#connection.session.isQuiet) && !this.#queue?.size;
  }

  /** As of the last answer. */
  get inTransaction(): boolean {
    return this.#connection !== undefined && this.#connection.session.transactionStatus !== 'idle';
  }

  execute(execution: Execution, ticket?: TransactionTicket): void {
    const connection = this.#connection;
    if (execution.statement.kind === 'copy' && execution.plan?.type !== 'raw')
      this.#copies = [...(this.#copies ?? []).filter((copy) => !copy.isSettled), execution];
    if (ticket !== undefined) this.#track(execution);
    this.#listener?.onStatement(execution, ticket);
    if (this.#released) execution.fail(refusal('closed', 'The connection was already released.'));
    else if (connection === undefined) this.#executeElsewhere(execution, ticket);
    else if (!this.#queue?.size && this.#maySend(connection, execution)) this.#send(connection, execution, ticket);
    else (this.#queue ??= new Queue()).push(new Pending(this.#queue, execution, ticket));
  }

  /** Resolves once everything given so far has been answered. */
  quiet(): Promise<void> {
    if (this.isQuiet) return DONE;
    return new Promise((resolve: () => void): void => void (this.#whenQuiet ??= []).push(resolve));
  }

  /** Interrupts everything in a transaction, and marks it so that nothing more is given. */
  abort(ticket: TransactionTicket, reason: MillraceError): void {
    if (ticket.abortedBy) return;
    ticket.abortedBy = reason;
    for (const execution of this.#unsettled?.toReversed() ?? []) execution.interrupt(reason);
  }

  /** A COPY waits on a stream that its user may have abandoned, and would hold up everything after it. */
  stopCopies(reason: string): void {
    if (this.#copies === undefined) return;
    for (const copy of this.#copies.reverse()) copy.interrupt(new MillraceError('closed', `${reason} during a COPY.`));
    this.#copies = undefined;
  }

  /** What was given before still runs, except a COPY. Resolves when the connection is back in the pool, and never rejects. */
  release(): Promise<void> {
    this.stopCopies('The connection was released');
    return (this.#released ??= this.isQuiet
      ? this.#giveBack()
      : this.quiet().then((): Promise<void> => this.#giveBack()));
  }

  /** Closes the connection instead of returning it. */
  discard(): Promise<void> {
    this.#end();
    const closed = this.#connection?.close('discarded');
    return (this.#released ??= closed ?? DONE);
  }

  /** Sends what may go now. */
  advance(): void {
    const connection = this.#connection as PooledConnection;
    const queue = this.#queue;
    if (this.#ticket?.failure && connection.session.transactionStatus === 'open') this.#ticket.failure = undefined;
    while (queue?.head && this.#maySend(connection, queue.head.execution)) {
      const { execution, ticket } = queue.shift() as Pending;
      this.#send(connection, execution, ticket);
    }
    if (this.#whenQuiet && this.isQuiet) this.#wake();
  }

  /** The execution has not run. */
  requeue(execution: Execution, error: MillraceError): void {
    if (this.#connection === undefined) {
      if (!this.mayMove) return execution.fail(error);
      this.#sentCount = 0;
      if (this.#ticket) this.#ticket.begun = false;
    }
    (this.#queue ??= new Queue()).unshift(new Pending(this.#queue, execution, this.#ticket));
  }

  /**
   * Whether its first execution has failed on a connection that was dead all along, as far as that shows, and has
   * certainly had no effect. One that ran for a while, or may itself have ended the session, is not tried again.
   */
  foundDead(execution: Execution, error: MillraceError, { context, session }: PooledConnection): boolean {
    if (!this.mayMove || execution.reruns > 0 || execution.interruption) return false;
    if (error.kind !== 'connection-lost' || error.code !== undefined) return false;
    const hadNoEffect = execution.isPureRead || error.safeToRetry;
    const took = context.alarms.now() - this.#firstSentAt;
    return hadNoEffect && took < session.roundTrip + DEAD_ON_ARRIVAL;
  }

  noteFailure(error: MillraceError): void {
    if (this.#ticket) this.#ticket.failure ??= error;
  }

  onLost(error: MillraceError): void {
    this.#loss = error;
    this.#connection = undefined;
    // What was in flight is reported next, and may come back unrun.
    if (this.mayMove) queueMicrotask(() => (this.#sentCount === 0 ? this.#startMove() : this.#failQueue(error)));
    else this.#failQueue(error);
  }

  #executeElsewhere(execution: Execution, ticket: TransactionTicket | undefined): void {
    if (this.reacquire === undefined || this.#sentCount > 0) return execution.fail(this.#lossError());
    // The transaction never began, so it needs no connection to end.
    if (execution.plan?.type === 'end' && !this.#queue?.size) return execution.succeed(emptyResult());
    (this.#queue ??= new Queue()).push(new Pending(this.#queue, execution, ticket));
    this.#startMove();
  }

  #startMove(): void {
    const { reacquire } = this;
    if (this.#move !== undefined || this.#connection !== undefined) return;
    if (reacquire === undefined || !this.#queue?.size) return this.#failQueue(this.#loss as MillraceError);
    const { signal } = (this.#move = new AbortController());
    new Promise<Lease>((resolve) => resolve(reacquire(signal))).then(
      (other) => (signal.aborted ? void other.release() : this.#takeOver(other)),
      (error: MillraceError) => this.#stayPut(error),
    );
  }

  #takeOver(other: Lease): void {
    this.#move = undefined;
    this.#connection = other.#connection;
    other.#connection = undefined;
    if (this.#connection === undefined) return this.#startMove();
    this.#connection.passTo(this);
    this.advance();
  }

  /** Gives up moving, for good. What waits for a move fails with `error`, or with the loss. */
  #stayPut(error: MillraceError | undefined = this.#loss): void {
    this.reacquire = undefined;
    if (this.#move === undefined) return;
    this.#move.abort();
    this.#move = undefined;
    this.#failQueue(error as MillraceError);
  }

  #failQueue(error: MillraceError): void {
    while (this.#queue?.head) this.#queue.shift()?.execution.fail(error.with({ safeToRetry: true }));
    this.#wake();
  }

  /**
   * Statements overlap only inside a transaction, where none is ever run again and so none can change places, and
   * only if no cancel could hit the wrong one.
   */
  #maySend({ session, context }: PooledConnection, execution: Execution): boolean {
    if (session.isQuiet) return true;
    const mayOverlap = this.#mayBeFollowed && execution.isPlain && !execution.isInterruptible;
    return (
      mayOverlap &&
      (this.overlapsAlways || session.transactionStatus === 'open') &&
      session.acceptsMore &&
      context.settings.pipeline !== 'off'
    );
  }

  #send(connection: PooledConnection, execution: Execution, ticket: TransactionTicket | undefined): void {
    const { session } = connection;
    if (ticket !== undefined && !admits(ticket, execution, session)) return;
    if (this.#sentCount++ === 0) this.#firstSentAt = connection.context.alarms.now();
    this.#ticket = ticket;
    this.#mayBeFollowed = execution.isPlain && !execution.isInterruptible;
    execution.holder = connection;
    execution.connectionId = connection.id;
    if (ticket === undefined || ticket.begun) return session.execute(execution);
    ticket.begun = true;
    session.execute(execution, ticket.mode);
  }

  #track(execution: Execution): void {
    const unsettled = (this.#unsettled ??= []);
    if (this.isQuiet) unsettled.length = 0;
    else if (unsettled.length % 1024 === 1023) this.#unsettled = unsettled.filter(({ isSettled }) => !isSettled);
    this.#unsettled.push(execution);
  }

  #end(): void {
    this.#stayPut();
    this.#listener?.onEnd();
    this.#listener = undefined;
  }

  #giveBack(): Promise<void> {
    this.#end();
    const connection = this.#connection;
    this.#connection = undefined;
    return connection?.reclaim() ?? DONE;
  }

  #wake(): void {
    const waiting = this.#whenQuiet ?? [];
    this.#whenQuiet = undefined;
    for (const resolve of waiting) resolve();
  }

  #lossError(): MillraceError {
    return (this.#loss as MillraceError).with({ safeToRetry: true });
  }
}
