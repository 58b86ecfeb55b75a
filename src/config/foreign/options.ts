import type { ForeignName, Owner } from './names';
import { findExactly, findLoosely, namesOf, settingLike } from './translate';

/** Whose names are settings of a pool, whatever the database. */
export const POOL_OWNERS: readonly Owner[] = ['HikariCP', 'Spring', 'FlexyPool', 'pg', 'several'];
/** Whose names are read in the options, in a file and in variables. */
const OWNERS: readonly Owner[] = [...POOL_OWNERS, 'pgjdbc', 'libpq', 'Prisma', 'mysql2', 'Connector/J'];

const GROUP = /^(?:spring|(?:spring\.)?datasource|(?:spring\.)?(?:datasource\.)?hikari)$/i;
/** What may stand before a name without changing its meaning. */
const PREFIX = /^(?:(?:spring\.)?(?:datasource\.)?hikari|spring\.datasource|datasource|pool)\./i;

/** Whether Spring or HikariCP nest settings under `path`. */
export function isForeignGroup(path: string): boolean {
  return GROUP.test(path);
}

/** The row for a key that is no setting, such as `maximumPoolSize` or `spring.datasource.hikari.maximum-pool-size`. */
export function findForeignOption(key: string): ForeignName | undefined {
  const bare = key.replace(PREFIX, '');
  // A setting in the wrong letter case is a slip, and the row that it resembles may count in another unit.
  if (settingLike(key)) return findExactly(key, ['pg', 'libpq', 'pgjdbc']);
  const row = findExactly(key, OWNERS) ?? findLoosely(key, OWNERS);
  // `keepalive` is pool.keepalive in the wrong place, and not pg's keepAlive.
  if (row?.means === undefined && settingLike(`pool.${key}`)) return findExactly(key, OWNERS);
  if (row !== undefined || bare === key) return row;
  // Spring's relaxed spellings make HikariCP's idle_timeout the same as its idleTimeout.
  const owners = /hikari/i.test(key) ? (['HikariCP'] as const) : OWNERS;
  if (settingLike(bare) === undefined) return findExactly(bare, owners) ?? findLoosely(bare, owners);
  return undefined;
}

/** The foreign names that a misspelt key may have been meant for. */
export function foreignOptionNames(): string[] {
  return namesOf(POOL_OWNERS).filter((name) => !name.includes('.'));
}
