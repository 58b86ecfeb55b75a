import type { Connection } from 'tedious';
import { requirePeerFile } from '../../../errors/optional-peer';
import type { Column } from '../types/columns';
import { decimalText } from '../types/decimal';

// tedious reads decimals and money as doubles, and has no option or hook for their bytes. So its one function that reads
// a value is wrapped. The wrapper changes nothing for a connection that is not ours.

interface ValueParser {
  /** Throws while `bytes` lacks part of the value. `offset` in the result is the value's end. */
  readValue: (bytes: Buffer, start: number, column: Column, options: object) => { value: unknown; offset: number };
}

const MONEY_SCALE = 4;
const VARIANT_DECIMALS = new Set([0x6a, 0x6c]);
const VARIANT_MONEY = new Set([0x3c, 0x7a]);

/** The options of our connections, which is all that tedious tells the function of its caller. */
const ours = new WeakSet<object>();
let isWrapped = false;

/** Has `connection` give each `decimal`, `numeric` and `money` as text with every digit. */
export function readExactly(connection: Connection): void {
  ours.add(connection.config.options);
  if (isWrapped) return;
  const parser = requirePeerFile<ValueParser>('tedious/lib/value-parser.js');
  const { readValue } = parser;
  parser.readValue = (bytes, start, column, options): ReturnType<typeof readValue> => {
    const result = readValue(bytes, start, column, options);
    if (typeof result.value === 'number' && ours.has(options))
      result.value = exactValue(bytes, start, result.offset, column) ?? result.value;
    return result;
  };
  isWrapped = true;
}

/** Undefined for a type that a double holds. */
function exactValue(bytes: Buffer, start: number, end: number, column: Column): string | number | undefined {
  switch (column.type.name) {
    case 'DecimalN':
    case 'NumericN':
      return readDecimal(bytes, start + 1, end, column.scale ?? 0);
    case 'MoneyN':
      return readMoney(bytes, start + 1, end);
    case 'Money':
    case 'SmallMoney':
      return readMoney(bytes, start, end);
    case 'Variant':
      return readVariant(bytes, start + 4, end);
    default:
      return undefined;
  }
}

/** A sign byte, then a little-endian magnitude. */
function readDecimal(bytes: Buffer, start: number, end: number, scale: number): string {
  let units = 0n;
  for (let at = end - 4; at > start; at -= 4) units = (units << 32n) | BigInt(bytes.readUInt32LE(at));
  return decimalText(bytes[start] === 1 ? units : -units, scale);
}

/** The longer form has its upper half first. */
function readMoney(bytes: Buffer, start: number, end: number): string {
  const first = BigInt(bytes.readInt32LE(start));
  return decimalText(end - start === 4 ? first : (first << 32n) + BigInt(bytes.readUInt32LE(start + 4)), MONEY_SCALE);
}

/** The base type, the size of its properties, those (a decimal's precision and scale), and then the value. */
function readVariant(bytes: Buffer, start: number, end: number): string | number | undefined {
  let text: string;
  if (VARIANT_DECIMALS.has(bytes[start])) text = readDecimal(bytes, start + 4, end, bytes[start + 3]);
  else if (VARIANT_MONEY.has(bytes[start])) text = readMoney(bytes, start + 2, end);
  else return undefined;
  return /^-?\d+(?:\.0+)?$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : text;
}
