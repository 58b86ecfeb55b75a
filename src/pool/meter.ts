import { PoolCounters, type PoolView } from '../config/pool-view';
import { warnOfFailure } from '../errors/warn';
import type { Emitter } from '../events/emitter';
import type { PoolEvent } from '../events/events';

const WINDOW = 1000;

/** The load in one window of about a second. By Little's law, time spent over time passed is a mean concurrency. */
export interface Load {
  readonly perSecond: number;
  /** The mean number of connections at work. */
  readonly busy: number;
  /** The mean number of callers in the queue. */
  readonly queued: number;
}

/** Counts what a pool does, and passes it on to observers. */
export class Meter {
  readonly counters = new PoolCounters();
  /** Leases out plus statements in flight. */
  active = 0;
  readonly #pool: PoolView;
  readonly #events: Emitter;
  readonly #labels: PoolEvent;
  readonly #thresholds: { readonly slowAcquireThreshold: number };
  #peak: Load = { perSecond: 0, busy: 0, queued: 0 };
  #window = { since: 0, completed: 0, busyTime: 0, waitTime: 0 };

  constructor(
    pool: PoolView,
    events: Emitter,
    labels: PoolEvent,
    thresholds: { readonly slowAcquireThreshold: number },
  ) {
    this.#pool = pool;
    this.#events = events;
    this.#labels = labels;
    this.#thresholds = thresholds;
  }

  /** The busiest window so far, the unfinished one included. */
  get peakLoad(): Load {
    return busier(this.#peak, this.#loadAt(this.#pool.now));
  }

  /** `lastAttempt` is the part of `waited` since the last timed-out attempt. */
  acquired(waited: number, lastAttempt: number): void {
    this.active++;
    if (this.counters.acquisitions++ === 0) this.#window.since = this.#pool.now;
    this.counters.waitTime += waited;
    const { observers } = this.#events;
    for (let index = 0; index < observers.length; index++) {
      try {
        observers[index].onAttempt?.(this.#pool, lastAttempt);
        observers[index].onAcquire?.(this.#pool, waited);
      } catch (error) {
        warnOfFailure('pool observer', error);
      }
    }
    const threshold = this.#thresholds.slowAcquireThreshold;
    if (threshold > 0 && waited >= threshold) this.#events.topics.slowAcquire.emit({ ...this.#labels, waited });
  }

  attemptTimedOut(duration: number): void {
    for (const observer of this.#events.observers) {
      try {
        observer.onAttempt?.(this.#pool, duration);
      } catch (error) {
        warnOfFailure('pool observer', error);
      }
    }
  }

  released(held: number, now: number): void {
    this.active--;
    this.counters.completed++;
    this.counters.busyTime += held;
    this.counters.busyTimeSquared += held * held;
    if (now - this.#window.since >= WINDOW) this.#closeWindow(now);
    const { observers } = this.#events;
    for (let index = 0; index < observers.length; index++) {
      try {
        observers[index].onRelease?.(this.#pool, held);
      } catch (error) {
        warnOfFailure('pool observer', error);
      }
    }
  }

  #closeWindow(now: number): void {
    const { completed, busyTime, waitTime } = this.counters;
    this.#peak = busier(this.#peak, this.#loadAt(now));
    this.#window = { since: now, completed, busyTime, waitTime };
  }

  #loadAt(now: number): Load {
    const window = this.#window;
    const { completed, busyTime, waitTime } = this.counters;
    // Once there is a whole window to go by, the start of another is too short a sample to beat it.
    const elapsed = Math.max(now - window.since, window.completed === 0 ? 1 : WINDOW);
    return {
      perSecond: (1000 * (completed - window.completed)) / elapsed,
      // A long lease is counted in the window where it ends, which could make that one look busier than is possible.
      busy: Math.min(this.#pool.max, (busyTime - window.busyTime) / elapsed),
      queued: (waitTime - window.waitTime) / elapsed,
    };
  }
}

function busier(first: Load, second: Load): Load {
  // Between two windows in which the pool was about as full, the longer queue decides.
  const isTie = Math.max(first.queued, second.queued) >= 1 && Math.abs(second.busy - first.busy) < 0.05 * first.busy;
  return (isTie ? second.queued > first.queued : second.busy > first.busy) ? second : first;
}
