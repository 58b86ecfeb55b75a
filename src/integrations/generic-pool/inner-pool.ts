import { messageOf, refusal, type MillraceError } from '../../errors/millrace-error';

// Declared here so that the types need no optional peer.
/** What `adaptPool` needs of a pool. One made by generic-pool's `createPool` fits. */
export interface GenericPool<Resource> {
  /** The most resources that it holds. */
  readonly max: number;
  /** The fewest resources that it keeps. */
  readonly min: number;
  /** How many resources it has, counting those that are being created or validated. */
  readonly size: number;
  /** How many resources are idle. */
  readonly available: number;
  /** How many resources are on loan. */
  readonly borrowed: number;
  /** Lends a resource, once one is free or has been created. */
  acquire(): PromiseLike<Resource>;
  /** Takes a resource back for reuse. */
  release(resource: Resource): PromiseLike<void>;
  /** Takes a resource back, and has the factory destroy it. */
  destroy(resource: Resource): PromiseLike<void>;
  /** Refuses new borrowers, and resolves once every resource is back. */
  drain(): PromiseLike<void>;
  /** Destroys the idle resources. */
  clear(): PromiseLike<void>;
  /** Adds a listener for the factory's failures to create a resource. */
  on(event: 'factoryCreateError', listener: (error: unknown) => void): unknown;
  /** Removes a listener that `on` added. */
  off(event: 'factoryCreateError', listener: (error: unknown) => void): unknown;
}

const METHODS = ['acquire', 'release', 'destroy', 'drain', 'clear', 'on', 'off'] as const;

export function checkGenericPool(pool: GenericPool<unknown> | undefined): void {
  if (typeof pool?.max === 'number' && METHODS.every((name) => typeof pool[name] === 'function')) return;
  throw refusal('usage', "adaptPool() takes a pool made by generic-pool's createPool().");
}

/** Why the pool's `acquire` failed, or undefined if it only reached its own `acquireTimeoutMillis`. */
export function refusalOf(cause: unknown): MillraceError | undefined {
  if (cause instanceof Error && cause.name === 'TimeoutError') return undefined;
  // generic-pool's other errors have neither a class nor a code.
  const reason = messageOf(cause);
  const message = `The wrapped pool gave no resource: ${reason}`;
  if (reason.includes('is draining')) return refusal('closed', message, cause);
  return refusal(reason.includes('waitingClients') ? 'queue-full' : 'connection-failed', message, cause);
}
