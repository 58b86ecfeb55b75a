import { types } from 'node:util';
import { refusal } from '../errors/millrace-error';
import { ColumnKey, KeyedSql, MAX_PARTS, Sql } from './fragment';

// Fragments that take their columns from the keys of objects.

const DEFAULT = new Sql(['DEFAULT'], []);

/** `sql.insert`. The columns are all those that any row has a value for, and a row without one gets the default. */
export function insert(given: object, ...extra: unknown[]): Sql {
  if (extra.length > 0) throw refusal('usage', 'sql.insert() takes one argument: an object, or an array of objects.');
  const objects: readonly unknown[] = Array.isArray(given) ? given : [given];
  if (objects.length === 0) throw refusal('usage', 'sql.insert() was given no rows. Handle the empty case first.');
  const keys = new Set<string>();
  const rows: Map<string, unknown>[] = [];
  for (const object of objects) {
    const row = valuesOf(object, 'sql.insert() takes an object of columns, or an array of such objects');
    for (const key of row.keys()) keys.add(key);
    if (rows.push(row) * keys.size > MAX_PARTS)
      throw refusal('limit', `sql.insert() takes at most ${MAX_PARTS} values. Use several statements, or bulkLoad().`);
  }
  if (keys.size === 0) throw refusal('usage', 'sql.insert() has no column to write: no key has a value.');
  const strings: string[] = [];
  const values: unknown[] = [];
  const addGroup = (opening: string, partOf: (key: string) => unknown): void => {
    let before = opening;
    for (const key of keys) {
      strings.push(before);
      values.push(partOf(key));
      before = ', ';
    }
  };
  addGroup('(', (key) => new ColumnKey(key));
  rows.forEach((row, index) =>
    addGroup(index === 0 ? ') values (' : '), (', (key) => (row.has(key) ? row.get(key) : DEFAULT)),
  );
  strings.push(')');
  return new KeyedSql(strings, values, [...keys]);
}

/** `sql.set`. */
export function set(given: object, ...extra: unknown[]): Sql {
  if (extra.length > 0) throw refusal('usage', 'sql.set() takes one argument: an object with only the columns to set.');
  const row = valuesOf(given, 'sql.set() takes one object of columns');
  if (row.size === 0)
    throw refusal('usage', 'sql.set() has no column to set: no key has a value. Handle the empty case first.');
  const keys = [...row.keys()];
  return new KeyedSql(
    [...keys.flatMap((_, index) => [index === 0 ? '' : ', ', ' = ']), ''],
    keys.flatMap((key) => [new ColumnKey(key), row.get(key)]),
    keys,
  );
}

/** The object's own properties, without those that are undefined. */
function valuesOf(object: unknown, usage: string): Map<string, unknown> {
  if (types.isPromise(object)) throw refusal('usage', `${usage}, not a Promise. Is an await missing?`);
  if (typeof object !== 'object' || object === null || Symbol.iterator in object || Sql.is(object))
    throw refusal('usage', `${usage}, such as { title: 'Hello' }.`);
  const values = new Map<string, unknown>();
  for (const [key, value] of Object.entries(object)) if (value !== undefined) values.set(key, value);
  return values;
}
