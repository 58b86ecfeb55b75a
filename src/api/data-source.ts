/* eslint-disable @typescript-eslint/no-require-imports -- loaded on first use */
import { checkOptions } from '../config/check-options';
import type { Configuration } from '../config/configuration';
import type { Options } from '../config/options';
import type { PoolView } from '../config/pool-view';
import type { Environment } from '../config/settings';
import type { CatalogQuery } from '../contract/routines';
import { Ambient } from '../dispatch/ambient';
import { DataSourceDispatcher } from '../dispatch/data-source-dispatcher';
import { CONNECTION_OPTIONS, type ConnectionOptions } from '../dispatch/options';
import { askerOn } from '../dispatch/own-queries';
import { driverFor } from '../drivers/registry';
import { refusal } from '../errors/millrace-error';
import { Emitter, type EventName, type Listener } from '../events/emitter';
import { attachLogger } from '../events/logger';
import type { Observer } from '../events/observer';
import { onFirstUse } from '../loading/on-first-use';
import type { Advice } from '../pool/advice';
import { CLOSE_OPTIONS, DEFAULT_CLOSE_TIMEOUT, type CloseOptions } from '../pool/close-options';
import type { PoolContext } from '../pool/context';
import type { PoolStats } from '../pool/sizing/managed-pool';
import { Subscriptions, type ListenOptions, type NotificationListener, type Subscription } from '../pool/subscriptions';
import type { Attachment } from '../record/recording';
import { replicationOf, type Route, type RouteContext } from '../routing/route';
import { Router } from '../routing/router';
import { SchemaChanges } from '../statements/schema-changes';
import type { StatementStats } from '../statements/statement-cache';
import { StatementRegistry } from '../statements/statement-registry';
import type { Alarms } from '../time/alarms';
import type { Connection } from './connection';
import { Queryable } from './queryable';

/** The settings that `createDataSource` and `reconfigure` take. {@link Options} describes each. */
export type DataSourceOptions = Options<Connection>;

/** A snapshot of one route's pool and statement cache. */
export interface RouteStats {
  /** The pool's connections and waiting callers. */
  readonly pool: PoolStats;
  /** The statement cache's totals, over all of the pool's connections. */
  readonly statements: Readonly<StatementStats>;
}

/** What `stats()` gives. `pool` and `statements` are those of the default pool. */
export interface DataSourceStats extends RouteStats {
  /** The same figures for each further route, by its name. */
  readonly routes: Readonly<Record<string, RouteStats>>;
}

/** What a data source connects to. With several hosts, the first. */
export interface DataSourceInfo {
  /** The setting `name`, which is the `pool` label in events and metrics. */
  readonly name: string;
  /** The kind of database: `'postgresql'`, `'mysql'` or `'sqlserver'`. */
  readonly system: string;
  /** The database that connections use. */
  readonly database: string;
  /** The first configured host, which need not be the one in use. */
  readonly host: string;
  /** The port of `host`. */
  readonly port: number;
}

/** A recording that `record` has started. It ends with `stop()`, or when the data source closes. */
export interface WorkloadRecording extends AsyncDisposable {
  /** The absolute path of the workload file. */
  readonly file: string;
  /** Ends the recording, and writes the file if anything ran. Rejects if it cannot. A second call does nothing. */
  stop(): Promise<void>;
}

const connections = onFirstUse(() => require('./connection') as typeof import('./connection'));
const advice = onFirstUse(() => require('../pool/advice') as typeof import('../pool/advice'));
const recordings = onFirstUse(() => require('../record/recording') as typeof import('../record/recording'));

/**
 * A database and a pool of connections to it. Make one with `createDataSource`, share it across your program, and call
 * `close()` at the end.
 */
export class DataSource extends Queryable implements AsyncDisposable {
  /** Its name, and the server and database that it connects to. */
  readonly info: DataSourceInfo;
  /** Live views of its pools, the default one first, for metrics. */
  readonly pools: readonly PoolView[];
  readonly #configuration: Configuration;
  readonly #dispatcher: DataSourceDispatcher;
  readonly #router: Router;
  readonly #subscriptions: Subscriptions;
  #recording: Attachment | undefined = undefined;

  /** @internal */
  constructor(
    configuration: Configuration,
    env: Environment,
    alarms: Alarms,
    adapt: RouteContext['adapt'] = (context): PoolContext => context,
  ) {
    const { settings } = configuration;
    const driver = driverFor(settings.url.scheme);
    const { dialect } = driver;
    const ambient = new Ambient(settings.ambient);
    const events = new Emitter();
    const router = new Router(configuration, {
      driver,
      env,
      alarms,
      events,
      statements: new StatementRegistry(dialect, settings.pureFunctions, settings.columnNames),
      schema: new SchemaChanges(),
      initialize: (route, lease): unknown =>
        ambient.outside(() => route.settings.pool.onConnect?.(connections().connectionOn(route, ambient, lease))),
      adapt,
    });
    const dispatcher = new DataSourceDispatcher(router, ambient);
    super(dispatcher);
    this.#configuration = configuration;
    this.#dispatcher = dispatcher;
    this.#router = router;
    attachLogger(events, settings);
    const { connector, poolContext } = this.#router.primary;
    this.#subscriptions = new Subscriptions(poolContext);
    const [host] = connector.hosts;
    this.info = {
      name: settings.name,
      system: dialect.name,
      database: connector.database,
      host: host.name,
      port: host.port,
    };
    this.pools = this.#router.routes.map(({ pool }) => pool);
  }

  /** @internal For the fronts, which make executions themselves. */
  get defaultRoute(): Route {
    return this.#router.primary;
  }

  /** @internal Runs the library's own queries on the default route, and gives their rows as arrays. */
  get ask(): CatalogQuery {
    return askerOn(this.#dispatcher.poolFor({ route: 'default' }));
  }

  /**
   * Resolves once each route has `pool.min` connections open, and at least one. Rejects with the first failure to
   * connect, except on a route that can fall back to the primary.
   */
  async ready(): Promise<void> {
    await Promise.all(
      this.#router.routes.map(({ pool, settings }) =>
        settings.fallbackToPrimary ? pool.ready().catch(() => undefined) : pool.ready(),
      ),
    );
  }

  /**
   * Borrows a connection for statements that must share a session. You must give it back with `release()`. It never
   * joins an ambient transaction. Rejects with `acquire-timeout` or `queue-full` if none can be had, with `aborted` if
   * the signal fires, with `closed` after `close()`, or with the failure to connect.
   */
  getConnection(options?: ConnectionOptions): Promise<Connection> {
    try {
      const checked = checkOptions(options, CONNECTION_OPTIONS);
      // Loaded now, so that a failure to load reaches this caller, and not the pool as it hands over a lease.
      const { connectionOn } = connections();
      const { ambient } = this.#dispatcher;
      const pool = this.#dispatcher.poolFor(checked);
      return Promise.resolve(pool.borrow(checked, (lease) => connectionOn(pool.route, ambient, lease, pool.mode)));
    } catch (error) {
      return Promise.reject(error as Error);
    }
  }

  /**
   * Gives a token that covers every commit acknowledged so far. Pass it as the option `after`, and a read on a replica
   * sees those commits. Rejects with `usage` inside an ambient transaction, and on any database but PostgreSQL.
   */
  async commitPosition(): Promise<string> {
    if (this.#dispatcher.ambient.current?.isActive) {
      throw refusal(
        'usage',
        'The running transaction has not committed, so no position covers it. Ask after it, or in afterCommit().',
      );
    }
    const [[position]] = await this.ask(replicationOf(this.defaultRoute.dialect).positionSql, []);
    return position as string;
  }

  /**
   * Calls `listener` with each notification on `channel`, and resolves once the server is listening. All subscriptions
   * share one connection outside the pool, which reconnects by itself and keeps the process running until you call
   * `unlisten()` or `close()`. Rejects if it cannot connect, and with `usage` on any database but PostgreSQL.
   */
  listen(channel: string, listener: NotificationListener, options: ListenOptions = {}): Promise<Subscription> {
    return this.#subscriptions.add(channel, listener, options);
  }

  /** Gives a snapshot of the counts of each pool and its statement cache. */
  stats(): DataSourceStats {
    const statsOf = ({ pool, stats }: Route): RouteStats => ({
      pool: pool.stats,
      statements: { ...stats, unnamed: { ...stats.unnamed } },
    });
    const [primary, ...others] = this.#router.routes;
    return { ...statsOf(primary), routes: Object.fromEntries(others.map((route) => [route.name, statsOf(route)])) };
  }

  /**
   * Adds a listener for one of the {@link DataSourceEvents}. If the listener throws, that becomes a process warning and
   * fails no statement. Throws a `usage` error for an unknown event.
   */
  on<Name extends EventName>(name: Name, listener: Listener<Name>): this {
    this.defaultRoute.events.topic(name).add(listener);
    return this;
  }

  /** Removes a listener that `on` added, and does nothing if it is not there. */
  off<Name extends EventName>(name: Name, listener: Listener<Name>): this {
    this.defaultRoute.events.topic(name).remove(listener);
    return this;
  }

  /** Adds hooks for metrics or tracing, and returns a function that removes them. */
  observe(observer: Observer): () => void {
    return this.defaultRoute.events.observe(observer);
  }

  /**
   * Changes live settings, such as pool sizes and timeouts, on the running data source. The new values override every
   * other source of settings. Throws a `config` error and changes nothing if a value is bad, or if its setting cannot
   * change while running.
   */
  reconfigure(changes: DataSourceOptions): void {
    this.#configuration.update(changes);
    for (const { pool } of this.#router.routes) pool.applySettings();
  }

  /**
   * Suggests pool and cache sizes for a route, from the load seen so far, and changes nothing. Ask after a period of
   * real peak load. Throws a `usage` error for an unknown route.
   */
  advise(route: string = 'default'): Advice {
    const { pool, settings, stats } = this.#router.named(route);
    const statements = this.defaultRoute.statements.recent;
    return advice().advise({
      settings,
      pool,
      peak: pool.meter.peakLoad,
      saturatedAt: pool.saturatedAt,
      cache: stats,
      statements,
    });
  }

  /**
   * Records the default route's statements, transactions and load in a file for `millrace tune`, until `stop()` or
   * `close()`. The file holds real bind values, and only its owner can read it. Throws a `config` error if the file
   * cannot be written, and a `usage` error if a recording is already under way.
   */
  record(file: string): WorkloadRecording {
    if (typeof file !== 'string' || file.trim() === '') throw refusal('usage', 'record() takes the path of a file.');
    const { tap } = this.#router.primary;
    if (tap.listener) throw refusal('usage', 'This data source is being recorded already. Stop that recording first.');
    const { system, host, port, database } = this.info;
    const recording = (this.#recording = recordings().startRecording(file, {
      tap,
      dialect: this.defaultRoute.dialect,
      configuration: this.#configuration,
      database: JSON.stringify([system, host, port, database]),
    }));
    const stop = (): Promise<void> => new Promise((resolve) => resolve(recording.stop()));
    return { file: recording.file, stop, [Symbol.asyncDispose]: stop };
  }

  /** @internal Acts on the setting `record`. The commands do not call it, as their statements are not the program's. */
  recordIfSet(): this {
    const { record } = this.#configuration.settings;
    if (record) this.record(record);
    return this;
  }

  /**
   * Stops giving out connections until `resume()`. New callers wait, each up to its own deadline, and those who already
   * have a connection carry on.
   */
  suspend(): void {
    for (const { pool } of this.#router.routes) pool.suspend();
  }

  /** Gives out connections again after `suspend()`, starting with the callers that waited. */
  resume(): void {
    for (const { pool } of this.#router.routes) pool.resume();
  }

  /** Replaces every open connection, each as soon as it is free: after a migration, say, or a change of password. */
  retireConnections(): void {
    for (const { pool } of this.#router.routes) pool.retireAll();
  }

  /**
   * Refuses new work with `closed`, lets accepted work finish, and closes every connection. Whatever is left at the
   * timeout, 30 s by default, is cancelled and rejects with `closed`.
   */
  async close(options?: CloseOptions): Promise<void> {
    const { timeout = DEFAULT_CLOSE_TIMEOUT } = checkOptions(options, CLOSE_OPTIONS);
    await Promise.all([...this.#router.routes.map((route) => route.close(timeout)), this.#subscriptions.close()]);
    this.#recording?.save();
    // The setting holds for the whole process, so a data source that follows this one adds to the same recording.
    if (!this.#configuration.settings.record) this.#recording?.stop();
  }

  /** Calls `close()` at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
