import { isRecord } from '../config/value-types';
import { MillraceError, refusal } from '../errors/millrace-error';
import { ColumnKey } from '../statements/fragment';
import { sql, type Sql } from '../statements/sql';
import type { Queryable } from './queryable';

/** Names a row, and the version that it had when you read it, for optimistic locking. */
export interface VersionedRow<Version extends number | bigint | string = number> {
  /** The table's name, or an array of its schema and name. */
  readonly table: string | readonly string[];
  /** The columns of a unique key, with the row's values. The names follow the setting `columnNames`. */
  readonly key: Readonly<Record<string, unknown>>;
  /** The version that you read: an integer, as a number, a bigint or text. */
  readonly version: Version;
  /** The column that holds the version. Default `'version'`. */
  readonly versionColumn?: string;
}

/** The type of the new version, which is that of the version that was given. */
type Next<Version> = Version extends number ? number : Version extends bigint ? bigint : string;

/**
 * Updates a row only if it still has the version that you read, raises that by one, and resolves with the new version.
 * Rejects with `optimistic-lock` if the row has changed or gone, and with `usage` if the key matched several rows.
 */
export async function updateVersioned<Version extends number | bigint | string>(
  target: Queryable,
  row: VersionedRow<Version> & {
    /** The new values by column, without the version. The names follow the setting `columnNames`. */
    readonly set: Readonly<Record<string, unknown>>;
  },
): Promise<Next<Version>> {
  const { table, column, matches } = partsOf(row);
  if (!isRecord(row.set) || Object.hasOwn(row.set, row.versionColumn ?? 'version'))
    throw refusal('usage', '"set" must be an object of columns, without the version.');
  const assignments = sql.join([...equalities(row.set, 'set'), sql`${column} = ${column} + 1`]);
  requireOne((await target.query(sql`update ${table} set ${assignments} where ${matches}`)).rowCount, row);
  const { version } = row;
  return (
    typeof version === 'number' ? version + 1 : typeof version === 'bigint' ? version + 1n : `${BigInt(version) + 1n}`
  ) as Next<Version>;
}

/**
 * Raises a row's version and changes nothing else, so that others who read the old one fail to update it. Resolves with
 * the new version, or rejects with `optimistic-lock` if the row has changed or gone. This is JPA's
 * OPTIMISTIC_FORCE_INCREMENT.
 */
export function incrementVersion<Version extends number | bigint | string>(
  target: Queryable,
  row: VersionedRow<Version>,
): Promise<Next<Version>> {
  return updateVersioned(target, { ...row, set: {} });
}

/**
 * Rejects with `optimistic-lock` if the row has changed or gone since you read it. It takes a share lock, so inside a
 * transaction the answer holds until the end. This is JPA's OPTIMISTIC.
 */
export async function checkVersion(target: Queryable, row: VersionedRow<number | bigint | string>): Promise<void> {
  const { table, column, matches } = partsOf(row);
  const lock = sql.lock('share');
  requireOne(
    (await target.query(sql`select ${column} from ${table} ${lock.hint} where ${matches} ${lock}`)).rowCount,
    row,
  );
}

function partsOf(row: VersionedRow<number | bigint | string>): { table: Sql; column: Sql; matches: Sql } {
  if (!isRecord(row) || !isRecord(row.key) || Object.keys(row.key).length === 0)
    throw refusal('usage', '"key" must be an object with at least one column.');
  if (!/^-?\d+$/.test(String(row.version))) throw refusal('usage', '"version" must be an integer.');
  const column = sql.identifier(row.versionColumn ?? 'version');
  const matches = sql.join([...equalities(row.key, 'key'), sql`${column} = ${row.version}`], sql` and `);
  return { table: sql.identifier(...[row.table].flat()), column, matches };
}

function equalities(columns: Readonly<Record<string, unknown>>, role: 'key' | 'set'): Sql[] {
  return Object.entries(columns).map(([name, value]) => {
    if (value === undefined || (value === null && role === 'key'))
      throw refusal('usage', `The column "${name}" of "${role}" is ${String(value)}.`);
    return sql`${new ColumnKey(name)} = ${value}`;
  });
}

function requireOne(rowCount: number, { table, version }: VersionedRow<number | bigint | string>): void {
  const name = [table].flat().join('.');
  if (rowCount === 0)
    throw refusal(
      'optimistic-lock',
      `The row of "${name}" is no longer at version ${version}: it was changed or deleted. Read it again.`,
    );
  if (rowCount > 1)
    throw new MillraceError('usage', `The key is not unique: the statement reached ${rowCount} rows of "${name}".`);
}
