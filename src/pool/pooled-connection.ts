import type { CloseReason } from '../config/pool-view';
import type { ResetScope } from '../config/settings';
import type { Execution, ExecutionHolder } from '../contract/execution';
import type { Notice } from '../contract/notices';
import type { QueryResult } from '../contract/result';
import type { Session, SessionObserver } from '../contract/session';
import { MillraceError } from '../errors/millrace-error';
import type { PoolContext } from './context';
import { Convoy, mayConvoy } from './convoy';
import { Lease, type Reacquire } from './lease';
import { leaseTime, LeaseWatch, type Origin } from './lease-watch';
import type { Meter } from './meter';
import { MAX_DEPTH, mayLead, recordCost } from './pipelining';
import { reset, validate } from './servicing';
import type { LeaseListener } from './usage-tap';

export interface ConnectionOwner {
  readonly meter: Pick<Meter, 'released' | 'active'>;
  /** For the leases that it gives, where they may move to another connection. */
  readonly reacquire: Reacquire | undefined;
  /** Takes an idle connection out of the pool's hands, as a lease. */
  withdraw(connection: PooledConnection): void;
  /** The connection is quiet, clean and nobody's. */
  onFree(connection: PooledConnection, now: number): void;
  /** A shared connection has finished one statement of several. */
  onProgress(): void;
  onClosed(connection: PooledConnection, error: MillraceError): void;
  /** A write has succeeded. */
  onWritten(): void;
  /** Its server takes no writes. Returns whether the connection has been retired for that. */
  onWriteRefused(connection: PooledConnection): boolean;
  /** The executions have had no effect, and go to the front of the queue. */
  requeue(executions: readonly Execution[]): void;
}

/**
 * servicing (being set up, reset or validated) -> idle;
 * idle -> shared (runs the pool's own statements), leased (one borrower's) or servicing;
 * shared, leased -> servicing or idle; any -> closed.
 */
type ConnectionState = 'servicing' | 'idle' | 'shared' | 'leased' | 'closed';

/** Bounds the attempts of a statement that keeps coming back unrun. */
const MAX_RERUNS = 3;
const LEFT_OPEN =
  'The statement left a transaction open, and it was rolled back: the next statement might use another connection. Use transaction() or getConnection().';

let lastId = 0;

/** A session in a pool: who is using it, and where its answers go. */
export class PooledConnection implements SessionObserver, ExecutionHolder {
  readonly id = ++lastId;
  readonly watch: LeaseWatch;
  readonly openedAt: number;
  state: ConnectionState = 'servicing';
  /** Shared, and everything in flight is something that another statement may be written behind. */
  mayBeFollowed = false;
  /** When the server could start on the oldest statement in flight. */
  headStartedAt = 0;
  /** When a caller last finished with it. */
  lastUsedAt: number;
  /** When it was last used or validated. */
  lastAliveAt: number;
  /** Set when it is to be closed as soon as it is free. */
  retirement: CloseReason | undefined = undefined;
  /** It is to be validated as soon as it is free. */
  isDueForCheck = false;
  /** It has been set up and has joined the pool. */
  isAdopted = false;
  closeReason: CloseReason = 'lost';
  closeError: MillraceError | undefined = undefined;
  whenClosed: ((error: MillraceError) => void) | undefined = undefined;
  readonly #owner: ConnectionOwner;
  #lease: Lease | undefined = undefined;
  #claimant: ((lease: Lease) => void) | undefined = undefined;
  #keepsAlive = true;
  /** The least time that one of the pool's statements has taken on it. */
  #quickest = Infinity;
  /** That of the statement that it was given last. */
  #convoy: Convoy | undefined = undefined;

  constructor(
    readonly context: PoolContext,
    owner: ConnectionOwner,
    readonly session: Session,
  ) {
    this.#owner = owner;
    this.watch = new LeaseWatch(context, this.id);
    this.openedAt = this.lastUsedAt = this.lastAliveAt = context.alarms.now();
    session.observer = this;
  }

  /** Statements of other callers wait behind the one that it is running. */
  get hasLine(): boolean {
    return this.state === 'shared' && this.session.inFlight > 1;
  }

  isOnHostOf({ session: { host } }: PooledConnection): boolean {
    return host.label === this.session.host.label;
  }

  runShared(execution: Execution, now: number): void {
    if (this.state === 'idle') {
      this.state = 'shared';
      this.headStartedAt = now;
    }
    const { session } = this;
    this.mayBeFollowed =
      session.transactionStatus === 'idle' && mayLead(execution, this.context.settings.pipeline, session.roundTrip);
    const mayBeJoined = session.join !== undefined && mayConvoy(execution, this.context.settings);
    this.#convoy = mayBeJoined ? new Convoy(execution.statement) : undefined;
    execution.awaitsCompany = this.#convoy?.expectsCompany(execution.statement, this.#owner.meter.active) === true;
    this.#take(execution);
    session.execute(execution);
  }

  /** Adds a statement to the convoy of the one that it was given last. Returns false if that has left, or is full. */
  join(execution: Execution): boolean {
    const { session } = this;
    const { settings } = this.context;
    const convoy = this.#convoy;
    if (!this.mayBeFollowed || !convoy?.hasRoomFor(execution.statement) || session.inFlight >= MAX_DEPTH) return false;
    const isFit = mayConvoy(execution, settings) && mayLead(execution, settings.pipeline, session.roundTrip);
    if (!isFit) return false;
    execution.awaitsCompany = !convoy.isFullWithOneMore;
    if (!session.join?.(execution)) return false;
    convoy.add(execution.statement);
    this.#take(execution);
    return true;
  }

  /** Puts the pure reads of its line back in the pool's queue. */
  breakUpLine(): void {
    this.mayBeFollowed = false;
    const reads = this.session.takeBackReads?.() ?? [];
    const waited = this.context.alarms.now() - this.headStartedAt;
    // Any statement of a convoy may be the one that waits, and nothing is to be put behind that again.
    for (const { statement, convoy } of reads) if (convoy && (convoy as Convoy).size > 1) recordCost(statement, waited);
    this.#owner.requeue(reads);
  }

  lend(now: number, origin: Origin | undefined): Lease {
    this.state = 'leased';
    this.watch.start(now, origin);
    return (this.#lease = new Lease(this, this.#owner.reacquire, this.context.tap?.listener?.onLease(false)));
  }

  /** A lease that has lost its connection takes the place of the one that this was lent to. */
  passTo(lease: Lease): void {
    this.#lease = lease;
  }

  /** Asks for a lease on this very connection, ahead of the queue, as soon as it is free. */
  claim(claimant: (lease: Lease) => void): void {
    this.#claimant = claimant;
    this.mayBeFollowed = false;
    if (this.state === 'idle') this.free();
  }

  /** A lease that is part of servicing: releasing it does not free the connection. */
  lendForSetUp(listener?: LeaseListener): Lease {
    return (this.#lease = new Lease(this, undefined, listener));
  }

  /** Takes the connection back from a lease. Returns a promise when it has to be reset first. */
  reclaim(): Promise<void> | undefined {
    this.#lease = undefined;
    if (this.state !== 'leased') return undefined;
    const now = Math.max(leaseTime(this.context), this.watch.since);
    this.state = 'servicing';
    this.#endLease(now);
    return this.#cleanAndFree(this.context.settings.pool.reset, now);
  }

  /** Resolves with whether an idle connection is alive. If so, it stays in service until `free`. */
  validate(): Promise<boolean> {
    this.state = 'servicing';
    this.keepAlive(true);
    return validate(this);
  }

  /** Ends servicing. */
  free(now: number = this.context.alarms.now()): void {
    if (this.state === 'closed') return;
    this.state = 'idle';
    this.lastAliveAt = now;
    const claimant = this.#claimant;
    if (claimant === undefined) return this.#owner.onFree(this, now);
    this.#claimant = undefined;
    this.#owner.withdraw(this);
    claimant(this.lend(now, undefined));
  }

  keepAlive(enabled: boolean): void {
    if (enabled !== this.#keepsAlive) this.session.keepAlive((this.#keepsAlive = enabled));
  }

  retire(reason: CloseReason): void {
    this.retirement ??= reason;
    this.mayBeFollowed = false;
    if (this.state === 'idle') void this.close(reason);
  }

  close(
    reason: CloseReason,
    error: MillraceError = new MillraceError('closed', 'The connection was closed.'),
  ): Promise<void> {
    if (this.state !== 'closed') this.closeReason = reason;
    return this.session.close(error);
  }

  interrupt(execution: Execution): void {
    this.mayBeFollowed = false;
    this.session.cancel(execution);
  }

  onResult(execution: Execution, result: QueryResult<unknown>): void {
    if (this.state === 'shared' && this.session.transactionStatus !== 'idle' && this.context.policies.cleansSessions)
      execution.fail(new MillraceError('usage', LEFT_OPEN));
    else execution.succeed(result);
    if (execution.plan?.type === 'list' ? execution.plan.parts.some(writes) : writes(execution))
      this.#owner.onWritten();
    this.#afterAnswer(execution);
  }

  onError(execution: Execution, error: MillraceError): void {
    const hasNotRun =
      this.state === 'closed'
        ? this.#lease?.foundDead(execution, error, this)
        : this.#leavesWrongServer(execution, error);
    if (hasNotRun) return this.onUnrun(execution, error);
    this.#lease?.noteFailure(error);
    execution.fail(error);
    this.#afterAnswer(execution);
  }

  onUnrun(execution: Execution, error: MillraceError): void {
    // Queueing may send it again at once, in another convoy.
    const { convoy } = execution;
    if ((execution.internal && !this.#lease?.mayMove) || execution.reruns++ >= MAX_RERUNS) execution.fail(error);
    else if (this.#lease) this.#lease.requeue(execution, error);
    else this.#owner.requeue([execution]);
    this.#afterAnswer(execution, convoy);
  }

  onReady(): void {
    if (this.state === 'closed') return;
    if (this.state !== 'shared') this.#lease?.advance();
    else if (this.session.isQuiet) void this.#cleanAndFree('transaction', this.headStartedAt);
    else this.#owner.onProgress();
  }

  onNotice(notice: Notice, execution: Execution | undefined): void {
    const emit = (): void =>
      this.context.events.topics.notice.emit({ ...notice, ...this.context.labels, connectionId: this.id });
    if (execution?.scope) execution.scope.runInAsyncScope(emit);
    else emit();
  }

  onNotification(): void {
    // Subscriptions have a connection of their own.
  }

  onClose(error: MillraceError): void {
    const wasLeased = this.state === 'leased';
    this.state = 'closed';
    this.closeError = error;
    this.mayBeFollowed = false;
    this.#lease?.onLost(error);
    this.whenClosed?.(error);
    this.#owner.onClosed(this, error);
    if (wasLeased) this.#endLease(this.context.alarms.now());
  }

  /** Returns whether the execution was refused for want of a primary, and is to be tried on another connection. */
  #leavesWrongServer(execution: Execution, error: MillraceError): boolean {
    const lease = this.#lease;
    const asksReadOnly = (execution.mode ?? lease?.transactionMode)?.readOnly;
    if (asksReadOnly || !this.session.isRefusalOfWrites(error) || !this.#owner.onWriteRefused(this)) return false;
    const { plan, statement, interruption } = execution;
    const isWhole = plan?.type === 'list' || (statement.isPlain && (plan === undefined || plan.type === 'batch'));
    if (!error.safeToRetry || !isWhole || interruption) return false;
    if (lease?.mayMove) void this.close('wrong-host', error);
    return lease === undefined || lease.mayMove;
  }

  /**
   * What to take off an answer's time to have its work. A direct connection's round trip comes from its connect, where
   * a cold process adds more than a convoy's whole work; there, statements in a line show their work without it.
   */
  get #distance(): number {
    return this.session.isBehindPooler ? Math.min(this.session.roundTrip, this.#quickest) : 0;
  }

  #take(execution: Execution): void {
    execution.onPlaced?.();
    execution.holder = this;
    execution.connectionId = this.id;
    execution.convoy = this.#convoy;
  }

  #endLease(now: number): void {
    this.#owner.meter.released(now - this.watch.since, now);
    this.watch.end(now);
  }

  #afterAnswer(execution: Execution, convoy: object | undefined = execution.convoy): void {
    if (this.#lease === undefined && execution.holder !== undefined)
      this.#recordTime(execution, convoy as Convoy | undefined);
    this.onReady();
  }

  /** Each statement of a convoy may be what made it slow, and has had a share of the connection's time. */
  #recordTime({ statement }: Execution, convoy: Convoy | undefined): void {
    let took = convoy?.took;
    if (took === undefined) {
      const now = this.context.alarms.now();
      took = now - this.headStartedAt;
      this.headStartedAt = now;
    }
    recordCost(statement, took);
    this.#quickest = Math.min(this.#quickest, took);
    convoy?.learn(statement, took, this.#distance);
    this.#owner.meter.released(took / (convoy?.size ?? 1), this.headStartedAt);
  }

  #cleanAndFree(scope: ResetScope, now: number): Promise<void> | undefined {
    if (this.state === 'closed') return undefined;
    this.mayBeFollowed = false;
    this.lastUsedAt = now;
    const needed = this.context.policies.cleansSessions ? this.session.takeReset(scope) : undefined;
    if (needed === undefined) return void this.free(now);
    this.state = 'servicing';
    return reset(this, needed.sql, needed.wipesSession).then(() => this.free());
  }
}

/** A query that locks rows or sleeps counts as a write, and says little about what the pool is for. */
function writes({ statement }: Execution): boolean {
  return statement.kind === 'write' && statement.verb !== 'select';
}
