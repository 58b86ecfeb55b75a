import { cutAscii, readAscii } from '../../common/row-texts';

/** Reads one value from the bytes between `start` and `end`. It must copy whatever it keeps. */
export type FieldReader = (buffer: Buffer, start: number, end: number) => unknown;

const COMMA = 0x2c;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const POWERS_OF_TEN = Array.from({ length: 16 }, (_, exponent: number): number => Number(`1e${exponent}`));
const BACKSLASH = 0x5c;
/** Up to this length a loop is quicker than `copy`, which makes a view of its source. */
const SHORT_BYTES = 48;
const HEX_PIECE = 64 * 1024;
const HEX = Uint8Array.from('0123456789abcdef', (digit: string): number => digit.charCodeAt(0));

export function readBytes(buffer: Buffer, start: number, end: number): Buffer {
  const copy = Buffer.allocUnsafe(end - start);
  if (end - start > SHORT_BYTES) buffer.copy(copy, 0, start, end);
  else for (let at = start; at < end; at++) copy[at - start] = buffer[at];
  return copy;
}

/** `bytea_output` chooses between two forms, of which only hex starts with `\x`. */
export function readByteaText(buffer: Buffer, start: number, end: number): Buffer {
  const isHex = end - start >= 2 && buffer[start] === BACKSLASH && buffer[start + 1] === 0x78;
  return isHex ? readHexBytes(buffer, start, end) : readEscapedBytes(buffer, start, end);
}

/** bytea as `\x` and hex digits. Decoded in pieces, since the digits of a large value do not fit in one string. */
function readHexBytes(buffer: Buffer, start: number, end: number): Buffer {
  const bytes = Buffer.allocUnsafe((end - start - 2) >> 1);
  let filled = 0;
  for (let at = start + 2; at < end; at += HEX_PIECE)
    filled += bytes.write(readAscii(buffer, at, Math.min(end, at + HEX_PIECE)), filled, 'hex');
  if (filled < bytes.length) throw new Error('it is not valid hex');
  return bytes;
}

/** bytea with a backslash doubled, and other bytes as is or in octal. pg-types loops for ever on a stray backslash. */
function readEscapedBytes(buffer: Buffer, start: number, end: number): Buffer {
  const bytes = Buffer.allocUnsafe(end - start);
  let filled = 0;
  for (let at = start; at < end; at++) {
    if (buffer[at] !== BACKSLASH) bytes[filled++] = buffer[at];
    else if (at + 1 < end && buffer[at + 1] === BACKSLASH) bytes[filled++] = buffer[++at];
    else {
      const octal = readAscii(buffer, at + 1, Math.min(end, at + 4));
      if (!/^[0-3][0-7]{2}$/.test(octal)) throw new Error('it has a backslash that starts no escape');
      bytes[filled++] = parseInt(octal, 8);
      at += 3;
    }
  }
  return readBytes(bytes, 0, filled);
}

export function readBoolText(buffer: Buffer, start: number, end: number): boolean {
  return end > start && buffer[start] === 0x74;
}

export function readBoolBinary(buffer: Buffer, start: number): boolean {
  return buffer[start] !== 0;
}

export function readIntegerText(buffer: Buffer, start: number, end: number): number {
  const negative = buffer[start] === MINUS;
  let value = 0;
  let at = negative ? start + 1 : start;
  do {
    const digit = buffer[at] - ZERO;
    if (at >= end || digit < 0 || digit > 9) throw new Error('it is not an integer');
    value = value * 10 + digit;
  } while (++at < end);
  return negative ? -value : value;
}

/**
 * A decimal of up to 15 characters, or NaN for any other text. Its digits and a power of ten are both exact as doubles,
 * so their quotient rounds as `parseFloat` does, and prints as the same digits.
 */
export function readShortDecimal(buffer: Buffer, start: number, end: number): number {
  const negative = buffer[start] === MINUS;
  const first = negative ? start + 1 : start;
  if (end - first > 15 || end <= first) return NaN;
  let digits = 0;
  let decimals = 0;
  for (let at = first; at < end; at++) {
    const digit = buffer[at] - ZERO;
    if (digit >= 0 && digit <= 9) digits = digits * 10 + digit;
    else if (buffer[at] === POINT && decimals === 0 && at > first) decimals = end - at - 1;
    else return NaN;
  }
  return (negative ? -digits : digits) / POWERS_OF_TEN[decimals];
}

export function readFloatText(buffer: Buffer, start: number, end: number): number {
  const value = readShortDecimal(buffer, start, end);
  return Number.isNaN(value) ? parseFloat(readAscii(buffer, start, end)) : value;
}

/** As `readFloatText`, after `startRow`. */
export function cutFloatText(buffer: Buffer, start: number, end: number): number {
  const value = readShortDecimal(buffer, start, end);
  return Number.isNaN(value) ? parseFloat(cutAscii(buffer, start, end)) : value;
}

/** `(x,y)` */
export function readPointText(buffer: Buffer, start: number, end: number): { x: number; y: number } {
  let comma = start;
  while (comma < end && buffer[comma] !== COMMA) comma++;
  if (comma === end || buffer[start] !== 0x28 || buffer[end - 1] !== 0x29) throw new Error('it is not a point');
  return { x: readFloatText(buffer, start + 1, comma), y: readFloatText(buffer, comma + 1, end - 1) };
}

export function readInt2Binary(buffer: Buffer, start: number): number {
  return ((buffer[start] << 24) >> 16) | buffer[start + 1];
}

export function readInt4Binary(buffer: Buffer, start: number): number {
  return (buffer[start] << 24) | (buffer[start + 1] << 16) | (buffer[start + 2] << 8) | buffer[start + 3];
}

export function readOidBinary(buffer: Buffer, start: number): number {
  return readInt4Binary(buffer, start) >>> 0;
}

export function readBigIntBinary(buffer: Buffer, start: number): bigint {
  return buffer.readBigInt64BE(start);
}

export function readUuidBinary(b: Buffer, s: number): string {
  // One call with every character makes a flat string, where joining pairs would build a rope for each row.
  return String.fromCharCode(
    HEX[b[s] >> 4],
    HEX[b[s] & 15],
    HEX[b[s + 1] >> 4],
    HEX[b[s + 1] & 15],
    HEX[b[s + 2] >> 4],
    HEX[b[s + 2] & 15],
    HEX[b[s + 3] >> 4],
    HEX[b[s + 3] & 15],
    MINUS,
    HEX[b[s + 4] >> 4],
    HEX[b[s + 4] & 15],
    HEX[b[s + 5] >> 4],
    HEX[b[s + 5] & 15],
    MINUS,
    HEX[b[s + 6] >> 4],
    HEX[b[s + 6] & 15],
    HEX[b[s + 7] >> 4],
    HEX[b[s + 7] & 15],
    MINUS,
    HEX[b[s + 8] >> 4],
    HEX[b[s + 8] & 15],
    HEX[b[s + 9] >> 4],
    HEX[b[s + 9] & 15],
    MINUS,
    HEX[b[s + 10] >> 4],
    HEX[b[s + 10] & 15],
    HEX[b[s + 11] >> 4],
    HEX[b[s + 11] & 15],
    HEX[b[s + 12] >> 4],
    HEX[b[s + 12] & 15],
    HEX[b[s + 13] >> 4],
    HEX[b[s + 13] & 15],
    HEX[b[s + 14] >> 4],
    HEX[b[s + 14] & 15],
    HEX[b[s + 15] >> 4],
    HEX[b[s + 15] & 15],
  );
}
