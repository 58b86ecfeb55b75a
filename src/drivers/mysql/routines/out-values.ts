import type { Field } from '../../../contract/result';
import type { RoutineType } from '../../../contract/routines';
import { TYPE } from '../types/columns';

/** MySQL's character sets under the names that TextDecoder has for them, where those differ. */
const ENCODINGS = new Map<string, string>([
  ['ascii', 'utf-8'],
  ['utf8mb3', 'utf-8'],
  ['utf8mb4', 'utf-8'],
  ['ucs2', 'utf-16be'],
  ['utf16', 'utf-16be'],
  ['utf16le', 'utf-16le'],
  ['latin7', 'iso-8859-13'],
  ['koi8r', 'koi8-r'],
  ['koi8u', 'koi8-u'],
  ['macroman', 'macintosh'],
  ['tis620', 'tis-620'],
  ['cp932', 'shift_jis'],
  ['ujis', 'euc-jp'],
  ['eucjpms', 'euc-jp'],
  ['euckr', 'euc-kr'],
]);
/** MySQL's latin1 is Windows-1252, whose bytes 0x80 to 0x9f some releases of Node decode as control characters. */
const WINDOWS_ROW = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** An OUT value as a column of its type would read. A BIT comes as decimal digits, and from MySQL text comes as bytes. */
export function outValue(value: unknown, field: Field, type: RoutineType | undefined): unknown {
  if (!Buffer.isBuffer(value)) return value;
  if (field.dataTypeID === TYPE.bit) return bitsOf(BigInt(value.toString('latin1')), field.dataTypeSize);
  if (type?.category !== 'text') return value;
  return decode(value, /(?:character set|charset) (\w+)$/i.exec(type.sql)?.[1].toLowerCase() ?? 'utf8mb4');
}

function bitsOf(number: bigint, count: number): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64BE(BigInt.asUintN(64, number));
  return bytes.subarray(8 - Math.ceil(count / 8));
}

/** Throws for a character set that Node does not have, and for bytes that are not in it. */
function decode(bytes: Buffer, charset: string): string {
  if (charset === 'latin1')
    return bytes.toString('latin1').replace(/[\x80-\x9f]/g, (char) => WINDOWS_ROW[char.charCodeAt(0) - 0x80]);
  return new TextDecoder(ENCODINGS.get(charset) ?? charset, { fatal: true, ignoreBOM: true }).decode(bytes);
}
