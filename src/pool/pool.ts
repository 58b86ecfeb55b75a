import { abortError, type Execution } from '../contract/execution';
import type { Session } from '../contract/session';
import { MillraceError, refusal } from '../errors/millrace-error';
import { Alarm } from '../time/alarms';
import { Connections, type ConnectionsOwner } from './connections';
import type { PoolContext } from './context';
import type { Lease } from './lease';
import { captureOrigin, leaseTime } from './lease-watch';
import { LineWatch } from './line-watch';
import { mayFollow, shortestLine } from './pipelining';
import type { PooledConnection } from './pooled-connection';
import { ManagedPool } from './sizing/managed-pool';
import { LeaseWaiter, StatementWaiter, type Waiter } from './waiter';

/** open <-> suspended (serves nobody, callers queue); either -> draining (takes nothing new, finishes the rest) -> closed. */
type PoolState = 'open' | 'suspended' | 'draining' | 'closed';

/** Matches callers to connections, first come first served. */
export class Pool extends ManagedPool<Waiter> implements ConnectionsOwner {
  readonly #context: PoolContext;
  readonly #fallback: (() => Pool) | undefined;
  readonly #connections: Connections;
  readonly #lines: LineWatch;
  readonly #closeAlarm = new Alarm((): void => this.#shutDown(), true);
  readonly #coming = (): number => this.#connections.coming;
  #state: PoolState = 'open';
  /** The connection that was last given a statement of the pool's own. */
  #lastShared: PooledConnection | undefined = undefined;
  #closed: Promise<void> | undefined;
  #onClosed: (() => void) | undefined;
  #holds = 0;

  /** `fallback` gives the pool that takes this one's callers while it has no connection and cannot open one. */
  constructor(context: PoolContext, fallback?: () => Pool) {
    super(context.settings.pool, context.alarms, context.events, context.labels);
    this.#context = context;
    this.#fallback = fallback;
    this.#connections = new Connections(context, this);
    this.#lines = new LineWatch(context.alarms, this.#connections.all);
    this.applySettings();
  }

  get total(): number {
    return this.#connections.all.length;
  }

  get idle(): number {
    return this.#connections.idleCount;
  }

  get opening(): number {
    return this.#connections.opener.opening;
  }

  get connectFailure(): MillraceError | undefined {
    return this.#connections.opener.lastFailure;
  }

  /** It has connections or callers, or has lately tried to connect for one. */
  get isInUse(): boolean {
    return this.total > 0 || this.waiting > 0 || !this.#connections.opener.isResting;
  }

  /** Runs a statement on any connection: in this tick's convoy, on an idle one, a new one, or behind quick statements, in that order. */
  execute(execution: Execution): void {
    this.#context.tap?.listener?.onStatement(execution, this);
    const isFirst = this.#state === 'open' && this.queue.size === 0;
    if (isFirst && this.#joins(execution)) return this.meter.acquired(0, 0);
    const { now } = this;
    if (isFirst) {
      const connections = this.#connections;
      const connection =
        connections.takeIdle(now) ?? (connections.expectsMore ? undefined : this.#lineFor(execution, now));
      if (connection !== undefined) {
        (this.#lastShared = connection).runShared(execution, now);
        return this.meter.acquired(0, 0);
      }
    }
    if (this.#isClosing) execution.fail(closedError());
    else this.enqueue(new StatementWaiter(this, execution), now, this.#coming);
  }

  /** For what finishes work that was accepted: it goes ahead of those who wait, and runs while the pool drains. */
  executeFollowUp(execution: Execution): void {
    if (this.#state === 'open' && this.queue.size === 0) this.execute(execution);
    else this.requeue([execution]);
  }

  /** A pool that drains waits for `work`, which may still need a follow-up, as it does for its connections. */
  holdOpenFor(work: Promise<unknown>): void {
    const release = (): void => void (--this.#holds === 0 && this.#state === 'draining' && this.dispatch());
    this.#holds++;
    work.then(release, release);
  }

  /** Throws when the pool is closed or `signal` has aborted. The result is a promise only if the caller has to wait. */
  acquire(signal?: AbortSignal): Lease | Promise<Lease> {
    return this.acquireAs(signal, sameLease);
  }

  /** As `acquire`, giving what `wrap` makes of the lease, which saves the caller a promise of its own. */
  acquireAs<Handle>(signal: AbortSignal | undefined, wrap: (lease: Lease) => Handle): Handle | Promise<Handle> {
    if (this.#isClosing) throw closedError();
    if (signal?.aborted) throw abortError(signal);
    this.#context.tap?.listener?.onBorrow(this);
    const now = leaseTime(this.#context);
    const origin = captureOrigin(this.#context);
    const connection = this.#state === 'open' && this.queue.size === 0 ? this.#connections.takeIdle(now) : undefined;
    if (connection !== undefined) {
      const lease = connection.lend(now, origin);
      this.meter.acquired(0, 0);
      return wrap(lease);
    }
    const waiter = new LeaseWaiter(this, signal, origin, wrap);
    this.enqueue(waiter, this.now, this.#coming);
    return waiter.promise;
  }

  /** Resolves once `pool.min` connections are open, and at least one. Rejects with the first failure to connect. */
  ready(): Promise<void> {
    return this.#isClosing ? Promise.reject(closedError()) : this.#connections.warmUp();
  }

  suspend(): void {
    if (this.#state === 'open') this.#state = 'suspended';
  }

  resume(): void {
    if (this.#state === 'suspended') this.#state = 'open';
    this.dispatch();
  }

  /** Closes every connection that is open now, each as soon as it is free. */
  retireAll(): void {
    for (const connection of [...this.#connections.all]) connection.retire('retired');
  }

  /** Validates the connections for which `isDue` holds, each before it is used again. */
  recheck(isDue: (session: Session) => boolean): void {
    this.#connections.recheck(isDue);
  }

  /** Takes over a caller of a pool that falls back to this one. Its deadline starts anew. */
  adopt(waiter: Waiter): void {
    waiter.room = this;
    if (waiter.execution) waiter.execution.route = this.route;
    if (this.#state === 'closed') waiter.fail(closedError());
    else this.enqueue(waiter, this.now, this.#coming);
  }

  /** While suspended, callers are not waiting for want of connections. */
  override resize(limit: number, reason: string): boolean {
    return (this.#state !== 'suspended' || reason === 'reconfigured') && super.resize(limit, reason);
  }

  override applySettings(): void {
    if (this.#state === 'closed') return;
    super.applySettings();
    this.#connections.applySettings();
  }

  /** Finishes accepted work for up to `timeout` milliseconds, then fails what is left. A later call can shorten that. */
  close(timeout: number): Promise<void> {
    this.#closed ??= new Promise((resolve) => (this.#onClosed = resolve));
    if (this.#state !== 'closed') {
      this.#state = 'draining';
      this.#connections.stopWarming(closedError());
      if (!this.#closeAlarm.isSet || this.now + timeout < this.#closeAlarm.dueAt)
        this.#context.alarms.setIn(this.#closeAlarm, timeout);
    }
    this.dispatch();
    return this.#closed;
  }

  offer(connection: PooledConnection, now: number): boolean {
    if (this.queue.head === undefined || this.#state === 'suspended') return false;
    this.#serve(connection, Math.max(now, this.queue.head.since));
    return true;
  }

  onChange(): void {
    if (this.queue.size > 0 || this.#state !== 'open') this.dispatch();
    else this.watchDeadline();
  }

  failOne(error: MillraceError, startedAt: number): void {
    if (this.queue.head && this.queue.head.since <= startedAt) this.dequeue().fail(error);
  }

  onHopeless(error: MillraceError): void {
    if (this.#fallback === undefined) this.failAll(error);
  }

  requeue(executions: readonly Execution[]): void {
    if (this.#state === 'closed') return executions.forEach((execution) => execution.fail(closedError()));
    for (const execution of executions.toReversed()) {
      const waiter = new StatementWaiter(this, execution);
      waiter.since = this.queue.head?.since ?? this.now;
      this.queue.unshift(waiter);
    }
    this.dispatch();
  }

  protected onResized(): void {
    this.#connections.shedExcess();
    this.dispatch();
  }

  protected dispatch(): void {
    const connections = this.#connections;
    const { queue } = this;
    while (queue.head !== undefined && this.#state !== 'suspended') {
      // The usual case under load, and worth not reading the clock for.
      if (queue.head.execution === undefined && !connections.expectsMore && this.total > 0) break;
      const { now } = this;
      if (queue.head.execution !== undefined && this.#joins(queue.head.execution)) {
        this.noteServed(this.dequeue(), now);
        continue;
      }
      let connection = connections.takeIdle(now);
      if (connection === undefined) {
        connections.provideFor(queue.size);
        if (this.#fallback && this.total === 0 && this.connectsFailing) {
          this.#fallback().adopt(this.dequeue());
          continue;
        }
        // Each connection on its way is left a caller, so that none is pipelined while it could have its own.
        if (queue.size > connections.coming) connection = this.#lineFor(queue.head.execution, now);
        if (connection === undefined) break;
      }
      this.#serve(connection, now);
    }
    this.watchDeadline();
    if (this.#isClosing) this.#continueClosing();
  }

  protected override explainWait(): string {
    if (this.#state === 'suspended') return ' The pool is suspended.';
    const attempt = this.#connections.opener.describeAttempt();
    return super.explainWait() || (attempt && `${attempt} If that is only slow, raise pool.acquireTimeout.`);
  }

  /** A statement that runs out of time in the queue is told what connecting was doing. */
  override withdraw(waiter: Waiter, error: MillraceError): void {
    const cause = error.kind === 'query-timeout' && (super.explainWait() || this.#connections.opener.describeAttempt());
    super.withdraw(waiter, cause ? error.with({ message: error.message + cause }) : error);
  }

  get #isClosing(): boolean {
    return this.#state === 'draining' || this.#state === 'closed';
  }

  #serve(connection: PooledConnection, now: number): void {
    const waiter = this.dequeue();
    if (waiter.execution !== undefined) this.#lastShared = connection;
    waiter.grant(connection, now);
    this.noteServed(waiter, now);
  }

  #joins(execution: Execution): boolean {
    const connection = this.#lastShared;
    if (connection?.join(execution) !== true) return false;
    this.#lines.start(connection.headStartedAt);
    return true;
  }

  #lineFor(execution: Execution | undefined, now: number): PooledConnection | undefined {
    if (execution === undefined || !mayFollow(execution, this.#context.settings.pipeline)) return undefined;
    const connection = shortestLine(this.#connections.all, now);
    if (connection !== undefined) this.#lines.start(now);
    return connection;
  }

  #continueClosing(): void {
    if (this.#state === 'draining' && this.#holds === 0 && this.queue.size === 0 && this.active === 0) this.#shutDown();
    else if (this.#state === 'closed' && this.#connections.isEmpty) this.#onClosed?.();
  }

  #shutDown(): void {
    this.#state = 'closed';
    this.#context.alarms.clear(this.#closeAlarm);
    this.sizer.stop();
    const error = new MillraceError('closed', 'The data source was closed before this work had finished.');
    this.failAll(error);
    this.#connections.closeAll(error);
    this.dispatch();
  }
}

function sameLease(lease: Lease): Lease {
  return lease;
}

export function closedError(): MillraceError {
  return refusal('closed', 'The data source is closed.');
}
