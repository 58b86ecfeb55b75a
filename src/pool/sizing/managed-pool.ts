import type { PoolCounters } from '../../config/pool-view';
import type { SizingSettings } from '../../config/settings';
import type { PoolControl } from '../../config/strategy-options';
import { refusal, type MillraceError } from '../../errors/millrace-error';
import type { Emitter } from '../../events/emitter';
import type { PoolEvent } from '../../events/events';
import { Alarm, type Alarms } from '../../time/alarms';
import { Meter } from '../meter';
import { Queue, type QueueNode } from '../queue';
import { NO_GAIN } from './adaptive';
import { Sizer, type Attempts } from './sizer';

/** A snapshot of one pool's connections and waiting callers. */
export interface PoolStats {
  /** How many connections the pool may have at the moment. */
  readonly limit: number;
  /** Open connections: `idle` plus `leased`. */
  readonly total: number;
  /** Open connections that nobody is using. */
  readonly idle: number;
  /** Connections that are borrowed, or are running a statement for the pool. */
  readonly leased: number;
  /** Callers in the queue. */
  readonly waiting: number;
}

/** A caller in a pool's queue. */
export interface QueuedCaller<Self> extends QueueNode<Self> {
  since: number;
  attempts: Attempts | undefined;
  fail(error: MillraceError): void;
}

/** What any pool needs to be sized and measured: a limit, a fair queue with one deadline, strategies and a meter. */
export abstract class ManagedPool<Caller extends QueuedCaller<Caller>> implements PoolControl {
  limit: number;
  readonly meter: Meter;
  /**
   * The limit that a strategy last went back to because more connections were of no use, until it grows past it for
   * good.
   */
  saturatedAt: number | undefined = undefined;
  protected readonly queue = new Queue<Caller>();
  protected readonly sizer: Sizer;
  readonly #settings: SizingSettings;
  readonly #alarms: Alarms;
  readonly #events: Emitter;
  readonly #labels: PoolEvent;
  /** One alarm serves the whole queue, as its head is always the first to time out. */
  readonly #deadline = new Alarm((): void => this.#expire(), true);
  #appliedInitial: number;

  /** A subclass calls `applySettings` once it is ready to be looked at. */
  constructor(settings: SizingSettings, alarms: Alarms, events: Emitter, labels: PoolEvent) {
    this.#settings = settings;
    this.#alarms = alarms;
    this.#events = events;
    this.#labels = labels;
    this.limit = this.#appliedInitial = settings.initial;
    this.meter = new Meter(this, events, labels, settings);
    this.sizer = new Sizer(this, alarms, this.meter);
  }

  abstract readonly total: number;
  abstract readonly idle: number;
  /** Why the last attempt to connect failed, until one succeeds. */
  abstract readonly connectFailure: Error | undefined;

  get route(): string {
    return this.#labels.route;
  }

  get leased(): number {
    return this.total - this.idle;
  }

  get waiting(): number {
    return this.queue.size;
  }

  get active(): number {
    return this.meter.active;
  }

  get longestWait(): number {
    return this.queue.head ? this.now - this.queue.head.since : 0;
  }

  get connectsFailing(): boolean {
    return this.connectFailure !== undefined;
  }

  get now(): number {
    return this.#alarms.now();
  }

  get initial(): number {
    return this.#settings.initial;
  }

  get max(): number {
    return this.#settings.max;
  }

  get growAfter(): number {
    return this.#settings.growAfter;
  }

  get shrinkAfter(): number {
    return this.#settings.shrinkAfter;
  }

  get acquireTimeout(): number {
    return this.#settings.acquireTimeout;
  }

  get counters(): PoolCounters {
    return this.meter.counters;
  }

  get stats(): PoolStats {
    return { limit: this.limit, total: this.total, idle: this.idle, leased: this.leased, waiting: this.waiting };
  }

  resize(limit: number, reason: string): boolean {
    const from = this.limit;
    const to = Math.min(this.max, Math.max(this.initial, Math.round(limit)));
    if (to === from || Number.isNaN(to)) return false;
    this.limit = to;
    if (reason === NO_GAIN) this.saturatedAt = to;
    else if (to > from && from > (this.saturatedAt ?? Infinity)) this.saturatedAt = undefined;
    this.#events.topics.resize.emit({ ...this.#labels, from, to, reason });
    this.onResized();
    return true;
  }

  /** Catches up with settings that have changed. */
  applySettings(): void {
    this.resize(this.initial === this.#appliedInitial ? this.limit : this.initial, 'reconfigured');
    this.#appliedInitial = this.initial;
    this.sizer.use(this.#settings.strategies);
    this.#alarms.clear(this.#deadline);
    this.dispatch();
  }

  /** Takes a caller out of the queue and fails it. */
  withdraw(caller: Caller, error: MillraceError): void {
    this.#remove(caller);
    caller.fail(error);
    this.dispatch();
  }

  /** Serves the callers that can be served, and ends by calling `watchDeadline`. */
  protected abstract dispatch(): void;

  protected abstract onResized(): void;

  /** `exempt` says how many callers are no backlog, because a connection is on its way to them. */
  protected enqueue(caller: Caller, now: number, exempt: () => number): void {
    caller.since = now;
    this.queue.push(caller);
    this.dispatch();
    if (caller.previous === undefined && caller !== this.queue.head) return;
    const { maxWaiting } = this.#settings;
    if (this.queue.size > maxWaiting && this.queue.size > maxWaiting + exempt()) {
      return this.withdraw(
        caller,
        refusal('queue-full', `The pool's queue is full at pool.maxWaiting = ${maxWaiting} (${this.#describe()}).`),
      );
    }
    this.sizer.onWait();
    if (this.sizer.timesAttempts) this.#startAttempts(caller, now);
  }

  /** Takes the first caller out of the queue, to be given a connection. Call `noteServed` once it has one. */
  protected dequeue(): Caller {
    const caller = this.queue.head as Caller;
    this.#remove(caller);
    return caller;
  }

  /** Kept apart from `dequeue` because listeners and strategies run here, and may call back into the pool. */
  protected noteServed(caller: Caller, now: number): void {
    const lastAttempt = now - (caller.attempts?.since ?? caller.since);
    this.meter.acquired(now - caller.since, lastAttempt);
    this.sizer.onAcquired(lastAttempt);
  }

  protected failAll(error: MillraceError): void {
    while (this.queue.head) this.dequeue().fail(error.with({ safeToRetry: true }));
  }

  protected watchDeadline(): void {
    const { head } = this.queue;
    if (head === undefined) this.#alarms.clear(this.#deadline);
    else if (!this.#deadline.isSet) this.#alarms.setAt(this.#deadline, head.since + this.acquireTimeout);
  }

  /** Anything beyond the counts that explains a timeout, as a sentence. */
  protected explainWait(): string {
    return this.connectFailure ? ` The last attempt to connect failed: ${this.connectFailure.message}` : '';
  }

  #startAttempts(caller: Caller, now: number): void {
    caller.attempts = this.sizer.startAttempts(now, () => {
      this.#timeOut(caller, this.now);
      this.dispatch();
    });
  }

  #remove(caller: Caller): void {
    this.queue.remove(caller);
    caller.attempts?.end();
  }

  #expire(): void {
    const { now } = this;
    while (this.queue.head !== undefined && this.queue.head.since + this.acquireTimeout <= now)
      this.#timeOut(this.queue.head, now);
    this.dispatch();
  }

  #timeOut(caller: Caller, now: number): void {
    const waited = now - caller.since;
    const message = `No connection became free within ${Math.min(Math.round(waited), this.acquireTimeout)} ms (${this.#describe()}).`;
    const error = refusal('acquire-timeout', message + this.explainWait(), this.connectFailure);
    this.#remove(caller);
    caller.fail(error);
    this.counters.timeouts++;
    this.meter.attemptTimedOut(now - (caller.attempts?.since ?? caller.since));
    this.#events.topics.acquireTimeout.emit({ ...this.#labels, waited, error });
  }

  #describe(): string {
    return `limit ${this.limit}, total ${this.total}, idle ${this.idle}, leased ${this.leased}, waiting ${this.waiting}`;
  }
}
