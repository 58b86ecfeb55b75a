import { channel, type Channel } from 'node:diagnostics_channel';
import { refusal } from '../errors/millrace-error';
import { didYouMean } from '../errors/suggest';
import { warnOfFailure } from '../errors/warn';
import type { DataSourceEvents } from './events';
import type { Observer } from './observer';

/** The name of an event that a data source raises. */
export type EventName = keyof DataSourceEvents;
/** A function that gets the event `Name`. It is not awaited, and its failure becomes a process warning. */
export type Listener<Name extends EventName> = (event: DataSourceEvents[Name]) => unknown;

/** The listeners of one event, and its diagnostics channel. */
export class Topic<Event> {
  readonly #name: string;
  readonly #channel: Channel;
  #listeners: readonly ((event: Event) => unknown)[] = [];

  constructor(name: EventName) {
    this.#name = name;
    this.#channel = channel(`millrace:${name}`);
  }

  /** Check this before building an event on a hot path. */
  get isHeard(): boolean {
    return this.#listeners.length > 0 || this.#channel.hasSubscribers;
  }

  add(listener: (event: Event) => unknown): void {
    if (typeof listener !== 'function') throw refusal('usage', `The listener for "${this.#name}" must be a function.`);
    this.#listeners = [...this.#listeners, listener];
  }

  remove(listener: (event: Event) => unknown): void {
    const index = this.#listeners.lastIndexOf(listener);
    if (index >= 0) this.#listeners = this.#listeners.toSpliced(index, 1);
  }

  emit(event: Event): void {
    for (const listener of this.#listeners) callListener(`"${this.#name}" listener`, listener, event);
    this.#channel.publish(event);
  }
}

type Topics = { readonly [Name in EventName]: Topic<DataSourceEvents[Name]> };

/** Events are raised in the middle of socket and pool work, so a listener's failure becomes a process warning. */
export class Emitter {
  readonly topics: Topics = {
    query: new Topic('query'),
    slowQuery: new Topic('slowQuery'),
    slowPlan: new Topic('slowPlan'),
    resize: new Topic('resize'),
    acquireTimeout: new Topic('acquireTimeout'),
    slowAcquire: new Topic('slowAcquire'),
    slowLease: new Topic('slowLease'),
    leak: new Topic('leak'),
    connect: new Topic('connect'),
    connectFailure: new Topic('connectFailure'),
    disconnect: new Topic('disconnect'),
    notice: new Topic('notice'),
  };
  /** Replaced and never changed, so that a statement ends with the observers that it started with. */
  observers: readonly Observer[] = [];

  topic<Name extends EventName>(name: Name): Topic<DataSourceEvents[Name]> {
    if (Object.hasOwn(this.topics, name)) return this.topics[name];
    throw refusal('usage', `There is no "${name}" event.${didYouMean(String(name), Object.keys(this.topics))}`);
  }

  /** Returns a function that removes the observer again. */
  observe(observer: Observer): () => void {
    if (typeof observer !== 'object' || observer === null)
      throw refusal('usage', 'observe() takes an object with hooks.');
    this.observers = [...this.observers, observer];
    return (): void => void (this.observers = this.observers.filter((other) => other !== observer));
  }
}

/** Runs a user's callback whose result nobody awaits; a throw or a rejection is reported as a process warning. */
export function callListener<Event>(role: string, listener: (event: Event) => unknown, event: Event): void {
  try {
    const outcome = listener(event);
    if (outcome instanceof Promise) outcome.catch((error: unknown) => warnOfFailure(role, error));
  } catch (error) {
    warnOfFailure(role, error);
  }
}
