import { refusal } from '../errors/millrace-error';
import { didYouMean } from '../errors/suggest';
import type { Duration } from './duration';
import type { PoolView } from './pool-view';
import { describeValue, duration, integer, isRecord, oneOf, readValue, type ValueType } from './value-types';

/** What a sizing strategy is given: a view of its pool, and the means to change the limit. */
export interface PoolControl extends PoolView {
  /**
   * Sets the limit, kept between `initial` and `max`, and returns whether it changed. `reason` goes into the `resize`
   * event.
   */
  resize(limit: number, reason: string): boolean;
}

/**
 * What becomes of a caller whose attempt has timed out.
 *
 * - `'retry'`: it makes another attempt under this strategy.
 * - `'next'`: it goes to the next strategy. With none left, it waits until `pool.acquireTimeout`.
 * - `'give-up'`: it goes to the next strategy. With none left, it fails now with `acquire-timeout`.
 */
export type AttemptVerdict = 'retry' | 'next' | 'give-up';

/**
 * A sizing strategy of your own, for `pool.strategies`. It may divide a caller's wait into attempts, during which the
 * caller keeps its place in the queue.
 */
export interface PoolStrategy {
  /** The length of one attempt, in milliseconds. Without it, callers make no attempts under this strategy. */
  readonly attemptTimeout?: number;
  /**
   * Called when a caller has waited `attemptTimeout`. `attempt` says which of its attempts under this strategy that
   * was. Return what becomes of the caller.
   */
  onAttemptTimeout?(pool: PoolControl, attempt: number): AttemptVerdict;
  /** Called when a caller that had to wait gets its connection, `waited` milliseconds into its last attempt. */
  onAcquired?(pool: PoolControl, waited: number): void;
  /**
   * Called every quarter of `growAfter` while callers wait, and at least once a second while the limit is above
   * `initial`.
   */
  onTick?(pool: PoolControl): void;
}

/** The options of the `incrementOnTimeout` strategy. */
export interface IncrementOnTimeoutOptions {
  /** The length of one attempt. Each time that a caller waits this long, the limit rises. Default `pool.growAfter`. */
  readonly timeout?: Duration;
  /** An attempt that got a connection, but took this long, raises the limit too. Default off. */
  readonly slowThreshold?: Duration;
}

/** The options of the `retry` strategy. */
export interface RetryOptions {
  /** How many attempts a caller makes, the first included. Default 3. */
  readonly attempts?: number;
  /** The length of one attempt. Default: `pool.acquireTimeout` divided by `attempts`. */
  readonly timeout?: Duration;
}

/** One of Millrace's sizing strategies with its options. It is plain data, so a config file can hold it. */
export type BuiltInStrategy =
  | {
      /** Chooses the strategy that {@link adaptive} describes. */
      readonly type: 'adaptive';
    }
  | ({
      /** Chooses the strategy that {@link incrementOnTimeout} describes. */
      readonly type: 'incrementOnTimeout';
    } & IncrementOnTimeoutOptions)
  | ({
      /** Chooses the strategy that {@link retry} describes. */
      readonly type: 'retry';
    } & RetryOptions);

/**
 * An entry of `pool.strategies`. If your strategy keeps state, give a function that makes it, and each pool gets its
 * own.
 */
export type StrategyOption = BuiltInStrategy | PoolStrategy | (() => PoolStrategy);

export const STRATEGY_FIELDS: Readonly<Record<BuiltInStrategy['type'], Readonly<Record<string, ValueType>>>> = {
  adaptive: {},
  incrementOnTimeout: { timeout: duration, slowThreshold: duration },
  retry: { attempts: integer(1, 1_000_000), timeout: duration },
};

const TYPE = oneOf('adaptive', 'incrementOnTimeout', 'retry');
const HOOKS = ['onAttemptTimeout', 'onAcquired', 'onTick'];

/**
 * The default sizing strategy. It raises the limit while callers wait and more connections make the pool faster, and
 * lowers it when the load has passed.
 */
export function adaptive(): BuiltInStrategy {
  return { type: 'adaptive' };
}

/**
 * A sizing strategy that raises the limit by one, up to `pool.max`, each time a caller has waited `timeout`. It never
 * lowers the limit. A time alone stands for `timeout`. Throws a `config` error for a bad option.
 */
export function incrementOnTimeout(options: IncrementOnTimeoutOptions | Duration = {}): BuiltInStrategy {
  return readBuiltIn(
    { type: 'incrementOnTimeout', ...(typeof options === 'object' ? options : { timeout: options }) },
    'incrementOnTimeout()',
  );
}

/**
 * A sizing strategy that lets a caller make a number of attempts, and then passes it to the next strategy, or fails it
 * with `acquire-timeout`. A number alone stands for `attempts`. Throws a `config` error for a bad option.
 */
export function retry(options: RetryOptions | number = {}): BuiltInStrategy {
  return readBuiltIn({ type: 'retry', ...(typeof options === 'object' ? options : { attempts: options }) }, 'retry()');
}

/** A list of strategies; as text, their names with commas between, or "fixed" for none. */
export const strategyList: ValueType<StrategyOption[]> = {
  expected: 'a list of strategies, or "fixed"',
  parse(input: unknown, what: string = 'A strategy'): StrategyOption[] | undefined {
    if (typeof input === 'string' && input.trim() === 'fixed') return [];
    const items: unknown = typeof input === 'string' ? input.split(',') : input;
    return Array.isArray(items) ? items.map((item: unknown) => readStrategy(item, what)) : undefined;
  },
};

function readStrategy(item: unknown, what: string): StrategyOption {
  if (typeof item === 'function') return item as () => PoolStrategy;
  if (typeof item === 'string') return readBuiltIn({ type: item }, what);
  if (isRecord(item) && HOOKS.some((hook) => typeof item[hook] === 'function')) return item;
  if (isRecord(item) && 'type' in item) return readBuiltIn(item, what);
  throw refusal(
    'config',
    `${what} holds ${describeValue(item)} that is no strategy: it needs a "type", or one of ${HOOKS.join(', ')}.`,
  );
}

function readBuiltIn({ type: typed, ...given }: Record<string, unknown>, what: string): BuiltInStrategy {
  const type = readValue(TYPE, typed, `A strategy in ${what}`);
  const fields = STRATEGY_FIELDS[type];
  const strategy: Record<string, unknown> = { type };
  for (const [name, input] of Object.entries(given)) {
    if (!Object.hasOwn(fields, name))
      throw refusal(
        'config',
        `Unknown option "${name}" of ${type} in ${what}.${didYouMean(name, Object.keys(fields))}`,
      );
    if (input !== undefined) strategy[name] = readValue(fields[name], input, `"${name}" of ${type} in ${what}`);
  }
  return strategy as BuiltInStrategy;
}
