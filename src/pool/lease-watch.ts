import { warn } from '../errors/warn';
import type { LeaseEvent } from '../events/events';
import { Alarm } from '../time/alarms';
import type { PoolContext } from './context';

/** Where a lease was asked for. Its `stack` is formatted only when read. */
export type Origin = { stack?: string };

function hasThreshold({ settings }: PoolContext): boolean {
  return settings.pool.leakThreshold > 0 || settings.pool.slowLeaseThreshold > 0;
}

/**
 * The time for the start or the end of a lease. Two readings of the clock are a third of a lease's cost, so while
 * nobody is shown lease times, one reading serves a turn of the event loop. Sizing needs them no finer.
 */
export function leaseTime(context: PoolContext): number {
  const isShown =
    hasThreshold(context) || context.settings.pool.slowAcquireThreshold > 0 || context.events.observers.length > 0;
  return isShown ? context.alarms.now() : context.alarms.recent();
}

/** A stack costs more than the rest of a lease, so one is taken only while a threshold could report it. */
export function captureOrigin(context: PoolContext): Origin | undefined {
  if (!hasThreshold(context)) return undefined;
  const origin = { name: 'Borrowed' };
  Error.captureStackTrace(origin, captureOrigin);
  return origin as Origin;
}

/** Reports the leases of one connection that are out for too long. */
export class LeaseWatch {
  /** When the current lease began. */
  since = 0;
  readonly #context: PoolContext;
  readonly #connectionId: number;
  readonly #alarm = new Alarm((): void => this.reportLeak());
  #origin: Origin | undefined = undefined;

  constructor(context: PoolContext, connectionId: number) {
    this.#context = context;
    this.#connectionId = connectionId;
  }

  start(now: number, origin: Origin | undefined): void {
    const { leakThreshold } = this.#context.settings.pool;
    this.since = now;
    this.#origin = origin;
    if (leakThreshold > 0) this.#context.alarms.setAt(this.#alarm, now + leakThreshold);
  }

  end(now: number): void {
    const { alarms, events, settings } = this.#context;
    const threshold = settings.pool.slowLeaseThreshold;
    alarms.clear(this.#alarm);
    if (threshold > 0 && now - this.since >= threshold) events.topics.slowLease.emit(this.#event(now));
  }

  /** With nobody listening, it becomes a process warning. */
  reportLeak(): void {
    const event = this.#event(this.#context.alarms.now());
    const { leak } = this.#context.events.topics;
    if (leak.isHeard) return leak.emit(event);
    const message = `Connection ${event.connectionId} of pool "${event.pool}" has been borrowed for ${Math.round(event.held)} ms and not released.`;
    warn(message, event.stack ?? 'Set pool.leakThreshold to see where it was borrowed.');
  }

  #event(now: number): LeaseEvent {
    return {
      ...this.#context.labels,
      connectionId: this.#connectionId,
      held: now - this.since,
      stack: this.#origin?.stack,
    };
  }
}
