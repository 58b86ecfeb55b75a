import type { Execution } from '../contract/execution';
import type { Session } from '../contract/session';
import { setUp } from '../contract/unpooled-session';
import { refusal, type MillraceError } from '../errors/millrace-error';
import { Alarm } from '../time/alarms';
import type { PoolContext } from './context';
import { Housekeeper, type HousekeeperOwner } from './housekeeper';
import type { Lease, Reacquire } from './lease';
import type { Meter } from './meter';
import { Opener, type OpenerOwner } from './opener';
import { PooledConnection, type ConnectionOwner } from './pooled-connection';
import { PrimaryWatch, type PrimaryWatchOwner } from './primary-watch';
import { initialize } from './servicing';

export interface ConnectionsOwner {
  readonly limit: number;
  readonly meter: Meter;
  acquire(signal: AbortSignal): Lease | Promise<Lease>;
  /** Returns whether a waiting caller took the connection. */
  offer(connection: PooledConnection, now: number): boolean;
  /** Something has happened that may let a waiting caller, or a close, go on. */
  onChange(): void;
  /** There is no connection, and waiting for one is unlikely to help. */
  onHopeless(error: MillraceError): void;
  /** Fails the caller that has waited longest, unless it came after the attempt started and so is owed one of its own. */
  failOne(error: MillraceError, startedAt: number): void;
  requeue(executions: readonly Execution[]): void;
}

interface WarmUp {
  readonly done: Promise<void>;
  settle(error?: MillraceError): void;
}

/** An idle connection stops holding the process only after this long, so that a busy one does not switch at each use. */
const LET_GO_DELAY = 20;

/** A pool's connections, from their opening to their closing. It never has more than the pool's limit allows. */
export class Connections implements ConnectionOwner, OpenerOwner, HousekeeperOwner, PrimaryWatchOwner {
  readonly all: PooledConnection[] = [];
  readonly opener: Opener;
  readonly meter: Meter;
  readonly reacquire: Reacquire | undefined;
  readonly #context: PoolContext;
  readonly #owner: ConnectionsOwner;
  readonly #housekeeper: Housekeeper;
  readonly #primaryWatch: PrimaryWatch | undefined;
  /** Most recently used last, and taken first: its caches are the warmest, and the others can time out. */
  readonly #idle: PooledConnection[] = [];
  readonly #letGo = new Alarm((): void =>
    this.#idle.forEach((connection) => connection.keepAlive(this.#context.holdsProcess?.() ?? false)),
  );
  #validating = 0;
  /** Closed here, but perhaps still counted by the server. */
  #closing = 0;
  #warmUp: WarmUp | undefined;
  #keepsMinimum = true;
  #owesReplacement = false;
  #closedWith: MillraceError | undefined;

  constructor(context: PoolContext, owner: ConnectionsOwner) {
    this.#context = context;
    this.#owner = owner;
    this.meter = owner.meter;
    this.opener = new Opener(context, this);
    this.#housekeeper = new Housekeeper(context, this);
    this.#primaryWatch = context.followsPrimary ? new PrimaryWatch(context.alarms, this) : undefined;
    this.reacquire = context.policies.movesLeases
      ? (signal): Lease | Promise<Lease> => this.#acquireAnother(signal)
      : undefined;
  }

  get total(): number {
    return this.all.length;
  }

  get idleCount(): number {
    return this.#idle.length;
  }

  get spare(): number {
    return Math.max(0, this.total - (this.#context.policies.opensMinimum ? this.#context.settings.pool.min : 0));
  }

  get needsPrimary(): boolean {
    return this.#primaryWatch?.needsPrimary === true;
  }

  /** Being opened or validated. */
  get coming(): number {
    return this.opener.opening + this.#validating;
  }

  /** Whether a caller that waits could have a connection of its own without anyone giving one back. */
  get expectsMore(): boolean {
    return this.#idle.length > 0 || this.coming > 0 || this.#mayOpen;
  }

  get isEmpty(): boolean {
    return this.#slotsTaken === 0;
  }

  /** An idle connection, unless it has sat for so long that it must be validated first. */
  takeIdle(now: number): PooledConnection | undefined {
    if (this.#idle.length === 0) return undefined;
    const connection = this.#idle[this.#idle.length - 1];
    const { validateAfter } = this.#context.settings.pool;
    if (validateAfter > 0 && now - connection.lastAliveAt >= validateAfter) return undefined;
    this.#idle.pop();
    connection.keepAlive(true);
    return connection;
  }

  /** Validates or opens connections, as far as it may, until one is coming for each of `callers`. */
  provideFor(callers: number): void {
    while (callers > this.coming && this.#idle.length > 0) this.check(this.#idle[this.#idle.length - 1]);
    while (callers > this.coming && this.#mayOpen) this.opener.open();
  }

  warmUp(): Promise<void> {
    const { alarms, settings } = this.#context;
    if (this.#warmUp === undefined) {
      let settle!: WarmUp['settle'];
      const deadline = new Alarm(
        () =>
          settle(
            refusal(
              'acquire-timeout',
              `The pool was not ready within ${settings.pool.acquireTimeout} ms.${this.opener.describeAttempt()}`,
            ),
          ),
        true,
      );
      const done = new Promise<void>((resolve, reject) => {
        settle = (error): void => {
          this.#warmUp = undefined;
          alarms.clear(deadline);
          if (error) reject(error.with());
          else resolve();
        };
      });
      alarms.setIn(deadline, settings.pool.acquireTimeout);
      this.#warmUp = { done, settle };
    }
    const { done } = this.#warmUp;
    this.#keepMinimum();
    return done;
  }

  stopWarming(error: MillraceError): void {
    this.#keepsMinimum = false;
    this.#warmUp?.settle(error);
  }

  applySettings(): void {
    for (const { session } of this.all) session.applySettings();
    this.#housekeeper.visitAll();
    this.#keepMinimum();
  }

  /** Closes idle connections that are over the limit, and stops pipelining on as many busy ones, so that they come free. */
  shedExcess(): void {
    while (this.total > this.#owner.limit && this.#idle.length > 0) void this.#idle[0].close('resized');
    for (const connection of this.all.slice(this.#owner.limit)) connection.mayBeFollowed = false;
  }

  closeAll(error: MillraceError): void {
    this.#closedWith = error;
    this.opener.stop();
    this.#primaryWatch?.stop();
    for (const connection of [...this.all]) {
      if (connection.state === 'leased') connection.watch.reportLeak();
      void connection.close('closed', error);
    }
  }

  withdraw(connection: PooledConnection): void {
    remove(this.#idle, connection);
    connection.keepAlive(true);
    this.meter.acquired(0, 0);
  }

  check(connection: PooledConnection): void {
    remove(this.#idle, connection);
    connection.isDueForCheck = false;
    this.#validating++;
    void connection.validate().then((isAlive) => {
      this.#validating--;
      if (isAlive) return connection.free();
      this.#checkIdle();
      this.#owner.onChange();
    });
  }

  async adopt(session: Session, signal: AbortSignal): Promise<PooledConnection> {
    // Nobody was listening when it ended, so it would be lent and never answer.
    if (session.isClosed)
      throw refusal('connection-failed', 'The server closed the connection as soon as it was open.');
    const connection = new PooledConnection(this.#context, this, session);
    if (this.#context.initialize) await setUp(session, signal, () => initialize(connection));
    return connection;
  }

  onOpened(connection: PooledConnection, soughtPrimary: boolean): void {
    this.all.push(connection);
    connection.isAdopted = true;
    this.meter.counters.opened++;
    this.#housekeeper.add(connection);
    this.#context.events.topics.connect.emit({ ...this.#context.labels, connectionId: connection.id });
    if (this.#closedWith) return void connection.close('closed');
    this.#primaryWatch?.onOpened(connection, soughtPrimary);
    connection.free();
    this.#keepMinimum();
  }

  /** With a connection still open, the waiters can be served by that. */
  onOpenFailed(error: MillraceError, hopeless: boolean, startedAt: number): void {
    if (!this.#closedWith) {
      this.meter.counters.connectFailures++;
      this.#context.events.topics.connectFailure.emit({ ...this.#context.labels, error });
    }
    this.#warmUp?.settle(error);
    if (!this.#context.policies.retriesConnects) this.#owner.failOne(error, startedAt);
    else if (hopeless && this.total + this.opener.opening === 0) this.#owner.onHopeless(error);
    this.#owner.onChange();
  }

  onMayOpen(): void {
    this.#owner.onChange();
    this.#keepMinimum();
    if (this.#owesReplacement && this.#keepsMinimum && this.opener.opening === 0 && this.#mayOpen) this.opener.open();
    this.#owesReplacement &&= this.opener.opening === 0;
  }

  onFree(connection: PooledConnection, now: number): void {
    if (this.#context.isSuitable?.(connection.session, now) === false) connection.retirement ??= 'wrong-host';
    const reason = connection.retirement ?? (this.total > this.#owner.limit ? 'resized' : undefined);
    if (reason !== undefined) return void connection.close(reason);
    if (connection.isDueForCheck) this.check(connection);
    else if (!this.#owner.offer(connection, now)) {
      this.#idle.push(connection);
      if (!this.#letGo.isSet) this.#context.alarms.setAt(this.#letGo, now + LET_GO_DELAY);
    }
    this.#owner.onChange();
  }

  onWritten(): void {
    this.#primaryWatch?.onWritten();
  }

  onWriteRefused(connection: PooledConnection): boolean {
    if (this.#primaryWatch) return this.#primaryWatch.onRefused(connection);
    if (this.#context.isSuitable?.(connection.session, Infinity) !== false) return false;
    // Connections learn of a demotion only when next used.
    for (const other of [...this.all]) if (other.isOnHostOf(connection)) other.retire('wrong-host');
    return true;
  }

  replace(connection: PooledConnection): void {
    this.#owesReplacement = true;
    connection.retire('wrong-host');
  }

  recheck(isDue: (session: Session) => boolean): void {
    for (const connection of this.all.filter(({ session }) => isDue(session))) {
      connection.isDueForCheck = true;
      connection.mayBeFollowed = false;
      if (connection.state === 'idle') this.check(connection);
    }
  }

  onProgress(): void {
    this.#owner.onChange();
  }

  onClosed(connection: PooledConnection, error: MillraceError): void {
    this.#closing++;
    void connection.session.close(error).then(() => {
      this.#closing--;
      this.onMayOpen();
    });
    if (!remove(this.all, connection)) return;
    remove(this.#idle, connection);
    this.#housekeeper.remove(connection);
    const reason = connection.closeReason;
    const { closed } = this.meter.counters;
    closed[reason] = (closed[reason] ?? 0) + 1;
    const failed = reason === 'lost' || reason === 'reset-failed' || reason === 'validation-failed';
    this.#context.events.topics.disconnect.emit({
      ...this.#context.labels,
      connectionId: connection.id,
      reason,
      ...(failed && { error }),
    });
  }

  requeue(executions: readonly Execution[]): void {
    this.#owner.requeue(executions);
  }

  get #slotsTaken(): number {
    return this.all.length + this.#closing + this.opener.opening;
  }

  get #mayOpen(): boolean {
    return this.#slotsTaken < this.#owner.limit && this.opener.mayOpen;
  }

  #acquireAnother(signal: AbortSignal): Lease | Promise<Lease> {
    this.#checkIdle();
    return this.#owner.acquire(signal);
  }

  /** What cut one connection has probably cut the idle ones too, and finding out one at a time would take a timeout each. */
  #checkIdle(): void {
    for (const connection of [...this.#idle]) this.check(connection);
  }

  #keepMinimum(): void {
    if (!this.#keepsMinimum || !this.#context.policies.opensMinimum) return;
    const wanted = Math.max(this.#context.settings.pool.min, this.#warmUp ? 1 : 0);
    if (this.total >= wanted) this.#warmUp?.settle();
    while (this.total + this.opener.opening < wanted && this.#mayOpen) this.opener.open();
  }
}

function remove(list: PooledConnection[], connection: PooledConnection): boolean {
  const index = list.indexOf(connection);
  if (index >= 0) list.splice(index, 1);
  return index >= 0;
}
