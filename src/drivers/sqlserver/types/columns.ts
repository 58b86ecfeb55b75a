import type { TypeOptions, TypeParser } from '../../../config/options';
import type { RowMode } from '../../../contract/execution';
import type { Field } from '../../../contract/result';
import { messageOf, MillraceError, refusal } from '../../../errors/millrace-error';
import { didYouMean } from '../../../errors/suggest';
import { exactNumber } from '../../common/exact-number';
import { rowFromValues } from '../../common/row-factory';

/** The part of tedious' column metadata that is used here. */
export interface Column {
  readonly colName: string;
  readonly type: { readonly id: number; readonly name: string };
  readonly flags: number;
  readonly dataLength?: number;
  readonly precision?: number;
  readonly scale?: number;
}

export type Cells = readonly { readonly value: unknown }[];
type Reader = (value: never) => unknown;

/** `system_type_id` in `sys.types`. */
const TYPE_IDS = new Map(
  Object.entries({
    image: 34,
    text: 35,
    uniqueidentifier: 36,
    date: 40,
    time: 41,
    datetime2: 42,
    datetimeoffset: 43,
    tinyint: 48,
    smallint: 52,
    int: 56,
    smalldatetime: 58,
    real: 59,
    money: 60,
    datetime: 61,
    float: 62,
    sql_variant: 98,
    ntext: 99,
    bit: 104,
    decimal: 106,
    numeric: 106,
    smallmoney: 122,
    bigint: 127,
    int8: 127,
    varbinary: 165,
    varchar: 167,
    binary: 173,
    char: 175,
    nvarchar: 231,
    nchar: 239,
    udt: 240,
    xml: 241,
  }),
);
/** The wire has one type for all nullable columns of a family, told apart by their length. */
const BY_LENGTH: Readonly<Record<string, Readonly<Record<number, string>> | undefined>> = {
  IntN: { 1: 'tinyint', 2: 'smallint', 4: 'int', 8: 'bigint' },
  FloatN: { 4: 'real', 8: 'float' },
  MoneyN: { 4: 'smallmoney', 8: 'money' },
  DateTimeN: { 4: 'smalldatetime', 8: 'datetime' },
};
const RENAMED: Readonly<Record<string, string | undefined>> = {
  BitN: 'bit',
  DecimalN: 'decimal',
  NumericN: 'decimal',
  Numeric: 'decimal',
  Variant: 'sql_variant',
};
const DATE_TYPES = new Set(['date', 'time', 'datetime', 'datetime2', 'smalldatetime', 'datetimeoffset']);

export function typeNameOf({ type, dataLength }: Column): string {
  return BY_LENGTH[type.name]?.[dataLength ?? 0] ?? RENAMED[type.name] ?? type.name.toLowerCase();
}

/** Turns what tedious has read into the values that a data source's `types` ask for. */
export class ColumnReaders {
  readonly #types: Required<TypeOptions>;
  readonly #parsers = new Map<number, TypeParser>();

  /** Throws a `config` error for a parser of an unknown type. */
  constructor(types: Required<TypeOptions>) {
    this.#types = types;
    for (const [key, parser] of Object.entries(types.parsers)) {
      const id = /^\d+$/.test(key) ? Number(key) : TYPE_IDS.get(key.toLowerCase());
      if (id === undefined)
        throw refusal(
          'config',
          `"types.parsers" names "${key}", which is not a type of SQL Server.${didYouMean(key, TYPE_IDS.keys())}`,
        );
      this.#parsers.set(id, parser);
    }
  }

  /** The function throws a `conversion` error for a value that cannot be given exactly. */
  rowReader(columns: readonly Column[], rowMode: RowMode, isOwn: boolean = false): (cells: Cells) => unknown {
    const names = columns.map(({ colName }) => colName);
    const readers = columns.map((column) => this.#readerFor(column, isOwn));
    const read = ({ value }: Cells[number], index: number): unknown => {
      const reader = readers[index];
      try {
        return value === null || reader === undefined ? value : reader(value as never);
      } catch (error) {
        throw new MillraceError('conversion', `The column "${names[index]}" cannot be read: ${messageOf(error)}`, {
          cause: error,
        });
      }
    };
    return rowMode === 'array'
      ? (cells): unknown => cells.map(read)
      : (cells): unknown => rowFromValues(names, cells.map(read));
  }

  #readerFor(column: Column, isOwn: boolean): Reader | undefined {
    const type = typeNameOf(column);
    const parser = isOwn ? undefined : this.#parsers.get(TYPE_IDS.get(type) ?? column.type.id);
    if (parser) return (value: unknown): unknown => parser(textOf(value, type, column));
    if (type === 'bigint' && this.#types.int8 === 'bigint') return BigInt;
    if (type === 'bigint' && this.#types.int8 === 'number')
      return (text: string): number => exactNumber(text, "set types.int8 to 'string' or 'bigint'.");
    const readsAsText =
      type === 'decimal' || type.endsWith('money') || (DATE_TYPES.has(type) && this.#types.dates === 'string');
    return readsAsText ? (value: unknown): string => textOf(value, type, column) : undefined;
  }
}

export function fieldsOf(columns: readonly Column[]): readonly Field[] {
  return Object.freeze(
    columns.map((column: Column): Field =>
      Object.freeze({
        name: column.colName,
        dataTypeID: TYPE_IDS.get(typeNameOf(column)) ?? column.type.id,
        dataTypeSize: column.dataLength === undefined || column.dataLength > 8000 ? -1 : column.dataLength,
        dataTypeModifier: column.scale ?? -1,
        tableID: 0,
        columnID: 0,
      }),
    ),
  );
}

function textOf(value: unknown, type: string, { scale = 0 }: Column): string {
  if (typeof value === 'number' && (type === 'decimal' || type.endsWith('money')))
    throw new Error(`tedious has read this ${type} as a double. Select it as text: CONVERT(varchar(50), column, 2).`);
  if (value instanceof Date) return dateText(value, type, type === 'datetime' || type === 'sql_variant' ? 3 : scale);
  if (Buffer.isBuffer(value)) return `0x${value.toString('hex').toUpperCase()}`;
  return String(typeof value === 'boolean' ? Number(value) : value);
}

/** tedious keeps what is finer than a millisecond in `nanosecondsDelta`, in seconds, and drops a value's own offset. */
function dateText(date: Date & { nanosecondsDelta?: number }, type: string, scale: number): string {
  const iso = date.toISOString();
  if (type === 'date') return iso.slice(0, 10);
  const fraction = iso.slice(20, 23) + String(Math.round((date.nanosecondsDelta ?? 0) * 1e7)).padStart(4, '0');
  const time = iso.slice(11, 19) + (scale > 0 ? `.${fraction.slice(0, scale)}` : '');
  return type === 'time' ? time : `${iso.slice(0, 10)} ${time}${type === 'datetimeoffset' ? ' +00:00' : ''}`;
}
