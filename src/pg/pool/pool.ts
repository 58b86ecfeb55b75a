import { EventEmitter } from 'node:events';
import type { DataSource } from '../../api/data-source';
import { deliver, guarded } from '../callbacks';
import { nameAsPool } from '../class-names';
import { Client } from '../client/client';
import type { PoolClient, PoolConfig, PoolOptions } from '../types/pool-config';
import type { Callback, QueryMethod, QuerySpec } from '../types/queries';
import { checkOut } from './check-out';
import { ClientRoster } from './client-roster';
import { optionsOf, statedOptions } from './options';
import { queryOnClient, type Borrow } from './query-on-client';
import { querySharing } from './query-sharing';
import { StandIns } from './stand-ins';

/**
 * Millrace's own view of a pool: statistics, events, advice and live settings. It can be given to `registerMetrics`.
 */
export type PoolInsight = Pick<
  DataSource,
  'info' | 'pools' | 'stats' | 'on' | 'off' | 'observe' | 'reconfigure' | 'advise' | 'retireConnections'
>;

/** Gets the failure, or else a borrowed client and the function that releases it. */
type ConnectCallback = (
  error: Error | undefined,
  client: PoolClient | undefined,
  release: (destroy?: Error | boolean) => void,
) => void;

const ENDED = 'Cannot use a pool after calling end on the pool';
const STOCK_QUERY = Client.prototype.query;

/** node-postgres' `Pool`, on Millrace's. */
// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging -- `query` is put on the prototype below
export class Pool extends EventEmitter {
  /** The config that it was made with, with the defaults filled in. */
  options: PoolOptions;
  /** The class that it makes its clients from. */
  Client: new (config: PoolConfig) => Client;
  /** The class of the promises that it returns. */
  Promise: PromiseConstructorLike;
  /** The `log` option, or a function that does nothing. */
  log: (...messages: unknown[]) => void;
  /** Whether `end()` has been called. */
  ending = false;
  /** Whether `end()` has finished, so that every client is closed. */
  ended = false;
  /** @internal */ declare _lazyRoster: ClientRoster | undefined;

  /** Makes a pool, and opens no connection yet. A bad setting fails the first use, and not this call. */
  constructor(config?: PoolConfig | null, ClientClass?: PoolConfig['Client']) {
    super();
    nameAsPool(new.target);
    const given = config ?? {};
    this.options = optionsOf(given);
    this.Client = given.Client ?? ClientClass ?? Client;
    this.Promise = given.Promise ?? Promise;
    this.log = given.log ?? ((): void => undefined);
    Object.defineProperty(this, '_lazyRoster', { value: undefined, writable: true, configurable: true });
    Object.defineProperty(this, '_statedOptions', { value: new Set(Object.keys(given)) });
  }

  /** @internal Made on first use, as node-postgres reads a pool's options only then and never throws from its constructor. */
  get _roster(): ClientRoster {
    return (this._lazyRoster ??= new ClientRoster(this, statedOptions(this.options, this._statedOptions)));
  }

  /**
   * Millrace's statistics, events, advice and live settings for this pool. Pass it to `registerMetrics` or
   * `instrument`.
   */
  get millrace(): PoolInsight {
    return this._roster.source.db;
  }

  /** @internal Shutdown helpers reach the clients through this. */
  get _clients(): Client[] {
    return [...(this._lazyRoster?.clients ?? [])];
  }

  /** Clients that are connected or connecting. */
  get totalCount(): number {
    const pool = this._lazyRoster?.connections;
    return pool ? pool.total + pool.opening : 0;
  }

  /** Connected clients that nobody is using. */
  get idleCount(): number {
    return this._lazyRoster?.connections.idle ?? 0;
  }

  /** Callers that wait for a client to be released. One whose client is already connecting is not counted. */
  get waitingCount(): number {
    const pool = this._lazyRoster?.connections;
    return pool ? Math.max(0, pool.waiting - pool.opening) : 0;
  }

  /** Clients that are past `maxLifetimeSeconds`, and will be closed once they are free. */
  get expiredCount(): number {
    return this._lazyRoster?.all.filter(({ connection }) => connection?.retirement === 'max-lifetime').length ?? 0;
  }

  /**
   * Borrows a client, and waits if all are in use. You must give it back with `release()`, in a `finally` block.
   * Rejects if connecting fails, after `connectionTimeoutMillis`, or after `end()`.
   */
  connect(): Promise<PoolClient>;
  /** Borrows a client, and passes it to the callback with the function that you must call to give it back. */
  connect(callback: ConnectCallback): void;
  connect(callback?: ConnectCallback): Promise<PoolClient> | void {
    const client = takeClient(this, undefined);
    if (callback === undefined) return deliver(client, undefined, this.Promise);
    client.then(
      // eslint-disable-next-line @typescript-eslint/unbound-method -- each checkout assigns a closure
      (given) => guarded(() => callback(undefined, given, given.release)),
      (error: Error) => guarded(() => callback(error, undefined, () => undefined)),
    );
  }

  /**
   * Refuses new work, lets queued queries run, waits for every borrowed client however long that takes, and closes all.
   * A second call rejects.
   */
  end(): Promise<void>;
  /** Ends the pool, and calls back once every client is closed. A second call gets an error. */
  end(callback: (error?: Error) => void): void;
  end(callback?: (error?: Error) => void): Promise<void> | void {
    const close = async (): Promise<void> => {
      if (this.ending) throw new Error('Called end on pool more than once');
      this.ending = true;
      this.log('ending');
      const roster = this._lazyRoster;
      if (roster?.lentStandIns) await standInsOf(this).allBack();
      if (roster) await roster.source.db.close({ timeout: Number.MAX_SAFE_INTEGER }).then(() => roster.removed());
      roster?.source.opener.close();
      this.ended = true;
    };
    return deliver(
      close(),
      callback && ((error?: Error): void => (error ? callback(error) : callback())),
      this.Promise,
    );
  }

  /** Calls `end()` at the end of an `await using` block, unless that has been done. */
  async [Symbol.asyncDispose](): Promise<void> {
    if (!this.ending) await this.end();
  }
}

// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging
export interface Pool {
  /**
   * Runs one statement on any available connection, with nothing to release. Two calls may use different connections,
   * so borrow a client with `connect` for a transaction. It fails with a `DatabaseError` if the server refuses it.
   */
  query: QueryMethod;
  /** @internal */ readonly _statedOptions: ReadonlySet<string>;
}

function query(this: Pool, config: string | QuerySpec, values?: unknown[] | Callback, given?: Callback): unknown {
  if (typeof config === 'function') {
    return deliver(
      Promise.reject(new Error('Passing a function as the first parameter to pool.query is not supported')),
      config,
      this.Promise,
    );
  }
  const callback = typeof values === 'function' ? values : given;
  const bound = typeof values === 'function' ? undefined : values;
  const shared =
    isUnobserved(this) && isUnwrapped(this) ? querySharing(this._roster, this.options, config, bound) : undefined;
  return deliver(
    shared ?? queryOnClient(this, borrowingFrom(this, config, bound), config, bound),
    callback,
    this.Promise,
  );
}

Object.defineProperty(Pool.prototype, 'query', { value: query, writable: true, configurable: true });

// eslint-disable-next-line @typescript-eslint/unbound-method -- only compared
const STOCK_CONNECT = Pool.prototype.connect;

/** A tracer's stand-ins, once it has needed them. */
const standInsByPool = new WeakMap<Pool, StandIns>();
/** Set while `pool.query` calls a wrapped `connect`, which is to give a stand-in. */
let standInWanted: Pool | undefined;

/** Whether no listener, count or client's own setting could tell that a query has skipped checking a client out. */
function isUnobserved(pool: Pool): boolean {
  return (
    pool._lazyRoster?.areOrdinary === true &&
    !pool.ending &&
    pool.options.maxUses === Infinity &&
    pool.listenerCount('acquire') + pool.listenerCount('release') === 0
  );
}

function isUnwrapped(pool: Pool): boolean {
  return pool.connect === STOCK_CONNECT && (pool.Client.prototype as Client).query === STOCK_QUERY;
}

function standInsOf(pool: Pool): StandIns {
  if (!standInsByPool.has(pool)) standInsByPool.set(pool, new StandIns(pool._roster, pool.options));
  return standInsByPool.get(pool) as StandIns;
}

function takeClient(pool: Pool, signal: AbortSignal | undefined): Promise<PoolClient> {
  if (pool.ending) return Promise.reject(new Error(ENDED));
  try {
    if (standInWanted !== pool) return checkOut(pool._roster, signal);
    standInWanted = undefined;
    return Promise.resolve(standInsOf(pool).lend());
  } catch (error) {
    return Promise.reject(error as Error);
  }
}

/**
 * A wrapped `connect` is called at once and with a callback, which is how tracers tell `pool.query` from their user.
 */
function borrowingFrom(pool: Pool, config: string | QuerySpec, values: unknown[] | undefined): Borrow {
  return (signal, done) => {
    const isTraced = pool.query !== query && pool.Client === Client && isUnobserved(pool);
    standInWanted = isTraced && standInsOf(pool).suit(config, values) ? pool : undefined;
    try {
      const outcome: unknown = pool.connect === STOCK_CONNECT ? takeClient(pool, signal) : pool.connect(done);
      const promised = outcome as Partial<Promise<PoolClient | undefined>> | undefined;
      void promised?.then?.((client) => client && done(undefined, client), done);
    } finally {
      standInWanted = undefined;
    }
  };
}
