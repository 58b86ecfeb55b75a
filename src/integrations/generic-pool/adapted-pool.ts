import { checkOptions } from '../../config/check-options';
import type { SizingOptions } from '../../config/options';
import type { PoolView } from '../../config/pool-view';
import { CONNECTION_OPTIONS } from '../../dispatch/options';
import { refusal } from '../../errors/millrace-error';
import { Emitter, type Listener } from '../../events/emitter';
import type { Observer } from '../../events/observer';
import { CLOSE_OPTIONS, type CloseOptions } from '../../pool/close-options';
import type { PoolStats } from '../../pool/sizing/managed-pool';
import { Alarms } from '../../time/alarms';
import { Gate } from './gate';
import { checkGenericPool, type GenericPool } from './inner-pool';
import { AdaptedSettings, type AdaptOptions } from './settings';

const EVENTS = ['resize', 'acquireTimeout', 'slowAcquire', 'connectFailure'] as const;
const DEFAULT_CLOSE_TIMEOUT = 30_000;
const ACQUIRE_OPTIONS = { signal: CONNECTION_OPTIONS.signal };

export type AdaptedPoolEvent = (typeof EVENTS)[number];

export interface AcquireOptions {
  /** Gives up waiting for a resource. */
  readonly signal?: AbortSignal;
}

/** A generic-pool behind Millrace's queue, sizing strategies and metrics. */
export class AdaptedPool<Resource> implements AsyncDisposable {
  readonly info: { readonly name: string };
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

  /** Borrows a resource, first come first served. Give it back with `release` or `destroy`. */
  async acquire(options?: AcquireOptions): Promise<Resource> {
    return await this.#gate.acquire(checkOptions(options, ACQUIRE_OPTIONS).signal);
  }

  /** Rejects with a `usage` error if the resource is not on loan. */
  release(resource: Resource): Promise<void> {
    return this.#takeBack(resource, false);
  }

  /** Has the factory destroy a borrowed resource, which makes room for a new one. */
  destroy(resource: Resource): Promise<void> {
    return this.#takeBack(resource, true);
  }

  /** Lends `work` a resource. As in generic-pool, it is released on success and destroyed on failure. */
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

  stats(): { readonly pool: PoolStats } {
    return { pool: this.#gate.stats };
  }

  on<Name extends AdaptedPoolEvent>(name: Name, listener: Listener<Name>): this {
    this.#events.topic(checkEvent(name)).add(listener);
    return this;
  }

  off<Name extends AdaptedPoolEvent>(name: Name, listener: Listener<Name>): this {
    this.#events.topic(checkEvent(name)).remove(listener);
    return this;
  }

  /** Adds hooks for metrics, and returns a function that removes them. */
  observe(observer: Observer): () => void {
    return this.#events.observe(observer);
  }

  /** Changes sizes, times and strategies on the open pool. Throws and changes nothing on a bad one. */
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
