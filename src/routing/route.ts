import type { Environment, Settings } from '../config/settings';
import type { Dialect, Replication } from '../contract/dialect';
import type { Connector, Driver, DriverContext } from '../contract/driver';
import type { Session } from '../contract/session';
import { driverFor } from '../drivers/registry';
import { refusal, type MillraceError } from '../errors/millrace-error';
import type { Emitter } from '../events/emitter';
import type { PoolEvent } from '../events/events';
import type { PoolContext } from '../pool/context';
import type { Lease } from '../pool/lease';
import { DEFAULT_POLICIES } from '../pool/policies';
import { closedError, Pool } from '../pool/pool';
import type { UsageTap } from '../pool/usage-tap';
import type { SchemaChanges } from '../statements/schema-changes';
import { StatementStats } from '../statements/statement-cache';
import type { StatementRegistry } from '../statements/statement-registry';
import type { Alarms } from '../time/alarms';
import { queueMicrotask } from '../time/real-timers';
import { AppliedPositions } from './applied-positions';
import { HostList, type HostPolicy } from './host-list';
import { LagMonitor } from './lag-monitor';
import { SideSession } from './side-session';

/** What all routes of a data source share. */
export interface RouteContext {
  readonly driver: Driver;
  readonly env: Environment;
  readonly alarms: Alarms;
  readonly events: Emitter;
  readonly statements: StatementRegistry;
  readonly schema: SchemaChanges;
  /** Runs the user's `onConnect` of `route` on a lease. */
  readonly initialize: (route: Route, lease: Lease) => unknown;
  /** Lets a front change how the pool is built. */
  readonly adapt: (context: PoolContext) => PoolContext;
}

export function replicationOf(dialect: Dialect): Replication {
  if (dialect.replication) return dialect.replication;
  throw refusal('usage', `Commit positions and lag bounds are not available on ${dialect.name}.`);
}

/** One pool with its own hosts, settings and statistics. The default route is the one without a `primary`. */
export class Route {
  // The data source's, and so the same on every route.
  readonly dialect: Dialect;
  readonly alarms: Alarms;
  readonly events: Emitter;
  readonly statements: StatementRegistry;

  readonly stats = new StatementStats();
  readonly tap: UsageTap = { listener: undefined };
  readonly connector: Connector;
  readonly poolContext: PoolContext;
  /** It may reach a standby, and so can neither write nor be serializable. */
  readonly isReplica: boolean;
  readonly #hosts: HostList;
  readonly #applied: AppliedPositions;
  readonly #closing = new AbortController();
  readonly #monitor: LagMonitor | undefined;
  readonly #fallback: (() => Pool) | undefined;
  #pool: Pool | undefined;

  /** Checks the settings and opens nothing, so that a bad route leaves no other half started. */
  constructor(
    readonly name: string,
    readonly settings: Settings,
    context: RouteContext,
    primary?: Route,
    servesReads: boolean = false,
  ) {
    const { driver, env, alarms, events, schema } = context;
    const eventLabels: PoolEvent = { pool: primary?.settings.name ?? settings.name, route: name };
    const driverContext: DriverContext = {
      settings,
      env,
      alarms,
      stats: this.stats,
      schema,
      // Later, so that a listener which runs statements does not meet the session in mid-step.
      onSlowPlan: ({ text }, found) =>
        queueMicrotask(() => events.topics.slowPlan.emit({ ...eventLabels, sql: text, ...found })),
    };
    if (driverFor(settings.url.scheme) !== driver)
      throw refusal('config', `The route "${name}" is for another kind of database than its data source.`);
    this.dialect = driver.dialect;
    this.alarms = alarms;
    this.events = events;
    this.statements = context.statements;
    this.#applied = new AppliedPositions(alarms);
    this.connector = driver.createConnector(driverContext);
    const labels = (route: Route): string => route.connector.hosts.map(({ label }) => label).join();
    const stated = settings.targetSessionAttrs ?? this.connector.preferences.target;
    const wantsStandby = stated === 'standby' || stated === 'prefer-standby' || stated === 'read-only';
    const wantsPrimary = stated === 'primary' || stated === 'read-write';
    this.isReplica =
      primary !== undefined &&
      !wantsPrimary &&
      (wantsStandby || settings.maxLag > 0 || (servesReads && labels(this) !== labels(primary)));
    const monitor = (this.#monitor = primary && settings.maxLag > 0 ? this.#createMonitor(primary) : undefined);
    const policy: HostPolicy = {
      target: stated ?? (this.isReplica || this.connector.hosts.length === 1 ? 'any' : 'prefer-primary'),
      balance: settings.loadBalanceHosts ?? this.connector.preferences.balance ?? this.isReplica,
      checkLag: monitor && ((session): Promise<void> => this.#checkLag(monitor, session)),
    };
    const hosts = (this.#hosts = new HostList(this.connector, driverContext, policy, this.#closing.signal));
    this.poolContext = context.adapt({
      settings,
      dialect: driver.dialect,
      alarms,
      events,
      labels: eventLabels,
      policies: DEFAULT_POLICIES,
      tap: this.tap,
      open: async (signal, needsPrimary): Promise<Session> => {
        await monitor?.start();
        return hosts.open(signal, needsPrimary);
      },
      initialize: settings.pool.onConnect && ((lease): unknown => context.initialize(this, lease)),
      followsPrimary: !this.isReplica && (stated === undefined || stated === 'prefer-primary'),
      validate: monitor && ((session): Promise<void> => monitor.measure(session)),
      isSuitable:
        monitor || policy.target !== 'any'
          ? (session, now): boolean => !monitor?.isLagging(session) && hosts.isSuitable(session, now)
          : undefined,
    });
    this.#fallback = primary && settings.fallbackToPrimary ? (): Pool => primary.pool : undefined;
  }

  /** Made on first use, which is when it starts to open `pool.min` connections. */
  get pool(): Pool {
    return (this.#pool ??= new Pool(this.poolContext, this.#fallback));
  }

  /** Waits up to `catchUpTimeout` for the server of `lease` to apply `position`, and says whether it has. */
  async catchesUp(lease: Lease, position: bigint, signal: AbortSignal | undefined): Promise<boolean> {
    const { session } = lease;
    if (session === undefined) return false;
    // A session that this route has not opened is the default pool's, which the route has fallen back to.
    if (!session.isStandby && !(this.isReplica && this.#hosts.hasOpened(session))) return true;
    const { catchUpTimeout: timeout, pool } = this.settings;
    const limits = { timeout, answerTimeout: pool.validationTimeout, signal };
    return await this.#applied.catchesUp(lease, position, replicationOf(this.dialect), limits);
  }

  async close(timeout: number): Promise<void> {
    await this.pool.close(timeout);
    this.#closing.abort(closedError());
    await this.#monitor?.stop();
  }

  async #checkLag(monitor: LagMonitor, session: Session): Promise<void> {
    const { label } = session.host;
    await monitor.measure(session).catch((error: MillraceError) => {
      throw error.kind === 'sql' ? refusal('replica-lag', `${label} cannot report its lag (${error.message}).`) : error;
    });
    if (monitor.isLagging(session))
      throw refusal('replica-lag', `${label} is more than maxLag = ${this.settings.maxLag} ms behind.`);
  }

  #createMonitor(primary: Route): LagMonitor {
    const { alarms, dialect } = this;
    const { signal } = this.#closing;
    return new LagMonitor({
      alarms,
      replication: replicationOf(dialect),
      maxLag: () => this.settings.maxLag,
      primary: new SideSession(() => primary.#hosts.open(signal, true), alarms),
      applied: this.#applied,
      isNeeded: () => !signal.aborted && this.pool.isInUse,
      recheck: (isDue) => this.pool.recheck(isDue),
    });
  }
}
