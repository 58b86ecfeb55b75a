// V8 decodes UTF-8 in two passes, a byte at a time from the first character that is not ASCII. For a short text, one pass
// here and a plain copy take from half to two thirds of that time.

export const MAX_SHORT_UTF8: number = 256;

/** Node's own decoders behind `toString`, which spends as long on its arguments as they do on a short field. */
export interface Slicing extends Buffer {
  utf8Slice(start: number, end: number): string;
  latin1Slice(start: number, end: number): string;
  ucs2Slice(start: number, end: number): string;
}

const OUTPUT = Buffer.allocUnsafeSlow(2 * MAX_SHORT_UTF8) as Slicing;
const OUTPUT_VIEW: DataView = new DataView(OUTPUT.buffer, OUTPUT.byteOffset, OUTPUT.length);

/**
 * The text of at most `MAX_SHORT_UTF8` bytes. Gives undefined for a character of four bytes and for whatever is not
 * well-formed, which are Node's to decode.
 */
export function decodeShortUtf8(bytes: DataView, start: number, end: number): string | undefined {
  let filled = 0;
  let at = start;
  while (at < end) {
    if (at + 4 <= end) {
      // Four bytes are copied at once, and those before the first high one are kept.
      const word = bytes.getInt32(at);
      OUTPUT_VIEW.setInt32(filled, word);
      if ((word & 0x80808080) === 0) {
        at += 4;
        filled += 4;
        continue;
      }
      const ascii = Math.clz32(word & 0x80808080) >> 3;
      at += ascii;
      filled += ascii;
    } else if (bytes.getUint8(at) < 0x80) {
      OUTPUT_VIEW.setUint8(filled++, bytes.getUint8(at++));
      continue;
    }
    const pair = at + 2 <= end ? bytes.getUint16(at) : 0;
    if ((pair & 0xfec0) !== 0xc280) return decodeBeyondLatin1(bytes, start, end);
    OUTPUT_VIEW.setUint8(filled++, ((pair >> 2) & 0xc0) | (pair & 0x3f));
    at += 2;
  }
  return OUTPUT.latin1Slice(0, filled);
}

function decodeBeyondLatin1(bytes: DataView, start: number, end: number): string | undefined {
  let filled = 0;
  for (let at = start; at < end; filled += 2) {
    let code = bytes.getUint8(at++);
    if (code >= 0xe0) {
      const rest = at + 2 <= end ? bytes.getUint16(at) : 0;
      if (code >= 0xf0 || (rest & 0xc0c0) !== 0x8080) return undefined;
      code = ((code & 0x0f) << 12) | ((rest >> 2) & 0xfc0) | (rest & 0x3f);
      if (code < 0x800 || (code & 0xf800) === 0xd800) return undefined;
      at += 2;
    } else if (code >= 0x80) {
      const rest = at < end ? bytes.getUint8(at++) : 0;
      if (code < 0xc2 || (rest & 0xc0) !== 0x80) return undefined;
      code = ((code & 0x1f) << 6) | (rest & 0x3f);
    }
    OUTPUT_VIEW.setUint16(filled, code, true);
  }
  return OUTPUT.ucs2Slice(0, filled);
}
