import type { Test } from 'tap';
import type { DataSourceOptions } from '../../src';
import { openDataSource } from '../../src/api/create-data-source';
import type { Clock } from '../../src/time/clock';

/** Time that moves only when a test says so. */
export class VirtualClock implements Clock {
  #now = 0;
  readonly #timers = new Set<{ dueAt: number; callback: () => void }>();

  now() {
    return this.#now;
  }

  recent() {
    return this.#now;
  }

  setTimer(callback: () => void, delay: number) {
    const timer = { dueAt: this.#now + delay, callback };
    this.#timers.add(timer);
    return { cancel: () => void this.#timers.delete(timer), keepAlive() {} };
  }

  /** Runs each timer that falls due, at its own time, and lets promises settle after each. */
  async advance(milliseconds: number) {
    const end = this.#now + milliseconds;
    for (;;) {
      await new Promise(setImmediate);
      const next = [...this.#timers].filter((timer) => timer.dueAt <= end).sort((a, b) => a.dueAt - b.dueAt)[0];
      if (!next) break;
      this.#timers.delete(next);
      this.#now = Math.max(this.#now, next.dueAt);
      next.callback();
    }
    this.#now = end;
  }
}

/** A data source on a real server whose clock stands still, so that every statement counts as quick. */
export function openOnVirtualClock(t: Test, target: { url: string }, options: DataSourceOptions = {}) {
  const clock = new VirtualClock();
  const db = openDataSource({ url: target.url, ...options }, { clock });
  t.teardown(() => Promise.all([db.on('leak', () => {}).close({ timeout: 0 }), clock.advance(1)]));
  return { db, clock };
}
