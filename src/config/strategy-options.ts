import { refusal } from '../errors/millrace-error';
import { didYouMean } from '../errors/suggest';
import type { Duration } from './duration';
import type { PoolView } from './pool-view';
import { describeValue, duration, integer, isRecord, oneOf, readValue, type ValueType } from './value-types';

/** What a strategy sees of its pool, and the one thing that it can change. */
export interface PoolControl extends PoolView {
  /** Sets the limit, kept between `initial` and `max`. Returns whether it changed. */
  resize(limit: number, reason: string): boolean;
}

/**
 * 'retry': wait one more attempt under this strategy. 'next' and 'give-up' hand the caller to the next strategy;
 * with none left, 'next' lets it wait out `acquireTimeout` and 'give-up' fails it now.
 */
export type AttemptVerdict = 'retry' | 'next' | 'give-up';

/** A user's own strategy. A caller keeps its place in the queue from one attempt to the next. */
export interface PoolStrategy {
  /** Milliseconds in one attempt. Without it, callers pass this strategy by. */
  readonly attemptTimeout?: number;
  /** A caller's nth attempt under this strategy has timed out. */
  onAttemptTimeout?(pool: PoolControl, attempt: number): AttemptVerdict;
  /** A caller that had to wait has its connection, `waited` milliseconds into its last attempt. */
  onAcquired?(pool: PoolControl, waited: number): void;
  /** Called often while callers wait, and now and then while the limit is above `initial`. */
  onTick?(pool: PoolControl): void;
}

export interface IncrementOnTimeoutOptions {
  /** The wait that counts as a timed-out attempt. Default `pool.growAfter`. */
  readonly timeout?: Duration;
  /** A successful attempt that took this long raises the limit too. Default: none does. */
  readonly slowThreshold?: Duration;
}

export interface RetryOptions {
  /** Default 3. */
  readonly attempts?: number;
  /** The wait in one attempt. Default: an equal share of `pool.acquireTimeout`. */
  readonly timeout?: Duration;
}

/** Plain data, so that a config file can hold one. */
export type BuiltInStrategy =
  | { readonly type: 'adaptive' }
  | ({ readonly type: 'incrementOnTimeout' } & IncrementOnTimeoutOptions)
  | ({ readonly type: 'retry' } & RetryOptions);

/** A function is called once for each pool, for a strategy that keeps state. */
export type StrategyOption = BuiltInStrategy | PoolStrategy | (() => PoolStrategy);

export const STRATEGY_FIELDS: Readonly<Record<BuiltInStrategy['type'], Readonly<Record<string, ValueType>>>> = {
  adaptive: {},
  incrementOnTimeout: { timeout: duration, slowThreshold: duration },
  retry: { attempts: integer(1, 1_000_000), timeout: duration },
};

const TYPE = oneOf('adaptive', 'incrementOnTimeout', 'retry');
const HOOKS = ['onAttemptTimeout', 'onAcquired', 'onTick'];

/** Grows while callers wait and more connections bring more throughput, and shrinks after calm. The default. */
export function adaptive(): BuiltInStrategy {
  return { type: 'adaptive' };
}

/** Each timed-out attempt raises the limit by one, up to `pool.max`. It never lowers the limit. */
export function incrementOnTimeout(options: IncrementOnTimeoutOptions | Duration = {}): BuiltInStrategy {
  return readBuiltIn(
    { type: 'incrementOnTimeout', ...(typeof options === 'object' ? options : { timeout: options }) },
    'incrementOnTimeout()',
  );
}

/** Gives a caller some attempts, and then gives up on it. */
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
