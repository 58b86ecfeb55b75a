import type { CloseReason } from '../../config/pool-view';
import type { SizingSettings } from '../../config/settings';
import { abortError } from '../../contract/execution';
import { messageOf, refusal, type MillraceError } from '../../errors/millrace-error';
import { warnOfFailure } from '../../errors/warn';
import type { Emitter } from '../../events/emitter';
import type { PoolEvent } from '../../events/events';
import { ManagedPool } from '../../pool/sizing/managed-pool';
import { Alarm, type Alarms } from '../../time/alarms';
import { Borrower } from './borrower';
import { refusalOf, type GenericPool } from './inner-pool';

/** open -> draining (takes nothing new, finishes the rest) -> clearing (the wrapped pool empties) -> closed. */
type GateState = 'open' | 'draining' | 'clearing' | 'closed';

const NOT_ON_LOAN = 'This resource is not on loan: it was already released or destroyed, or came from another pool.';

/**
 * Lets callers through to a generic-pool, at most `limit` at a time. A request to that pool cannot be withdrawn, so
 * none belongs to a caller: whatever arrives goes to the head of the queue, or back if nobody waits any more.
 */
export class Gate<Resource> extends ManagedPool<Borrower<Resource>> {
  connectFailure: MillraceError | undefined = undefined;
  readonly #inner: GenericPool<Resource>;
  readonly #alarms: Alarms;
  readonly #events: Emitter;
  readonly #labels: PoolEvent;
  /** When each loan began. */
  readonly #loans = new Map<Resource, number>();
  readonly #seen = new WeakSet<object>();
  readonly #closeAlarm = new Alarm((): void => this.#finishClosing(), true);
  readonly #coming = (): number => this.#requests;
  readonly #onCreateError = (cause: unknown): void => this.#noteCreateError(cause);
  #state: GateState = 'open';
  #requests = 0;
  /** Resources under `testOnBorrow`, which the wrapped pool counts as neither available nor borrowed. */
  #validating = 0;
  #closed: Promise<void> | undefined;
  #onClosed: (() => void) | undefined;

  constructor(inner: GenericPool<Resource>, settings: SizingSettings, alarms: Alarms, events: Emitter, name: string) {
    const labels = { pool: name, route: 'default' };
    super(settings, alarms, events, labels);
    this.#inner = inner;
    this.#alarms = alarms;
    this.#events = events;
    this.#labels = labels;
    inner.on('factoryCreateError', this.#onCreateError);
    this.applySettings();
  }

  /** Leaves out resources still being created, so that a factory that hangs does not look like a full pool. */
  get total(): number {
    const { size, available, borrowed } = this.#inner;
    return Math.min(size, available + borrowed + this.#validating);
  }

  get idle(): number {
    // After `clear`, generic-pool still counts what it destroyed as available.
    return Math.min(this.#inner.size, this.#inner.available);
  }

  /** Throws when the pool is closed or `signal` has aborted. */
  acquire(signal: AbortSignal | undefined): Promise<Resource> {
    if (this.#state !== 'open') throw refusal('closed', 'The pool is closed.');
    if (signal?.aborted) throw abortError(signal);
    const borrower = new Borrower<Resource>(this, signal);
    this.enqueue(borrower, this.now, this.#coming);
    return borrower.promise;
  }

  /** Throws unless `resource` is on loan, or `close` may have taken it from its borrower. */
  takeBack(resource: Resource, isBroken: boolean): void {
    const since = this.#loans.get(resource);
    if (since === undefined) {
      if (this.#isServing) throw refusal('usage', NOT_ON_LOAN);
      return;
    }
    this.#endLoan(resource, since, isBroken ? 'discarded' : undefined);
    this.dispatch();
  }

  override applySettings(): void {
    if (this.#isServing) super.applySettings();
  }

  /** Resolves within `timeout` milliseconds. A later call can shorten that. */
  close(timeout: number): Promise<void> {
    this.#closed ??= new Promise((resolve) => (this.#onClosed = resolve));
    if (this.#state === 'open') this.#state = 'draining';
    const isSooner = !this.#closeAlarm.isSet || this.now + timeout < this.#closeAlarm.dueAt;
    if (this.#state !== 'closed' && isSooner) this.#alarms.setIn(this.#closeAlarm, timeout);
    this.dispatch();
    return this.#closed;
  }

  protected onResized(): void {
    // Only a borrower may destroy a resource, so the idle surplus is borrowed, and destroyed as it goes back.
    const surplus = this.#isServing ? Math.min(this.idle, this.total - this.limit - this.#requests) : 0;
    for (let count = 0; count < surplus; count++) void this.#request();
    this.dispatch();
  }

  protected dispatch(): void {
    while (this.#requests < Math.min(this.waiting, this.limit - this.#loans.size)) {
      // generic-pool retries a failing factory without a pause, once for each request, so one is enough.
      if (this.connectsFailing && this.#requests > 0 && this.idle === 0) break;
      void this.#request();
    }
    this.watchDeadline();
    if (this.#state === 'draining' && this.waiting === 0 && this.#loans.size === 0) this.#clear();
  }

  get #isServing(): boolean {
    return this.#state === 'open' || this.#state === 'draining';
  }

  async #request(): Promise<void> {
    const inner = this.#inner;
    const before = inner.available + inner.borrowed;
    const arrival = attempt(() => inner.acquire());
    const validating = Math.max(0, before - inner.available - inner.borrowed);
    this.#requests++;
    this.#validating += validating;
    const [outcome] = await Promise.allSettled([arrival]);
    this.#requests--;
    this.#validating -= validating;
    if (outcome.status === 'fulfilled') this.#onArrival(outcome.value);
    else this.#onRefusal(outcome.reason);
    this.dispatch();
  }

  #onArrival(resource: Resource): void {
    this.#noteIfNew(resource);
    if (this.waiting === 0 || this.#loans.size >= this.limit) return this.#handBack(resource, undefined);
    const { now } = this;
    const borrower = this.dequeue();
    this.#loans.set(resource, now);
    borrower.grant(resource);
    this.noteServed(borrower, now);
  }

  #onRefusal(cause: unknown): void {
    const error = refusalOf(cause);
    if (error !== undefined && this.waiting > 0) this.dequeue().fail(error);
  }

  /** generic-pool has no event for a create that works, but a resource not seen before proves one. */
  #noteIfNew(resource: unknown): void {
    // A primitive cannot be remembered without a leak, so it gets the benefit of the doubt and is not counted.
    if (Object(resource) === resource) {
      if (this.#seen.has(resource as object)) return;
      this.#seen.add(resource as object);
      this.counters.opened++;
    }
    this.connectFailure = undefined;
  }

  #noteCreateError(cause: unknown): void {
    const error = refusal('connection-failed', messageOf(cause), cause);
    this.connectFailure = error;
    this.counters.connectFailures++;
    this.#events.topics.connectFailure.emit({ ...this.#labels, error });
  }

  #endLoan(resource: Resource, since: number, reason: CloseReason | undefined): void {
    const { now } = this;
    this.#loans.delete(resource);
    this.#handBack(resource, reason);
    this.meter.released(now - since, now);
  }

  /** Destroys the resource if there is a reason to, or if it is surplus. */
  #handBack(resource: Resource, givenReason: CloseReason | undefined): void {
    const reason = givenReason ?? (this.total > this.limit ? 'resized' : undefined);
    if (reason) this.counters.closed[reason] = (this.counters.closed[reason] ?? 0) + 1;
    attempt(() => (reason ? this.#inner.destroy(resource) : this.#inner.release(resource))).catch(warnOfInner);
  }

  #clear(): void {
    this.#state = 'clearing';
    this.sizer.stop();
    this.failAll(refusal('closed', 'The pool was closed before a resource became free.'));
    this.watchDeadline();
    // First, or the wrapped pool would replace what is destroyed, to keep its `min`.
    const drained = attempt(() => this.#inner.drain());
    for (const [resource, since] of this.#loans) this.#endLoan(resource, since, 'closed');
    void drained
      .then(() => this.#inner.clear())
      .catch(warnOfInner)
      .then(() => this.#finishClosing());
  }

  #finishClosing(): void {
    if (this.#state === 'draining') this.#clear();
    this.#state = 'closed';
    this.#alarms.clear(this.#closeAlarm);
    this.#inner.off('factoryCreateError', this.#onCreateError);
    this.#onClosed?.();
  }
}

/** generic-pool calls the user's factory in line, so its methods can throw as well as reject. */
async function attempt<Value>(call: () => PromiseLike<Value>): Promise<Value> {
  return await call();
}

function warnOfInner(error: unknown): void {
  warnOfFailure('call to the wrapped pool', error);
}
