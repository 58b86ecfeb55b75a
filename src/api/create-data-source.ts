// Data sources for any database. A front for PostgreSQL alone imports ./data-source, and so bundles no other driver.
import { optionsFrom } from '../config/arguments';
import { Configuration } from '../config/configuration';
import type { Environment } from '../config/settings';
import '../drivers/other-drivers';
import { Alarms } from '../time/alarms';
import type { Clock } from '../time/clock';
import { DataSource, type DataSourceOptions } from './data-source';

/**
 * Takes a URL, as text or as an object, and then any options. With `url` undefined, it comes from the options or the
 * environment. Throws a `config` error at once on a bad setting or argument. Connects when first used.
 */
export function createDataSource(url: string | URL | undefined, options?: DataSourceOptions): DataSource;
/** Checks the settings at once, and throws a `config` error on a bad one. Connects when first used. */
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
