import type { SessionState } from '../../session/session-state';
import { quoteIdentifier } from '../../sql/syntax';
import type { Value } from '../../types/parameters';
import type { Exchange } from '../../wire/exchange';
import type { PlainInsert } from './plain-insert';
import type { KeyColumn } from './table-definition';

// The server reports one key for an INSERT of many rows. The others cannot just be counted from it, since a trigger may
// have set any of them. MariaDB returns them. On MySQL they are looked up.

/** Finds the key that each row of an INSERT would have reported by itself. */
export interface RowKeys {
  /** What goes after the rows of these sets. */
  suffix(sets: readonly Value[][]): string;
  /** Undefined if the answer leaves any in doubt. */
  read(exchange: Exchange, sets: readonly Value[][]): string[] | undefined;
}

const NO_KEYS: RowKeys = {
  suffix: (): string => '',
  read: ({ results, insertIds }, sets) =>
    insertIds === undefined && results[0].rowCount === sets.length ? [] : undefined,
};
const FIRST = 'LAST_INSERT_ID()';
const STEP = '@@auto_increment_increment';

/** Undefined where they cannot be had. `isNested`: the transaction is the caller's, whose snapshot a query would fix. */
export function rowKeysOf(
  insert: PlainInsert,
  key: KeyColumn | undefined,
  sets: readonly Value[][],
  state: SessionState,
  isNested: boolean,
): RowKeys | undefined {
  if (key === undefined) return NO_KEYS;
  const item = insert.items[insert.columns?.indexOf(key.name) ?? key.position] ?? 'default';
  if (item === 'computed') return undefined;
  const isGenerated = item === 'default' || sets.every((values) => values[item] === null);
  if (!isGenerated && !sets.every((values) => isKey(values[item]))) return undefined;
  const column = quoteIdentifier(key.name);
  if (state.hasReturning) return returned(column, isGenerated);
  if (isNested) return undefined;
  const count = `SELECT COUNT(*) FROM ${insert.table} WHERE ${column}`;
  return isGenerated ? counted(count, column) : given(count, item);
}

/** Zero asks for a new key, as NULL does. */
function isKey(value: Value): boolean {
  return typeof value !== 'object' && /^[1-9]\d*$/.test(String(value));
}

function lastOf({ length }: readonly Value[][]): string {
  return `${FIRST} + ${length - 1} * ${STEP}`;
}

/** After single INSERTs, LAST_INSERT_ID() gives the last one's key. */
function rememberLast(sets: readonly Value[][]): string {
  return `; DO LAST_INSERT_ID(${lastOf(sets)})`;
}

function firstRow({ results }: Exchange, index: number): string[] {
  return (results[index].rows[0] as unknown[]).map(String);
}

function sequence(first: string, step: string, length: number): string[] {
  const [start, stride] = [Number(first), Number(step)];
  if (Number.isSafeInteger(start + length * stride))
    return Array.from({ length }, (_, at) => String(start + at * stride));
  return Array.from({ length }, (_, at) => String(BigInt(first) + BigInt(at * stride)));
}

function returned(column: string, isGenerated: boolean): RowKeys {
  return {
    suffix: (sets) => ` RETURNING ${column}${isGenerated ? `${rememberLast(sets)}; SELECT ${FIRST} LIMIT 1` : ''}`,
    read(exchange, sets): string[] | undefined {
      const keys = exchange.results[0].rows.map((row) => String((row as unknown[])[0]));
      return keys.length === sets.length && (!isGenerated || firstRow(exchange, 2)[0] === keys.at(-1))
        ? keys
        : undefined;
    },
  };
}

/** The server sets a run of keys aside for the statement, so the rows in that run are its own. */
function counted(count: string, column: string): RowKeys {
  return {
    suffix(sets): string {
      const inRun = `BETWEEN ${FIRST} AND ${lastOf(sets)} AND (${column} - ${FIRST}) % ${STEP} = 0`;
      return `; SELECT ${FIRST}, ${STEP}, (${count} ${inRun}) LIMIT 1${rememberLast(sets)}`;
    },
    read(exchange, { length }): string[] | undefined {
      const [first, step, found] = firstRow(exchange, 1);
      return first === String(exchange.insertIds?.[0]) && Number(found) === length
        ? sequence(first, step, length)
        : undefined;
    },
  };
}

function given(count: string, index: number): RowKeys {
  const keysOf = (sets: readonly Value[][]): string[] => sets.map((values) => String(values[index]));
  return {
    suffix: (sets) => `; ${count} IN (${keysOf(sets).join(',')}) LIMIT 1`,
    read(exchange, sets): string[] | undefined {
      const keys = keysOf(sets);
      const isLast = String(exchange.insertIds?.[0]) === keys.at(-1);
      return isLast && Number(firstRow(exchange, 1)[0]) === keys.length ? keys : undefined;
    },
  };
}
