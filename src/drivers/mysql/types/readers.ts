import { isAscii } from 'node:buffer';
import type { TypeOptions, TypeParser } from '../../../config/options';
import { refusal } from '../../../errors/millrace-error';
import { didYouMean } from '../../../errors/suggest';
import { digit } from '../../common/digits';
import { exactNumber } from '../../common/exact-number';
import { readAscii, readText } from '../../common/row-texts';
import { BINARY_COLLATION, TYPE, type ColumnDefinition, type FieldReader } from './columns';
import { toDecimals, toFloatDigits } from './floats';
import { binaryDateReader, binaryTimeReader, dateBuilder, textBuilder, textDateReader, type Zone } from './temporal';

/** From here up, `decimals` means that a float has no fixed number of them. */
const FLOATING = 31;
const WIDTHS = new Map<number, number>([
  [TYPE.tinyint, 1],
  [TYPE.smallint, 2],
  [TYPE.year, 2],
  [TYPE.int, 4],
  [TYPE.mediumint, 4],
  [TYPE.float, 4],
  [TYPE.bigint, 8],
  [TYPE.double, 8],
]);
/** PostgreSQL's names too, so that one set of options serves both. */
const TYPE_NAMES = new Map<string, number>(
  Object.entries({
    ...TYPE,
    integer: TYPE.int,
    int2: TYPE.smallint,
    int4: TYPE.int,
    int8: TYPE.bigint,
    float4: TYPE.float,
    float8: TYPE.double,
    numeric: TYPE.decimal,
  }),
);

/** Chooses how each column is read, by a data source's `types`. */
export class Readers {
  readonly #options: TypeOptions;
  readonly #zone: Zone;
  readonly #encodings: readonly (string | undefined)[];
  readonly #parsers = new Map<number, TypeParser>();

  /** `encodings` is by collation number. */
  constructor(options: TypeOptions, zone: Zone, encodings: readonly (string | undefined)[]) {
    this.#options = options;
    this.#zone = zone;
    this.#encodings = encodings;
    for (const [key, parser] of Object.entries(options.parsers ?? {})) this.#parsers.set(typeNumber(key), parser);
  }

  /** The size of a value in a binary row, where it has no length before it. */
  static widthOf({ type }: ColumnDefinition): number | undefined {
    return WIDTHS.get(type);
  }

  for(column: ColumnDefinition, binary: boolean): FieldReader {
    const { type } = column;
    const parser = this.#parsers.get(type);
    const { dates, int8 } = this.#options;
    const read = this.#plain(column, binary, parser !== undefined || dates === 'string');
    if (read === readBytes) return read;
    if (parser) return converting(read, parser);
    if (type === TYPE.json) return converting(read, (text: string): unknown => JSON.parse(text));
    if (type !== TYPE.bigint || int8 === undefined || int8 === 'string') return read;
    return converting(
      read,
      int8 === 'bigint'
        ? BigInt
        : (text: string): number => exactNumber(text, "set types.int8 to 'string' or 'bigint'."),
    );
  }

  #plain(column: ColumnDefinition, binary: boolean, datesAsText: boolean): FieldReader {
    const { type, decimals } = column;
    switch (type) {
      case TYPE.tinyint:
      case TYPE.smallint:
      case TYPE.mediumint:
      case TYPE.int:
      case TYPE.year:
        return binary ? integerReader(column) : readIntegerText;
      case TYPE.float:
      case TYPE.double:
        return binary ? floatReader(column) : readFloatText;
      case TYPE.bigint:
      case TYPE.decimal:
        if (binary && type === TYPE.bigint) return column.isUnsigned ? readUnsigned64 : readSigned64;
        return column.isZeroFilled ? readUnpadded : readAscii;
      case TYPE.date:
      case TYPE.datetime:
      case TYPE.timestamp: {
        const digits = type === TYPE.date ? undefined : decimals;
        return (binary ? binaryDateReader : textDateReader)(
          datesAsText ? textBuilder(digits) : dateBuilder(digits, this.#zone),
        );
      }
      case TYPE.time:
        return binary ? binaryTimeReader(decimals) : readAscii;
      case TYPE.bit:
      case TYPE.geometry:
        return readBytes;
      default: {
        if (column.collation === BINARY_COLLATION) return type === TYPE.json ? readText : readBytes;
        const encoding = this.#encodings[column.collation] ?? 'utf8';
        return encoding === 'utf8' || encoding === 'cesu8' ? readText : readForeign;
      }
    }
  }
}

function typeNumber(key: string): number {
  const type = /^\d+$/.test(key) ? Number(key) : TYPE_NAMES.get(key.toLowerCase());
  if (type !== undefined && type <= 255) return type;
  throw refusal(
    'config',
    `"types.parsers" has the key "${key}", which is neither the number nor the name of a MySQL type.${didYouMean(key, TYPE_NAMES.keys())}`,
  );
}

function converting(read: FieldReader, convert: TypeParser): FieldReader {
  return (buffer: Buffer, start: number, end: number): unknown => convert(String(read(buffer, start, end)));
}

/** Only a text or a routine that changes the character set and reads in one go gets here. */
function readForeign(buffer: Buffer, start: number, end: number): string {
  if (isAscii(buffer.subarray(start, end))) return readAscii(buffer, start, end);
  throw new Error('it is not in UTF-8. Leave character_set_results as it is.');
}

/** A copy, so that a small value does not keep a whole socket read alive. */
function readBytes(buffer: Buffer, start: number, end: number): Buffer {
  return Buffer.from(buffer.subarray(start, end));
}

function readUnpadded(buffer: Buffer, start: number, end: number): string {
  return readAscii(buffer, start, end).replace(/^0+(?=\d)/, '');
}

function readIntegerText(buffer: Buffer, start: number, end: number): number {
  const isNegative = buffer[start] === 45;
  let value = 0;
  for (let at = isNegative ? start + 1 : start; at < end; at++) value = value * 10 + buffer[at] - 48;
  return isNegative ? -value : value;
}

/** Adding 0 turns -0 into 0: the server prints its sign only in some places. */
function readFloatText(buffer: Buffer, start: number, end: number): number {
  return Number(readAscii(buffer, start, end)) + 0;
}

function floatReader({ type, decimals }: ColumnDefinition): FieldReader {
  const read = type === TYPE.float ? (buffer: Buffer, at: number): number => buffer.readFloatLE(at) + 0 : readDouble;
  if (decimals < FLOATING) return (buffer: Buffer, at: number): number => toDecimals(read(buffer, at), decimals) + 0;
  return type === TYPE.float ? (buffer: Buffer, at: number): number => toFloatDigits(read(buffer, at)) : read;
}

const DOUBLE = new DataView(new ArrayBuffer(8));

/** Without the checks of `readDoubleLE`, which the decoder has made. */
function readDouble(b: Buffer, at: number): number {
  DOUBLE.setInt32(0, readSigned32(b, at), true);
  DOUBLE.setInt32(4, readSigned32(b, at + 4), true);
  return DOUBLE.getFloat64(0, true) + 0;
}

function readSigned32(b: Buffer, at: number): number {
  return b[at] | (b[at + 1] << 8) | (b[at + 2] << 16) | (b[at + 3] << 24);
}

function readUnsigned32(b: Buffer, at: number): number {
  return readSigned32(b, at) >>> 0;
}

function integerReader({ type, isUnsigned }: ColumnDefinition): FieldReader {
  if (type === TYPE.int || type === TYPE.mediumint) return isUnsigned ? readUnsigned32 : readSigned32;
  if (type === TYPE.tinyint)
    return isUnsigned
      ? (b: Buffer, at: number): number => b[at]
      : (b: Buffer, at: number): number => (b[at] << 24) >> 24;
  return isUnsigned
    ? (b: Buffer, at: number): number => b.readUInt16LE(at)
    : (b: Buffer, at: number): number => b.readInt16LE(at);
}

/** Prints by hand what fits a number: past 32 bits, `String` takes the slow way of a float. */
function readSigned64(b: Buffer, at: number): string {
  const value = readSigned32(b, at + 4) * 2 ** 32 + readUnsigned32(b, at);
  if (!Number.isSafeInteger(value)) return String(b.readBigInt64LE(at));
  const size = Math.abs(value);
  if (size < 1e9) return String(value | 0);
  const high = (size / 1e9) | 0;
  const low = (size - high * 1e9) | 0;
  // prettier-ignore
  return String(value < 0 ? -high : high) + String.fromCharCode(
    digit(low / 1e8), digit(low / 1e7), digit(low / 1e6), digit(low / 1e5), digit(low / 1e4), digit(low / 1e3),
    digit(low / 100), digit(low / 10), digit(low),
  );
}

function readUnsigned64(b: Buffer, at: number): string {
  return b[at + 7] < 0x80 ? readSigned64(b, at) : String(b.readBigUInt64LE(at));
}
