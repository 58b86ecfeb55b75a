// Data sources for any database. A front for PostgreSQL alone imports ./data-source, and so bundles no other driver.
import { optionsFrom } from '../config/arguments';
import { Configuration } from '../config/configuration';
import type { Environment } from '../config/settings';
import '../drivers/other-drivers';
import { Alarms } from '../time/alarms';
import type { Clock } from '../time/clock';
import { DataSource, type DataSourceOptions } from './data-source';

/**
 * Makes a data source for the database at `url`. If `url` is undefined, the address comes from the options or the
 * environment. It connects when first used, or at once if `pool.min` is above 0; call `close()` when you are done.
 * Throws a `config` error for a bad setting or argument.
 */
export function createDataSource(url: string | URL | undefined, options?: DataSourceOptions): DataSource;
/**
 * Makes a data source from a URL or from options. With no address, it uses `DATABASE_URL` and then the `PG*` variables.
 * It connects when first used, or at once if `pool.min` is above 0; call `close()` when you are done. Throws a `config`
 * error for a bad setting or argument.
 */
export function createDataSource(urlOrOptions?: string | DataSourceOptions): DataSource;
export function createDataSource(...given: unknown[]): DataSource {
  return openDataSource(optionsFrom(given));
}

/** @internal */
export function openDataSource(
  options: DataSourceOptions,
  { env = process.env, clock }: { env?: Environment; clock?: Clock } = {},
): DataSource {
  return dataSourceFor(new Configuration(options, env), env, clock).recordIfSet();
}

/** @internal Unlike `openDataSource`, it leaves the setting `record` alone. */
export function dataSourceFor(configuration: Configuration, env: Environment, clock?: Clock): DataSource {
  return new DataSource(configuration, env, new Alarms(clock));
}
