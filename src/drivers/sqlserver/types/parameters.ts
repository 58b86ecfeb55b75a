import { types } from 'node:util';
import { messageOf, refusal } from '../../../errors/millrace-error';
import { didYouMean } from '../../../errors/suggest';
import { JsonValue, TypedValue } from '../../../statements/typed-value';
import { checkBindable } from '../../common/bindable';
import { roundsIntoNextDay } from './day-rounding';
import { decimalText, decimalUnits } from './decimal';

/** How a value travels. The server converts it from there to its declared type. */
export interface WireType {
  /** tedious' name for it. A `Decimal` value is a bigint, in units of its scale, and a `TVP` value is a `Table`. */
  readonly name:
    | 'NVarChar'
    | 'VarChar'
    | 'VarBinary'
    | 'TinyInt'
    | 'SmallInt'
    | 'Int'
    | 'BigInt'
    | 'Float'
    | 'Bit'
    | 'DateTime2'
    | 'Decimal'
    | 'UniqueIdentifier'
    | 'TVP';
  readonly length?: number;
  readonly precision?: number;
  readonly scale?: number;
}

export interface Table {
  readonly schema: string;
  readonly name: string;
  readonly columns: readonly WireType[];
  readonly rows: readonly unknown[][];
}

export interface Parameter {
  /** Its type in T-SQL. */
  readonly declared: string;
  readonly wire: WireType;
  readonly value: unknown;
  /** What a message calls it, where the caller does not know it as `@p1`. */
  readonly label?: string;
}

/** A request takes 2,100 parameters, and `sp_executesql` has two of its own. */
export const MAX_VALUES = 2098;

const SHORT_TEXT: WireType = { name: 'NVarChar', length: 4000 };
export const LONG_TEXT: WireType = { name: 'NVarChar', length: Infinity };
const SHORT_BYTES: WireType = { name: 'VarBinary', length: 8000 };
const LONG_BYTES: WireType = { name: 'VarBinary', length: Infinity };
const INT: WireType = { name: 'Int' };
const BIGINT: WireType = { name: 'BigInt' };
const FLOAT: WireType = { name: 'Float' };
const BIT: WireType = { name: 'Bit' };
const DATETIME: WireType = { name: 'DateTime2', scale: 7 };

/** A NULL that was given no type. Text converts to every type but the binary ones. */
export const UNTYPED_NULL: Parameter = { declared: 'nvarchar(4000)', wire: SHORT_TEXT, value: null };

const TEXT_TYPES = ['char', 'varchar', 'nchar', 'nvarchar'];
const BYTE_TYPES = ['binary', 'varbinary'];
const INTEGER_TYPES = ['tinyint', 'smallint', 'int', 'bigint'];
const TYPE_NAMES = [
  ...TEXT_TYPES,
  ...BYTE_TYPES,
  ...INTEGER_TYPES,
  'decimal',
  'numeric',
  'money',
  'smallmoney',
  'bit',
  'real',
  'float',
  'date',
  'time',
  'datetime',
  'datetime2',
  'smalldatetime',
  'datetimeoffset',
  'uniqueidentifier',
  'xml',
  'text',
  'ntext',
  'image',
  'sql_variant',
  'sysname',
];

export function encodeValues(values: readonly unknown[]): Parameter[] {
  if (values.length > MAX_VALUES) {
    throw refusal(
      'limit',
      `The statement has ${values.length} values, and SQL Server takes at most 2,098 (2,100 with the call's own). Pass an array to OPENJSON(), or use batch() or bulkLoad().`,
    );
  }
  return Array.from(values, (value: unknown, index: number): Parameter => {
    try {
      return value instanceof TypedValue ? typedParameter(value) : inferParameter(value);
    } catch (error) {
      throw refusal('usage', `The value for @p${index + 1} cannot be sent: ${messageOf(error)}`, error);
    }
  });
}

/** The value that `encodeValues` makes this parameter of. Undefined for a table. */
export function plainValue(encoded: unknown): unknown {
  if (encoded === UNTYPED_NULL) return null;
  const { declared, wire, value } = encoded as Parameter;
  if (wire.name === 'TVP') return undefined;
  const isInUnits = wire.name === 'Decimal' && value !== null;
  return new TypedValue(isInUnits ? decimalText(value as bigint, wire.scale ?? 0) : value, declared);
}

export function textParameter(value: string | null): Parameter {
  return value !== null && value.length > 4000
    ? { declared: 'nvarchar(max)', wire: LONG_TEXT, value }
    : { declared: 'nvarchar(4000)', wire: SHORT_TEXT, value };
}

export function intParameter(value: number | null): Parameter {
  return { declared: 'int', wire: INT, value };
}

/** The server keeps a plan for each list of declarations, so a type never follows a value's exact size. */
export function inferParameter(value: unknown): Parameter {
  if (value === null || value === undefined) return UNTYPED_NULL;
  if (typeof value === 'string') return textParameter(value);
  if (typeof value === 'boolean') return { declared: 'bit', wire: BIT, value };
  if (typeof value === 'number') {
    if (!Number.isFinite(value)) throw new Error('SQL Server has no NaN or Infinity.');
    if ((value | 0) === value) return intParameter(value);
    return Number.isSafeInteger(value)
      ? { declared: 'bigint', wire: BIGINT, value: BigInt(value) }
      : { declared: 'float', wire: FLOAT, value };
  }
  if (typeof value === 'bigint')
    return BigInt.asIntN(64, value) === value
      ? { declared: 'bigint', wire: BIGINT, value }
      : decimalParameter(value, 'decimal(38,0)', 38, 0);
  checkBindable(value);
  if (types.isDate(value)) {
    if (value.getUTCFullYear() < 1 || value.getUTCFullYear() > 9999)
      throw new Error('SQL Server holds only the years 1 to 9999.');
    return { declared: 'datetime2', wire: DATETIME, value: new Date(value.getTime()) };
  }
  if (ArrayBuffer.isView(value)) return bytesParameter(Buffer.from(value.buffer, value.byteOffset, value.byteLength));
  if (types.isAnyArrayBuffer(value)) return bytesParameter(Buffer.from(value));
  return textParameter(JSON.stringify(value) ?? null);
}

function bytesParameter(value: Buffer): Parameter {
  return value.length > 8000
    ? { declared: 'varbinary(max)', wire: LONG_BYTES, value }
    : { declared: 'varbinary(8000)', wire: SHORT_BYTES, value };
}

/** The server cuts and rounds a parameter to its declared type without a word, so what would not fit is refused here. */
export function typedParameter(typed: TypedValue): Parameter {
  const { value, type } = typed;
  if (typed instanceof JsonValue) return textParameter(value as string);
  const [name, size, scale] = type.split(/[(,)]/);
  if (!TYPE_NAMES.includes(name))
    throw new Error(`"${name}" is not a built-in type of SQL Server.${didYouMean(name, TYPE_NAMES)}`);
  if (name === 'decimal' || name === 'numeric') {
    if (!(Number(size) >= 1 && Number(size) <= 38 && Number(scale || 0) <= Number(size)))
      throw new Error(`${name} needs a precision from 1 to 38 and a scale within it, as in ${name}(18,2).`);
    return decimalParameter(value, type, Number(size), Number(scale || 0));
  }
  if (name === 'money' || name === 'smallmoney') return decimalParameter(value, type, 19, 4);

  const isBytes = BYTE_TYPES.includes(name) || name === 'image';
  const isSized = TEXT_TYPES.includes(name) || BYTE_TYPES.includes(name);
  if (isSized && size === undefined)
    throw new Error(`${name} needs a length, as in ${name}(20): without one the server keeps a single character.`);
  const sent = inferParameter(
    TEXT_TYPES.includes(name) && (typeof value === 'number' || typeof value === 'bigint') ? String(value) : value,
  );
  if (sent.value === null) return { declared: type, wire: isBytes ? SHORT_BYTES : SHORT_TEXT, value: null };
  if (isSized && sent.wire.name !== (isBytes ? 'VarBinary' : 'NVarChar'))
    throw new Error(`${type} takes ${isBytes ? 'a Buffer' : 'a string'}.`);
  if (isSized && (sent.value as string | Buffer).length > Number(size)) throw new Error(`it is longer than ${type}.`);
  if (INTEGER_TYPES.includes(name) && sent.wire === FLOAT) throw new Error(`${type} takes a whole number.`);
  if (roundsIntoNextDay(sent.value, name, size))
    throw new Error(`${type} would round it into the next day. Give an earlier time, or the next day's start.`);
  return { ...sent, declared: type };
}

function decimalParameter(value: unknown, declared: string, precision: number, scale: number): Parameter {
  const wire: WireType = { name: 'Decimal', precision, scale };
  if (value === null || value === undefined) return { declared, wire, value: null };
  const isNumeric = typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint';
  const units = isNumeric ? decimalUnits(String(value), precision, scale) : undefined;
  if (units === undefined) throw new Error(`it is not a number that ${declared} holds without losing digits.`);
  return { declared, wire, value: units };
}
