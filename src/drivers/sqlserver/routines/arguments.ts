import { types } from 'node:util';
import { isRecord } from '../../../config/value-types';
import type { RoutineParameter, RoutineType } from '../../../contract/routines';
import { messageOf, refusal } from '../../../errors/millrace-error';
import { didYouMean } from '../../../errors/suggest';
import { TypedValue } from '../../../statements/typed-value';
import { inferParameter, LONG_TEXT, typedParameter, type Parameter, type WireType } from '../types/parameters';
import { parseTableName } from './table-name';

type Fields = NonNullable<RoutineType['fields']>;

const INTEGERS: Readonly<Record<string, WireType>> = {
  tinyint: { name: 'TinyInt' },
  smallint: { name: 'SmallInt' },
  int: { name: 'Int' },
  bigint: { name: 'BigInt' },
};

/** Refuses text that is too long and a number that would lose digits, which the server cuts without a word. */
export function encodeArgument({ name, type }: RoutineParameter, given: unknown): Parameter {
  try {
    const value = given instanceof TypedValue && type.category !== 'any' ? given.value : given;
    const parameter = type.category === 'table' ? tableParameter(type, value) : scalarParameter(type, value);
    return typeof parameter.value === 'string' ? { ...parameter, label: `"${name}"` } : parameter;
  } catch (error) {
    throw refusal('usage', `The value for "${name}" cannot be sent: ${messageOf(error)}`, error);
  }
}

function scalarParameter({ sql, category }: RoutineType, value: unknown): Parameter {
  if (value instanceof TypedValue) return typedParameter(value);
  const isNull = value === null || value === undefined;
  return category === 'other' || (category === 'any' && !isNull)
    ? inferParameter(value)
    : typedParameter(new TypedValue(value, sql));
}

function tableParameter({ sql, fields = [] }: RoutineType, value: unknown): Parameter {
  if (value !== null && !Array.isArray(value)) throw new Error('a table takes an array of objects.');
  const names = fields.map(({ name }) => name);
  const cells = Array.from((value ?? []) as unknown[], (row: unknown, index: number): Parameter[] => {
    try {
      return rowCells(fields, names, row);
    } catch (error) {
      throw new Error(`in row ${index + 1}, ${messageOf(error)}`, { cause: error });
    }
  });
  const columns = fields.map(({ type }, at): WireType =>
    columnWire(
      type,
      cells.map((row) => row[at]),
    ),
  );
  const rows = cells.map((row) => row.map((cell, at) => cellValue(cell, columns[at])));
  return { declared: `${sql} READONLY`, wire: { name: 'TVP' }, value: { ...parseTableName(sql), columns, rows } };
}

function rowCells(fields: Fields, names: readonly string[], row: unknown): Parameter[] {
  if (!isRecord(row)) throw new Error('there is no object.');
  const stray = Object.keys(row).find((key) => !names.includes(key));
  if (stray !== undefined) throw new Error(`"${stray}" is no column of the table.${didYouMean(stray, names)}`);
  return fields.map(({ name, type }): Parameter => {
    try {
      return scalarParameter(type, Object.hasOwn(row, name) ? row[name] : null);
    } catch (error) {
      throw new Error(`"${name}": ${messageOf(error)}`, { cause: error });
    }
  });
}

/** A column travels as one type: its own where every value suits that, and otherwise text, which the server converts. */
function columnWire(type: RoutineType, cells: readonly Parameter[]): WireType {
  const all = (...names: WireType['name'][]): boolean =>
    cells.every(({ wire, value }) => value === null || names.includes(wire.name));
  if (type.category === 'decimal') return scalarParameter(type, null).wire;
  if (type.category === 'bytes') return { name: 'VarBinary', length: Infinity };
  if (Object.hasOwn(INTEGERS, type.sql) && all('Int', 'BigInt')) return INTEGERS[type.sql];
  if (type.category === 'float' && all('Int', 'Float')) return { name: 'Float' };
  if (type.category === 'boolean' && all('Bit')) return { name: 'Bit' };
  if (type.category === 'date' && all('DateTime2')) return { name: 'DateTime2', scale: 7 };
  return LONG_TEXT;
}

function cellValue({ wire, value }: Parameter, column: WireType): unknown {
  if (value === null || column.name === 'Decimal') return value;
  if ((wire.name === 'VarBinary') !== (column.name === 'VarBinary'))
    throw new Error('only a binary column takes a Buffer, and takes nothing else.');
  if (column !== LONG_TEXT)
    return column.name === 'BigInt' ? BigInt(value as number) : typeof value === 'bigint' ? Number(value) : value;
  if (types.isDate(value)) return value.toISOString();
  return String(typeof value === 'boolean' ? Number(value) : (value as string | number | bigint));
}
