import { DataSource } from '../../api/data-source';
import type { PostgresConnector } from '../../drivers/postgres/connect/connector';
import type { PoolContext } from '../../pool/context';
import type { Route } from '../../routing/route';
import { Alarms } from '../../time/alarms';
import { SessionOpener } from './session-opener';
import { configurationOf, PG_POLICIES, type SourceConfig } from './settings';
import ConnectionParameters from '../lib/connection-parameters';

/** How a `Pool` takes part in the life of its connections. */
export type PoolHooks = Pick<PoolContext, 'open' | 'holdsProcess' | 'initialize'>;

/** The Millrace data source behind one `Pool`, or behind one `Client` that is used alone. */
export class BackingSource {
  readonly db: DataSource;
  readonly route: Route;
  readonly opener: SessionOpener;

  /** `hooksFor` is given what the data source would use by itself. */
  constructor(config: SourceConfig, hooksFor?: (own: PoolContext) => PoolHooks) {
    const parameters = new ConnectionParameters(config);
    const choosesHost = parameters.hostList !== undefined;
    const adapt = (own: PoolContext): PoolContext => ({
      ...own,
      ...hooksFor?.(own),
      policies: PG_POLICIES,
      followsPrimary: own.followsPrimary && !parameters.hostList?.keywords.some(namesRole),
      isSuitable: choosesHost ? (session, now): boolean => this.opener.isSuitable(session, now) : undefined,
    });
    this.db = new DataSource(configurationOf(config, parameters), {}, new Alarms(), adapt).recordIfSet();
    this.route = this.db.defaultRoute;
    this.opener = new SessionOpener(this.route.connector as PostgresConnector, this.route);
  }
}

function namesRole([name]: readonly string[]): boolean {
  return name !== 'load_balance_hosts';
}
