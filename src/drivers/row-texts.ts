// A call into Node to decode a short text costs three times as much as cutting it from a string. So a generated decoder
// makes one string of a stretch of its row, and cuts that row's ASCII texts from it.

/** Node's own decoders behind `toString`, which spends as long on its arguments as they do on a short field. */
export interface Slicing extends Buffer {
  utf8Slice(start: number, end: number): string;
  latin1Slice(start: number, end: number): string;
}

/** A text of 13 characters or more keeps the string that it was cut from alive, which this bounds. */
const MAX_STRETCH = 512;
/** For a longer text, the call is a small part of the cost. */
const MAX_CUT = 128;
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

/** Must come before the cuts of each row, which go from left to right. `end` is the row's. */
export function startRow(buffer: Buffer, end: number): void {
  if (buffer !== viewed && buffer.length <= MAX_VIEWED) {
    viewed = buffer;
    view = new DataView(buffer.buffer, buffer.byteOffset, buffer.length);
  }
  rowEnd = end;
  stretchEnd = 0;
}

/** As `readAscii`. */
export function cutAscii(buffer: Buffer, start: number, end: number): string {
  if (end > stretchEnd) {
    if (end - start > MAX_CUT) return readAscii(buffer, start, end);
    stretchStart = start;
    stretchEnd = Math.min(rowEnd, start + MAX_STRETCH);
    stretch = readAscii(buffer, start, stretchEnd);
  }
  return stretch.substring(start - stretchStart, end - stretchStart);
}

/** As `readText`. */
export function cutText(buffer: Buffer, start: number, end: number): string {
  if (end - start > MAX_CUT || buffer !== viewed) return readText(buffer, start, end);
  const words = view;
  let bits = 0;
  let at = start;
  for (; at + 4 <= end; at += 4) bits |= words.getInt32(at, true);
  for (; at < end; at++) bits |= buffer[at];
  return (bits & 0x80808080) === 0 ? cutAscii(buffer, start, end) : readText(buffer, start, end);
}

/** The readers for a generated decoder, which must call `startRow`. With a single text there is nothing to share. */
export function withCuts<Reader>(readers: readonly Reader[]): Reader[] {
  const cuts = new Map<unknown, unknown>([
    [readText, cutText],
    [readAscii, cutAscii],
  ]);
  const sharers = readers.filter((reader) => cuts.has(reader)).length;
  return readers.map((reader) => (sharers > 1 ? ((cuts.get(reader) as Reader | undefined) ?? reader) : reader));
}
