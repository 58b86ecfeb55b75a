// Data sources for any database. A front for PostgreSQL alone imports ./data-source-class, and so bundles no other driver.
import { Configuration } from '../config/configuration';
import type { Environment } from '../config/settings';
import '../drivers/other-drivers';
import { Alarms } from '../time/alarms';
import type { Clock } from '../time/clock';
import { DataSource, type DataSourceOptions } from './data-source-class';

export { DataSource };
export type {
  DataSourceInfo,
  DataSourceOptions,
  DataSourceStats,
  RouteStats,
  WorkloadRecording,
} from './data-source-class';

/** Checks the settings at once, and throws a `config` error on a bad one. Connects when first used. */
export function createDataSource(urlOrOptions: string | DataSourceOptions = {}): DataSource {
  return openDataSource(typeof urlOrOptions === 'string' ? { url: urlOrOptions } : urlOrOptions);
}

/** @internal */
export function openDataSource(
  options: DataSourceOptions,
  { env = process.env, clock }: { env?: Environment; clock?: Clock } = {},
): DataSource {
  return new DataSource(new Configuration(options, env), env, new Alarms(clock)).recordIfSet();
}
