import type { Checked } from '../config/check-options';
import type { Configuration } from '../config/configuration';
import type { Environment } from '../config/settings';
import type { Execution } from '../contract/execution';
import type { TransactionMode } from '../contract/transaction-mode';
import { driverFor } from '../drivers/registry';
import { refusal, type MillraceError } from '../errors/millrace-error';
import { Lease } from '../pool/lease';
import type { Route, RouteContext } from '../routing/route';
import { Router, type Destination, type RoutingOptions } from '../routing/router';
import { SchemaChanges } from '../statements/schema-changes';
import type { TransactionOptions } from '../transaction/options';
import type { TransactionScope } from '../transaction/scope';
import type { ConnectionOptions, QueryOptions, StreamOptions } from './call-options';
import type { Connection } from './connection';
import { loadFeatures } from './load-features';
import type { CursorChannel } from './row-stream';
import { Runtime, type Shared } from './runtime';
import { ownChannel, type Placement, type Target, type TransactionWork } from './target';

const NO_MODE: TransactionMode = {};

/** Statements on any connection of one route, in one mode. */
export class RoutePlacement implements Placement {
  readonly isPooled = true;
  readonly mode: TransactionMode | undefined;
  readonly #router: Router;
  readonly #route: Route;
  readonly #toConnection = (lease: Lease): Connection => connectionOn(lease, this.runtime, this.mode);

  constructor(
    router: Router,
    { route, mode }: Destination,
    readonly runtime: Runtime,
  ) {
    this.#router = router;
    this.#route = route;
    this.mode = mode;
  }

  acquire(after: string | undefined, signal: AbortSignal | undefined): Lease | Promise<Lease> {
    return this.#router.acquire(this.#route, after, signal);
  }

  borrow({ after, signal }: ConnectionOptions): Connection | Promise<Connection> {
    // Now, so that a failure to load reaches this caller, and not the pool as it hands over a lease.
    loadFeatures();
    if (after === undefined) return this.#route.pool.acquireAs(signal, this.#toConnection);
    return Promise.resolve(this.acquire(after, signal)).then(this.#toConnection);
  }

  submit(execution: Execution, { after }: Checked<QueryOptions>): void {
    execution.mode = this.mode;
    if (after === undefined) this.#route.pool.execute(execution);
    else void this.#submitAfter(execution, after);
  }

  async openChannel({ after, signal }: Checked<StreamOptions>): Promise<CursorChannel> {
    const { TransactionScope } = loadFeatures();
    const lease = await this.acquire(after, signal);
    return ownChannel(TransactionScope.begin(lease, this.runtime, this.mode ?? NO_MODE), () => lease.release());
  }

  async #submitAfter(execution: Execution, after: string): Promise<void> {
    const waiting = new AbortController();
    execution.promise.catch(() => waiting.abort());
    try {
      if (!execution.statement.isPlain)
        throw refusal('usage', 'The option "after" takes a single query. For anything else, give it to a transaction.');
      const lease = await this.acquire(after, waiting.signal);
      if (!execution.isSettled) lease.execute(execution);
      void lease.release();
    } catch (error) {
      execution.fail(error as MillraceError);
    }
  }
}

/** A data source's own statements: routed to a pool, or with `ambient`, to the transaction that the caller is in. */
export class PoolTarget implements Target {
  readonly router: Router;
  readonly #runtimes: ReadonlyMap<Route, Runtime>;
  readonly #usual: RoutePlacement;

  constructor(
    configuration: Configuration,
    env: Environment,
    readonly shared: Shared,
    adapt: RouteContext['adapt'],
  ) {
    const initialize = (route: Route, lease: Lease): unknown => {
      const runtime = this.#runtimes.get(route) as Runtime;
      return runtime.outside(() => route.settings.pool.onConnect?.(connectionOn(lease, runtime, undefined)));
    };
    const driver = driverFor(configuration.settings.url.scheme);
    this.router = new Router(configuration, {
      driver,
      env,
      alarms: shared.alarms,
      events: shared.events,
      schema: new SchemaChanges(),
      initialize,
      adapt,
    });
    this.#runtimes = new Map(
      this.router.routes.map((route) => [route, new Runtime(shared, route.name, route.settings, route.pool)]),
    );
    this.#usual = this.#placementOf(this.router.usual);
  }

  place(options: RoutingOptions): Placement {
    return this.shared.ambient?.getStore()?.place(options) ?? this.route(options);
  }

  /** Ignores any ambient transaction. */
  route(options: RoutingOptions): RoutePlacement {
    if (options.isolation === undefined && options.readOnly === undefined && options.route === undefined)
      return this.#usual;
    return this.#placementOf(this.router.resolve(options));
  }

  runTransaction<Value>(options: Checked<TransactionOptions>, work: TransactionWork<Value>): Promise<Value> {
    const { ambient } = this.shared;
    const { propagation = 'required' } = options;
    if (ambient === undefined && options.propagation !== undefined && propagation !== 'requires-new') {
      throw refusal(
        'usage',
        `The propagation "${propagation}" needs the setting "ambient: true", without which a data source knows of no running transaction.`,
      );
    }
    const current = ambient?.getStore();
    const leavesCurrent = propagation === 'requires-new' || propagation === 'not-supported';
    return current && !leavesCurrent
      ? current.runTransaction({ ...options, propagation }, work)
      : this.start(options, work);
  }

  /** Runs `work` as its propagation says for when no transaction is running. */
  start<Value>(options: Checked<TransactionOptions>, work: TransactionWork<Value>): Promise<Value> {
    const { propagation, deferrable, after } = options;
    const placement = this.route(options);
    const { runtime } = placement;
    if (propagation === 'mandatory')
      throw refusal('usage', 'The propagation is "mandatory", but no transaction is running.');
    const { runScoped, runWithoutTransaction, TransactionScope } = loadFeatures();
    if (propagation === 'supports' || propagation === 'not-supported' || propagation === 'never')
      return runWithoutTransaction(this, runtime, options, work);

    const mode = deferrable === undefined ? (placement.mode ?? NO_MODE) : { ...placement.mode, deferrable };
    let held: Lease;
    const begin = (lease: Lease): TransactionScope => TransactionScope.begin((held = lease), runtime, mode);
    const open = (signal: AbortSignal | undefined): TransactionScope | Promise<TransactionScope> => {
      const lease = placement.acquire(after, signal);
      return lease instanceof Lease ? begin(lease) : lease.then(begin);
    };
    return runScoped(runtime, { open, close: () => void held.release() }, options, work);
  }

  #placementOf(destination: Destination): RoutePlacement {
    return new RoutePlacement(this.router, destination, this.#runtimes.get(destination.route) as Runtime);
  }
}

function connectionOn(lease: Lease, runtime: Runtime, mode: TransactionMode | undefined): Connection {
  const { Connection, LeaseTarget } = loadFeatures();
  return new Connection(new LeaseTarget(runtime, lease, mode));
}
