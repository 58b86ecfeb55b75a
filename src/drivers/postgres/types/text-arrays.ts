import { newList } from '../../common/row-factory';
import { startRow } from '../../common/row-texts';
import type { FieldReader } from './scalar-readers';

/** As many as PostgreSQL allows. */
export const MAX_DIMENSIONS: number = 6;

const QUOTE = 0x22;
const COMMA = 0x2c;
const MINUS = 0x2d;
const ZERO = 0x30;
const EQUALS = 0x3d;
const OPEN_BRACKET = 0x5b;
const BACKSLASH = 0x5c;
const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;

/** The bytes that an element without quotes cannot hold. One look-up saves five comparisons for each byte. */
const ENDS_BARE: Uint8Array = new Uint8Array(256);
for (const byte of [QUOTE, COMMA, BACKSLASH, OPEN_BRACE, CLOSE_BRACE]) ENDS_BARE[byte] = 1;

/** Holds one element without its backslashes, which saves allocating a buffer for each. */
const UNESCAPED: Buffer = Buffer.allocUnsafeSlow(4096);

/** Where the list that was last read ends. Returning it too would allocate a pair for each list. */
let listEnd = 0;

/**
 * A reader of arrays as the server writes them: `{1,NULL}`, `{{"a b"},{"\"c"}}` or `[0:1]={1,2}`. As in node-postgres,
 * lower bounds are dropped. `cut` stands in for `read` on the elements that have no backslash, and may cut texts.
 */
export function textArrayReader(read: FieldReader, cut: FieldReader = read): FieldReader {
  return (buffer: Buffer, start: number, end: number): unknown[] => {
    const rowEnd = startRow(buffer, end);
    const list = readList(buffer, afterBounds(buffer, start, end), end, read, cut, 1);
    if (listEnd !== end) throw malformedArray();
    startRow(buffer, rowEnd);
    return list;
  };
}

/** Reads `{1,-2}` in one pass, with no call for each element, and leaves any other array to `general`. */
export function integerArrayReader(general: FieldReader): FieldReader {
  return (buffer: Buffer, start: number, end: number): unknown => {
    const last = end - 1;
    if (last <= start || buffer[start] !== OPEN_BRACE || buffer[last] !== CLOSE_BRACE)
      return general(buffer, start, end);
    const list = newList<number>();
    for (let at = start + 1; ; at++) {
      const isNegative = buffer[at] === MINUS;
      if (isNegative) at++;
      const first = at;
      let value = 0;
      // The closing brace stops this loop within the field.
      for (let digit; (digit = buffer[at] - ZERO) >= 0 && digit <= 9; at++) value = value * 10 + digit;
      if (at === first) break;
      list.push(isNegative ? -value : value);
      if (at === last) return list;
      if (buffer[at] !== COMMA) break;
    }
    return general(buffer, start, end);
  };
}

export function malformedArray(): Error {
  return new Error('it is not a well-formed array');
}

function afterBounds(buffer: Buffer, start: number, end: number): number {
  if (buffer[start] !== OPEN_BRACKET) return start;
  let at = start;
  while (at < end && buffer[at] !== EQUALS) at++;
  return at + 1;
}

function readList(
  buffer: Buffer,
  start: number,
  end: number,
  read: FieldReader,
  cut: FieldReader,
  depth: number,
): unknown[] {
  if (start + 2 > end || buffer[start] !== OPEN_BRACE) throw malformedArray();
  if (depth > MAX_DIMENSIONS) throw new Error(`it is an array of more than ${MAX_DIMENSIONS} dimensions`);
  const list = newList<unknown>();
  let at = start + 1;
  if (buffer[at] !== CLOSE_BRACE) {
    for (; ; at++) {
      if (at >= end) throw malformedArray();
      const first = at;
      if (buffer[at] === OPEN_BRACE) {
        list.push(readList(buffer, at, end, read, cut, depth + 1));
        at = listEnd;
      } else if (buffer[at] === QUOTE) {
        let isEscaped = false;
        for (at++; at < end && buffer[at] !== QUOTE; at++) {
          if (buffer[at] !== BACKSLASH) continue;
          isEscaped = true;
          at++;
        }
        if (at >= end) throw malformedArray();
        list.push(isEscaped ? readEscaped(buffer, first + 1, at, read) : cut(buffer, first + 1, at));
        at++;
      } else {
        while (at < end && !ENDS_BARE[buffer[at]]) at++;
        if (at === first) throw malformedArray();
        list.push(isNull(buffer, first, at) ? null : cut(buffer, first, at));
      }
      if (at >= end) throw malformedArray();
      if (buffer[at] === CLOSE_BRACE) break;
      if (buffer[at] !== COMMA) throw malformedArray();
    }
  }
  listEnd = at + 1;
  return list;
}

/** The server quotes the text "NULL", so only the bare word is a null. */
function isNull(buffer: Buffer, start: number, end: number): boolean {
  return (
    end - start === 4 &&
    buffer[start] === 0x4e &&
    buffer[start + 1] === 0x55 &&
    buffer[start + 2] === 0x4c &&
    buffer[start + 3] === 0x4c
  );
}

function readEscaped(buffer: Buffer, start: number, end: number, read: FieldReader): unknown {
  const bytes = end - start <= UNESCAPED.length ? UNESCAPED : Buffer.allocUnsafe(end - start);
  let filled = 0;
  for (let at = start; at < end; at++) bytes[filled++] = buffer[at] === BACKSLASH ? buffer[++at] : buffer[at];
  return read(bytes, 0, filled);
}
