import { checkOptions } from '../../config/check-options';
import type { SizingOptions } from '../../config/options';
import type { PoolView } from '../../config/pool-view';
import { CONNECTION_OPTIONS } from '../../dispatch/options';
import { refusal } from '../../errors/millrace-error';
import { Emitter, type Listener } from '../../events/emitter';
import type { Observer } from '../../events/observer';
import { CLOSE_OPTIONS, DEFAULT_CLOSE_TIMEOUT, type CloseOptions } from '../../pool/close-options';
import type { PoolStats } from '../../pool/sizing/managed-pool';
import { Alarms } from '../../time/alarms';
import { Gate } from './gate';
import { checkGenericPool, type GenericPool } from './inner-pool';
import { AdaptedSettings, type AdaptOptions } from './settings';

/** The events that an adapted pool raises. */
const EVENTS = ['resize', 'acquireTimeout', 'slowAcquire', 'connectFailure'] as const;
const ACQUIRE_OPTIONS = { signal: CONNECTION_OPTIONS.signal };

/** The name of an event that an adapted pool raises. Each means what it does on a data source. */
export type AdaptedPoolEvent = (typeof EVENTS)[number];

/** The options of `acquire` and `use`. */
export interface AcquireOptions {
  /** Ends the wait for a resource with `aborted`. */
  readonly signal?: AbortSignal;
}

/**
 * A generic-pool with Millrace's queue, sizing strategies and metrics, made by `adaptPool`. Call `close()` when you are
 * done.
 */
export class AdaptedPool<Resource> implements AsyncDisposable {
  /** What identifies the pool in metrics. */
  readonly info: {
    /** The option `name`, which is the `pool` label in events and metrics. */
    readonly name: string;
  };
  readonly #settings: AdaptedSettings;
  readonly #events = new Emitter();
  readonly #gate: Gate<Resource>;

  /** @internal */
  constructor(inner: GenericPool<Resource>, options: AdaptOptions, alarms: Alarms) {
    checkGenericPool(inner);
    const settings = new AdaptedSettings(inner, options);
    this.info = { name: settings.name };
    this.#settings = settings;
    this.#gate = new Gate(inner, settings.sizing, alarms, this.#events, settings.name);
  }

  /** A live view of the pool, for metrics. */
  get pools(): readonly PoolView[] {
    return [this.#gate];
  }

  /**
   * Borrows a resource, first come first served. You must give it back with `release` or `destroy`. Rejects with
   * `acquire-timeout` or `queue-full` if none can be had, with `aborted` if the signal fires, and with `closed` after
   * `close()`.
   */
  async acquire(options?: AcquireOptions): Promise<Resource> {
    return await this.#gate.acquire(checkOptions(options, ACQUIRE_OPTIONS).signal);
  }

  /**
   * Gives a borrowed resource back. Call it once for each `acquire`. Rejects with `usage` if the resource is not on
   * loan.
   */
  release(resource: Resource): Promise<void> {
    return this.#takeBack(resource, false);
  }

  /**
   * Has the factory destroy a borrowed resource, which makes room for a new one. Rejects with `usage` if it is not on
   * loan.
   */
  destroy(resource: Resource): Promise<void> {
    return this.#takeBack(resource, true);
  }

  /**
   * Lends `work` a resource, and resolves with what `work` returns. The resource is released on success, and destroyed
   * if `work` throws.
   */
  async use<Value>(work: (resource: Resource) => Value | PromiseLike<Value>, options?: AcquireOptions): Promise<Value> {
    if (typeof work !== 'function') throw refusal('usage', 'use() takes a function.');
    const resource = await this.acquire(options);
    let value: Value;
    try {
      value = await work(resource);
    } catch (error) {
      // If `work` gave the resource back itself, its own error is still the one to report.
      await this.destroy(resource).catch((): void => undefined);
      throw error;
    }
    await this.release(resource);
    return value;
  }

  /** Gives a snapshot of the pool's counts. */
  stats(): {
    /** The limit, the resources and the waiting callers. */
    readonly pool: PoolStats;
  } {
    return { pool: this.#gate.stats };
  }

  /** Adds a listener for an event. Throws a `usage` error for an event that an adapted pool does not raise. */
  on<Name extends AdaptedPoolEvent>(name: Name, listener: Listener<Name>): this {
    this.#events.topic(checkEvent(name)).add(listener);
    return this;
  }

  /** Removes a listener that `on` added, and does nothing if it is not there. */
  off<Name extends AdaptedPoolEvent>(name: Name, listener: Listener<Name>): this {
    this.#events.topic(checkEvent(name)).remove(listener);
    return this;
  }

  /** Adds hooks for metrics, and returns a function that removes them. */
  observe(observer: Observer): () => void {
    return this.#events.observe(observer);
  }

  /**
   * Changes sizes, times and strategies on the running pool. Throws a `config` error and changes nothing if one is bad.
   */
  reconfigure(changes: SizingOptions): void {
    this.#settings.update(changes);
    this.#gate.applySettings();
  }

  /**
   * Refuses new callers, serves those that wait, then drains and clears the wrapped pool. At the timeout, callers
   * still waiting fail and resources still on loan are destroyed.
   */
  async close(options?: CloseOptions): Promise<void> {
    const { timeout = DEFAULT_CLOSE_TIMEOUT } = checkOptions(options, CLOSE_OPTIONS);
    await this.#gate.close(timeout);
  }

  /** Calls `close()` at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #takeBack(resource: Resource, isBroken: boolean): Promise<void> {
    return new Promise((resolve): void => resolve(this.#gate.takeBack(resource, isBroken)));
  }
}

/** Wraps a generic-pool; from then on, use only the result. Throws a `config` error on a bad option. */
export function adaptPool<Resource>(pool: GenericPool<Resource>, options: AdaptOptions = {}): AdaptedPool<Resource> {
  return new AdaptedPool(pool, options, new Alarms());
}

function checkEvent<Name extends AdaptedPoolEvent>(name: Name): Name {
  if (EVENTS.includes(name)) return name;
  throw refusal('usage', `An adapted pool has no "${name}" event. It has ${EVENTS.join(', ')}.`);
}
