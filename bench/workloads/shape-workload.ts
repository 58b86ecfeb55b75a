import type { Table } from '../databases/database';
import type { ValueForms } from '../drivers/driver';
import { callersByRange } from './by-range';
import { series, settle } from './table-sql';
import type { ThroughputWorkload } from './workload';

const ROW_COUNT = 1_000;

/** One value as a function of its row's `id` and its place `n`, from 1, in SQL and again in JavaScript. */
export interface Cell {
  readonly sql: string;
  value(id: number, n: number, forms: ValueForms): unknown;
}

/** As a `Cell`, of `id` alone. */
export interface Column {
  readonly sql: string;
  value(id: number, forms: ValueForms): unknown;
}

interface Row {
  readonly id: number;
  readonly [column: string]: unknown;
}

function upTo<T>(count: number, make: (n: number) => T): T[] {
  return Array.from({ length: count }, (_, index) => make(index + 1));
}

export function columnsOf(count: number, cell: Cell): Column[] {
  return upTo(count, (n) => ({
    sql: `(select ${cell.sql} from (values (${n})) as place (n))`,
    value: (id, forms) => cell.value(id, n, forms),
  }));
}

function slice(after: number, length: number, cell: Cell): Column {
  return {
    sql: `array(select ${cell.sql} from generate_series(${after + 1}, ${after + length}) as n)`,
    value: (id, forms) => upTo(length, (n) => cell.value(id, after + n, forms)),
  };
}

/** One column, an array. */
export function arrayOf(length: number, cell: Cell): Column[] {
  return [slice(0, length, cell)];
}

/** One column, a square array of two dimensions. */
export function gridOf(side: number, cell: Cell): Column[] {
  const lines = upTo(side, (line) => slice((line - 1) * side, side, cell));
  const sql = `array[${lines.map((line) => line.sql).join(', ')}]`;
  return [{ sql, value: (id, forms) => lines.map((line) => line.value(id, forms)) }];
}

/** Unlike `isDeepStrictEqual`, it is cheap, and does not ask for the class of an interval, which each library has its own of. */
function isSame(actual: unknown, expected: unknown): boolean {
  if (typeof expected !== 'object' || expected === null) return actual === expected;
  if (expected instanceof Date) return actual instanceof Date && actual.getTime() === expected.getTime();
  if (Buffer.isBuffer(expected)) return Buffer.isBuffer(actual) && actual.equals(expected);
  if (Array.isArray(expected)) {
    if (!Array.isArray(actual) || actual.length !== expected.length) return false;
    return expected.every((element, index) => isSame(actual[index], element));
  }
  if (typeof actual !== 'object' || actual === null) return false;
  const fields = Object.entries(expected);
  if (Object.keys(actual).length !== fields.length) return false;
  return fields.every(([name, value]) => isSame((actual as Record<string, unknown>)[name], value));
}

/** Pages of stored rows that have an id and `columns`. */
export function shapeWorkload(
  name: string,
  pageSize: number,
  contents: string,
  columns: readonly Column[],
): ThroughputWorkload {
  const selected = columns.map(({ sql }, index) => `${sql} as value_${index}`).join(', ');
  const table: Table = {
    create: (schema, engine) => [
      `drop table if exists ${schema}.shape`,
      `create table ${schema}.shape as select id, ${selected} from ${series(engine, ROW_COUNT)}`,
      `alter table ${schema}.shape add primary key (id)`,
      ...settle(engine, `${schema}.shape`),
    ],
  };

  function expectedRow(id: number, forms: ValueForms): Row {
    return { id, ...Object.fromEntries(columns.map((column, index) => [`value_${index}`, column.value(id, forms)])) };
  }

  return {
    kind: 'throughput',
    name: `shape-${name}`,
    family: 'shapes',
    summary: `${pageSize} rows of ${contents}`,
    callers: 4,
    tables: [table],

    setUp(client, schema) {
      const names = columns.map((_, index) => `value_${index}`).join(', ');
      const parts = [`select id, ${names} from ${schema}.shape where id between `, ' and ', ' order by id'];
      const expected = Array.from({ length: ROW_COUNT + 1 }, (_, id) => expectedRow(id, client.valueForms ?? 'pg'));
      return callersByRange(client, { name: 'shape', parts }, pageSize, expected, isSame);
    },
  };
}
