import type { AttemptVerdict, PoolControl, PoolStrategy, StrategyOption } from '../../config/strategy-options';
import { warnOfFailure } from '../../errors/warn';
import { Alarm, type Alarms } from '../../time/alarms';
import type { Meter } from '../meter';
import { instantiate } from './strategies';

const LONGEST_TICK = 1000;

/** Runs a pool's strategies: on a tick for those that watch the pool, and per caller for those that time attempts. */
export class Sizer {
  readonly #pool: PoolControl;
  readonly #alarms: Alarms;
  readonly #meter: Meter;
  readonly #tick = new Alarm((): void => this.#onTick());
  #options: readonly StrategyOption[] | undefined;
  #strategies: readonly PoolStrategy[] = [];
  #timed: readonly PoolStrategy[] = [];
  #hearsAcquired = false;
  #isTickingFast = false;

  constructor(pool: PoolControl, alarms: Alarms, meter: Meter) {
    this.#pool = pool;
    this.#alarms = alarms;
    this.#meter = meter;
  }

  /** Callers that are already waiting keep the strategies they started with. */
  use(options: readonly StrategyOption[]): void {
    if (options !== this.#options) {
      this.#options = options;
      this.#strategies = options.map((option) => instantiate(option, this.#pool));
      this.#hearsAcquired = this.#strategies.some((strategy) => 'onAcquired' in strategy);
      this.#timed = this.#strategies.filter(({ attemptTimeout }) => attemptTimeout !== undefined && attemptTimeout > 0);
    }
    this.#scheduleTick();
  }

  get timesAttempts(): boolean {
    return this.#timed.length > 0;
  }

  /** A caller has joined the queue. */
  onWait(): void {
    if (!this.#isTickingFast) this.#scheduleTick();
  }

  startAttempts(now: number, giveUp: () => void): Attempts {
    return new Attempts(this.#pool, this.#alarms, this.#meter, this.#timed, now, giveUp);
  }

  /** A caller that waited has its connection. */
  onAcquired(lastAttempt: number): void {
    if (this.#hearsAcquired) this.#tellAcquired(lastAttempt);
  }

  stop(): void {
    this.use([]);
  }

  #tellAcquired(lastAttempt: number): void {
    for (const strategy of this.#strategies) guarded(() => strategy.onAcquired?.(this.#pool, lastAttempt));
  }

  #onTick(): void {
    for (const strategy of this.#strategies) guarded(() => strategy.onTick?.(this.#pool));
    this.#scheduleTick();
  }

  #scheduleTick(): void {
    const pool = this.#pool;
    const hasWork =
      this.#strategies.some((strategy) => 'onTick' in strategy) &&
      (pool.waiting > 0 || pool.limit > pool.initial || this.#isTickingFast);
    this.#isTickingFast = pool.waiting > 0 && hasWork;
    if (!hasWork) this.#alarms.clear(this.#tick);
    else
      this.#alarms.setIn(
        this.#tick,
        Math.max(1, pool.waiting > 0 ? pool.growAfter / 4 : Math.min(LONGEST_TICK, pool.shrinkAfter / 8)),
      );
  }
}

/** One waiting caller's way down the chain of strategies. */
export class Attempts {
  /** When the current attempt began. */
  since: number;
  readonly #alarms: Alarms;
  readonly #alarm: Alarm;
  #ended = false;

  constructor(
    pool: PoolControl,
    alarms: Alarms,
    meter: Meter,
    chain: readonly PoolStrategy[],
    now: number,
    giveUp: () => void,
  ) {
    this.since = now;
    this.#alarms = alarms;
    let position = 0;
    let attempt = 0;
    this.#alarm = new Alarm((): void => {
      const duration = alarms.now() - this.since;
      this.since += duration;
      const verdict: AttemptVerdict = guarded(() => chain[position].onAttemptTimeout?.(pool, ++attempt)) ?? 'next';
      if (verdict !== 'retry') [position, attempt] = [position + 1, 0];
      if (!this.#ended && position === chain.length && verdict === 'give-up') {
        this.since -= duration;
        return giveUp();
      }
      meter.attemptTimedOut(duration);
      meter.counters.retries++;
      if (!this.#ended && position < chain.length) alarms.setIn(this.#alarm, chain[position].attemptTimeout as number);
    });
    alarms.setAt(this.#alarm, now + (chain[0].attemptTimeout as number));
  }

  end(): void {
    this.#ended = true;
    this.#alarms.clear(this.#alarm);
  }
}

function guarded<Value>(hook: () => Value): Value | undefined {
  try {
    return hook();
  } catch (error) {
    warnOfFailure('pool strategy', error);
    return undefined;
  }
}
