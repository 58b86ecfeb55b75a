import { decodeShortUtf8, MAX_SHORT_UTF8, type Slicing } from './short-utf8';

// A call into Node to decode a short text costs three times as much as cutting it from a string. So a generated decoder
// makes one string of a stretch of its row, and cuts that row's ASCII texts from it.

/** A text of 13 characters or more keeps the string that it was cut from alive, which this bounds. */
const MAX_STRETCH = 512;
/** For a longer text, the call is a small part of the cost. */
const MAX_CUT = 128;
/** With fewer texts in a row, the shared string costs more to make and to collect than it saves. */
const MIN_SHARERS = 3;
/** The last buffer stays referred to, so it must not be one that grew for a huge row. */
const MAX_VIEWED = 256 * 1024;

let viewed: Buffer | undefined;
let view: DataView = new DataView(new ArrayBuffer(0));
let rowEnd = 0;
let stretch = '';
let stretchStart = 0;
let stretchEnd = 0;

export function readText(buffer: Buffer, start: number, end: number): string {
  return (buffer as Slicing).utf8Slice(start, end);
}

export function readAscii(buffer: Buffer, start: number, end: number): string {
  return (buffer as Slicing).latin1Slice(start, end);
}

/**
 * Must come before the cuts of each row, which go from left to right. `end` is the row's. Returns the end that was given
 * last, so that an array can be read as a row of its own and then start the rest of the row around it.
 */
export function startRow(buffer: Buffer, end: number): number {
  if (buffer !== viewed && buffer.length <= MAX_VIEWED) {
    viewed = buffer;
    view = new DataView(buffer.buffer, buffer.byteOffset, buffer.length);
  }
  const outerEnd = rowEnd;
  rowEnd = end;
  stretchEnd = 0;
  return outerEnd;
}

/** As `readAscii`. */
export function cutAscii(buffer: Buffer, start: number, end: number): string {
  if (end > stretchEnd) {
    if (end - start > MAX_CUT) return readAscii(buffer, start, end);
    stretchStart = start;
    stretchEnd = Math.max(end, Math.min(rowEnd, start + MAX_STRETCH));
    stretch = readAscii(buffer, start, stretchEnd);
  }
  return stretch.substring(start - stretchStart, end - stretchStart);
}

/** As `readText`. */
export function cutText(buffer: Buffer, start: number, end: number): string {
  if (end - start > MAX_SHORT_UTF8 || buffer !== viewed) return readText(buffer, start, end);
  const words = view;
  // A text too long to cut is worth a look only at its start, which shows whether it is in another script.
  const limit = end - start > MAX_CUT ? start + 8 : end;
  let at = start;
  while (at + 8 <= limit && ((words.getInt32(at, true) | words.getInt32(at + 4, true)) & 0x80808080) === 0) at += 8;
  while (at < limit && buffer[at] < 0x80) at++;
  if (at === limit) return at === end ? cutAscii(buffer, start, end) : readText(buffer, start, end);
  // V8 is quick over the ASCII that a text starts with, so it gets those that are mostly that.
  return (at - start < end - at ? decodeShortUtf8(words, start, end) : undefined) ?? readText(buffer, start, end);
}

/** Each text reader's form for use after `startRow`. */
export const TEXT_CUTS: ReadonlyMap<typeof readText, typeof cutText> = new Map([
  [readText, cutText],
  [readAscii, cutAscii],
]);

/** The readers for a generated decoder, which must call `startRow`. */
export function withCuts<Reader>(readers: readonly Reader[]): Reader[] {
  const cuts: ReadonlyMap<unknown, unknown> = TEXT_CUTS;
  const sharers = readers.filter((reader) => cuts.has(reader)).length;
  return readers.map((reader) =>
    sharers >= MIN_SHARERS ? ((cuts.get(reader) as Reader | undefined) ?? reader) : reader,
  );
}
