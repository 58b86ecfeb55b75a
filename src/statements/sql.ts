import { refusal } from '../errors/millrace-error';
import { Identifier, LockPart, MAX_PARTS, Sql } from './fragment';
import { readLock, type LockMode, type LockOptions } from './lock';
import { insert, set } from './object-fragments';
import { json, typed, type TypedValue } from './typed-value';

export { Sql };

/** A row lock, to stand at the end of a SELECT. */
export interface LockSql extends Sql {
  /**
   * SQL Server's form of the lock, which goes after the table's name. It is empty on other databases, so portable SQL
   * has both.
   */
  readonly hint: Sql;
}

/** The `sql` template tag and its helpers. They only build statements, and throw a `usage` error for a bad argument. */
export interface SqlTag {
  /** Each `${value}` is bound as a parameter, unless it is itself a fragment. */
  (strings: TemplateStringsArray, ...values: unknown[]): Sql;
  /** A quoted name; several parts are joined with dots: `sql.identifier('shop', 'order')`. */
  identifier(...parts: string[]): Sql;
  /** Values or fragments with commas between them, for `in (...)`. Refuses an empty list, which is not SQL. */
  list(items: Iterable<unknown>): Sql;
  /** Values or fragments with `separator` between them, by default a comma. May be empty. */
  join(items: Iterable<unknown>, separator?: Sql): Sql;
  /** Rows for a VALUES clause: `(a, b), (c, d)`. */
  values(rows: Iterable<readonly unknown[]>): Sql;
  /**
   * Columns and rows for an INSERT: `("a", "b") values ($1, $2), ...`. Each key is quoted as a column's name. Where a
   * row lacks a key or has it undefined, the column gets its default. Refuses an empty list.
   */
  insert(objectOrObjects: object | readonly object[]): Sql;
  /**
   * Assignments for an UPDATE: `"a" = $1, "b" = $2`. An undefined value leaves its column alone. Refuses to set
   * nothing.
   */
  set(object: object): Sql;
  /** A value to bind as JSON text, on every database, be it an array, a string or null. */
  json(value: unknown): TypedValue;
  /** Text that goes into the statement as it is. Never give it anything that a user wrote. */
  raw(text: string): Sql;
  /** Locks the selected rows until the transaction ends. */
  lock(mode: LockMode, options?: LockOptions): LockSql;
  /**
   * A value to bind as a stated type, such as `'uuid'`: cast on PostgreSQL, declared on SQL Server, and plain on MySQL.
   */
  typed(value: unknown, type: string): TypedValue;
  /** A fragment of nothing. */
  readonly empty: Sql;
}

const COMMA = new Sql([', '], []);

function tag(strings: TemplateStringsArray, ...values: unknown[]): Sql {
  if (!Array.isArray(strings) || strings.raw === undefined) {
    throw refusal('usage', 'sql is a template tag: write sql`...`. For text that is already SQL, use sql.raw().');
  }
  return new Sql(strings, values);
}

function identifier(...parts: string[]): Sql {
  if (
    parts.length === 0 ||
    !parts.every((part: unknown): boolean => typeof part === 'string' && /^[^\0]+$/.test(part))
  ) {
    throw refusal('usage', 'sql.identifier() takes one or more names, none empty or with a NUL character.');
  }
  return new Identifier(parts);
}

function toArray<Item>(items: Iterable<Item>, helper: string): Item[] {
  if (typeof items !== 'object' || items === null || !(Symbol.iterator in items))
    throw refusal('usage', `sql.${helper}() takes an array or another iterable object.`);
  const array: Item[] = [];
  for (const item of items) {
    if (array.push(item) > MAX_PARTS)
      throw refusal(
        'limit',
        `sql.${helper}() takes at most ${MAX_PARTS} items. Use several statements, or bulkLoad().`,
      );
  }
  return array;
}

function join(items: Iterable<unknown>, separator: Sql = COMMA): Sql {
  if (!Sql.is(separator)) throw refusal('usage', 'The separator of sql.join() must be a fragment, such as sql` and `.');
  const values = toArray(items, 'join');
  if (separator.constructor === Sql && separator.values.length === 0) return separated(values, separator.strings[0]);
  return separated(
    values.flatMap((item: unknown, index: number): unknown[] => (index === 0 ? [item] : [separator, item])),
    '',
  );
}

function separated(values: readonly unknown[], text: string): Sql {
  return new Sql(new Array<string>(values.length + 1).fill('').fill(text, 1, values.length), values);
}

function list(items: Iterable<unknown>): Sql {
  const values = toArray(items, 'list');
  if (values.length === 0)
    throw refusal('usage', 'sql.list() was given no items, and "in ()" is not SQL. Handle the empty case first.');
  return separated(values, ', ');
}

function rowValues(rows: Iterable<readonly unknown[]>): Sql {
  const tuples = toArray(rows, 'values').map((row: readonly unknown[]): Sql => {
    if (!Array.isArray(row) || row.length === 0)
      throw refusal('usage', 'Each row of sql.values() must be an array of one or more values.');
    return new Sql(['(', ...new Array<string>(row.length - 1).fill(', '), ')'], toArray(row, 'values'));
  });
  if (tuples.length === 0) throw refusal('usage', 'sql.values() was given no rows.');
  return separated(tuples, ', ');
}

function raw(text: string): Sql {
  if (typeof text !== 'string') throw refusal('usage', 'sql.raw() takes a string.');
  return new Sql([text], []);
}

function lock(mode: LockMode, options?: LockOptions): LockSql {
  const rowLock = readLock(mode, options);
  return Object.assign(new LockPart(rowLock, 'clause'), { hint: new LockPart(rowLock, 'hint') });
}

/**
 * Builds a statement from a template, in which each `${value}` is bound as a parameter unless it is itself a fragment.
 * Pass the result to a method such as `query`: awaiting it alone runs nothing, and is a `usage` error.
 */
export const sql: SqlTag = Object.assign(tag, {
  identifier,
  list,
  join,
  values: rowValues,
  insert,
  set,
  json,
  raw,
  lock,
  typed,
  empty: raw(''),
});
