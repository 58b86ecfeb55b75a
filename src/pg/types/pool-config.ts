import type { Client } from '../client/client';
import type { ClientConfig } from './client-config';

/* eslint-disable @typescript-eslint/no-explicit-any -- code written for @types/pg relies on `any` in these places */

/** The options of a `Pool`: its own, and those that it gives each client. */
export interface PoolConfig extends ClientConfig {
  /** The most clients that are open at once. Default 10. */
  max?: number | undefined;
  /** How many clients are spared by `idleTimeoutMillis`. None is opened ahead of need. Default 0. */
  min?: number | undefined;
  /** An older name for `max`, used if that is not given. */
  poolSize?: number | undefined;
  /** The milliseconds after which an unused client is closed; 0 or null for never. Default 10,000. */
  idleTimeoutMillis?: number | undefined | null;
  /** Whether the process may exit while idle clients are still open. Default false. */
  allowExitOnIdle?: boolean | undefined;
  /**
   * A client is closed once it has been borrowed this often. Setting it stops `pool.query` from being pipelined.
   * Default: no limit.
   */
  maxUses?: number | undefined;
  /** A client of this age in seconds is closed once it is free. Default 0, for no limit. */
  maxLifetimeSeconds?: number | undefined;
  /** Gets a short message as clients open and close, for debugging. */
  log?: ((...messages: any[]) => void) | undefined;
  /** The class to make clients from. It must be, or extend, this package's `Client`. */
  Client?: (new (config?: any) => any) | undefined;
  /**
   * Sets up each new client, and is awaited before its first use. If it fails, the client is closed and the caller gets
   * the error.
   */
  onConnect?: ((client: Client) => unknown) | undefined;
  /**
   * Checks each new client after `onConnect`, and must call `done`. Given an error, `done` closes the client and fails
   * the caller.
   */
  verify?: ((client: PoolClient, done: (error?: Error) => void) => void) | undefined;
}

/** The type of `pool.options`: a pool's config with the defaults filled in. */
export interface PoolOptions extends PoolConfig {
  /** The most clients that are open at once. */
  max: number;
  /** How many clients are spared by `idleTimeoutMillis`. */
  min: number;
  /** How often a client may be borrowed, or `Infinity`. */
  maxUses: number;
  /** Whether the process may exit while idle clients are still open. */
  allowExitOnIdle: boolean;
  /** The age in seconds at which a client is closed, or 0 for no limit. */
  maxLifetimeSeconds: number;
  /** The milliseconds after which an unused client is closed; 0 or null for never. */
  idleTimeoutMillis: number | null;
  // With our own client as the parameter, this pool would not pass for the one in @types/pg.
  /** The function that sets up each new client, if one was given. */
  onConnect?: ((client: any) => unknown) | undefined;
  /** The function that checks each new client, if one was given. */
  verify?: ((client: any, done: (error?: Error) => void) => void) | undefined;
}

/** A client borrowed with `pool.connect`. It is yours alone until you call `release()`. */
export interface PoolClient extends Client {
  /**
   * Gives the client back, and rolls back a transaction that you left open. With an error or true, closes it instead. A
   * second call throws.
   */
  release(destroy?: Error | boolean): void;
  /** Calls `release()` at the end of a `using` or `await using` block, unless that has been done. */
  [Symbol.dispose](): void;
}
