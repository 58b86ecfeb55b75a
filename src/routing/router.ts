import type { Configuration } from '../config/configuration';
import type { IsolationLevel } from '../config/isolation';
import type { RouteCondition } from '../config/routes';
import type { Dialect } from '../contract/dialect';
import { abortError } from '../contract/execution';
import type { TransactionMode } from '../contract/transaction-mode';
import { refusal } from '../errors/millrace-error';
import { didYouMean } from '../errors/suggest';
import type { Lease } from '../pool/lease';
import { replicationOf, Route, type RouteContext } from './route';

/** The options that set the mode of a statement, a transaction or a borrowed connection, and choose its route. */
export interface RoutingOptions {
  /**
   * The isolation level. The work runs at this level or fails. Default: the setting `isolation`, or else the server's.
   */
  readonly isolation?: IsolationLevel;
  /**
   * Runs the work read-only, so that a write rejects with `read-only`. It also selects a route whose `when` asks for
   * it.
   */
  readonly readOnly?: boolean;
  /**
   * The name of the route to take, or `'default'`. By default it is the first route whose `when` matches, or else the
   * default pool.
   */
  readonly route?: string;
  /** A token from `commitPosition()`. The work sees every commit up to it, on a replica or else on the primary. */
  readonly after?: string;
}

/** Where a request goes, and in what mode. */
export interface Destination {
  readonly route: Route;
  readonly mode: TransactionMode | undefined;
}

export function requireLevel(
  dialect: Dialect,
  level: IsolationLevel | undefined,
  kind: 'usage' | 'config' = 'usage',
): void {
  if (level === undefined || dialect.isolation.levels.includes(level)) return;
  throw refusal(
    kind,
    `${dialect.name} has no isolation level "${level}". It has: ${dialect.isolation.levels.join(', ')}.`,
  );
}

/** Chooses the route of each request. The first that matches wins. */
export class Router {
  readonly primary: Route;
  /** The default route first. */
  readonly routes: readonly Route[];
  /** For a request that states nothing. */
  readonly usual: Destination;
  readonly #dialect: Dialect;
  readonly #conditions = new Map<Route, RouteCondition | undefined>();

  constructor(configuration: Configuration, context: RouteContext) {
    this.#dialect = context.driver.dialect;
    this.primary = new Route('default', configuration.settings, context);
    for (const { name, when, settings } of configuration.routes) {
      this.#conditions.set(
        new Route(
          name,
          settings,
          context,
          this.primary,
          when?.readOnly === true && !when.isolation?.includes('serializable'),
        ),
        when,
      );
      for (const level of when?.isolation ?? []) requireLevel(this.#dialect, level, 'config');
    }
    this.routes = [this.primary, ...this.#conditions.keys()];
    for (const route of this.routes) requireLevel(this.#dialect, route.settings.isolation, 'config');
    this.usual = this.resolve({});
  }

  resolve(asked: RoutingOptions): Destination {
    requireLevel(this.#dialect, asked.isolation);
    const route = asked.route === undefined ? this.#match(asked) : this.named(asked.route);
    const isolation = asked.isolation ?? route.settings.isolation;
    const readOnly = asked.readOnly ?? (this.#conditions.get(route)?.readOnly || undefined);
    if (isolation === 'serializable' && route.isReplica) {
      throw refusal('usage', `Serializable work cannot run on the route "${route.name}", which may reach a standby.`);
    }
    return { route, mode: isolation === undefined && readOnly === undefined ? undefined : { isolation, readOnly } };
  }

  named(name: string): Route {
    const route = this.routes.find((each) => each.name === name);
    if (route) return route;
    throw refusal(
      'usage',
      `There is no route "${name}".${didYouMean(
        name,
        this.routes.map((each) => each.name),
      )}`,
    );
  }

  /** A lease on `route`; with `after`, on a host that has applied that position. */
  acquire(route: Route, after: string | undefined, signal: AbortSignal | undefined): Lease | Promise<Lease> {
    if (after === undefined) return route.pool.acquire(signal);
    replicationOf(this.#dialect);
    if (!/^\d{1,30}$/.test(after)) throw refusal('usage', 'The option "after" must be a token from commitPosition().');
    return this.#acquireAfter(route, BigInt(after), signal);
  }

  async #acquireAfter(route: Route, position: bigint, signal: AbortSignal | undefined): Promise<Lease> {
    const lease = await route.pool.acquire(signal);
    // Any connection that takes this one's place has to pass the same check.
    lease.reacquire = undefined;
    if (await route.catchesUp(lease, position, signal)) {
      lease.reacquire = (again): Promise<Lease> => this.#acquireAfter(route, position, again);
      return lease;
    }
    void lease.release();
    if (route !== this.primary) return this.#acquireAfter(this.primary, position, signal);
    if (signal?.aborted) throw abortError(signal);
    throw refusal(
      'replica-lag',
      'The default pool leads to a standby, which is not known to have the commits of "after".',
    );
  }

  #match(asked: RoutingOptions): Route {
    const level = asked.isolation ?? this.primary.settings.isolation;
    for (const [route, when] of this.#conditions) {
      if (when === undefined || (when.readOnly !== undefined && when.readOnly !== (asked.readOnly ?? false))) continue;
      if (when.isolation !== undefined && (level === undefined || !when.isolation.includes(level))) continue;
      if (!route.isReplica || (asked.isolation ?? route.settings.isolation) !== 'serializable') return route;
    }
    return this.primary;
  }
}
