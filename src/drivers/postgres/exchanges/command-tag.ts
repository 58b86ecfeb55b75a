import { readAscii } from '../../common/row-texts';
import { readIntegerText } from '../types/scalar-readers';

const SPACE = 0x20;
const COMMON = ['SELECT', 'INSERT', 'UPDATE', 'DELETE', 'COMMIT'];

/** The first word of a CommandComplete body. The common ones are matched in place, which saves making a string. */
export function commandOf(buffer: Buffer, start: number, end: number): string {
  let wordEnd = start;
  while (wordEnd < end - 1 && buffer[wordEnd] !== SPACE) wordEnd++;
  if (wordEnd - start === 6) {
    for (const command of COMMON) {
      let index = 0;
      while (index < 6 && buffer[start + index] === command.charCodeAt(index)) index++;
      if (index === 6) return command;
    }
  }
  return readAscii(buffer, start, wordEnd);
}

/** The number that ends a CommandComplete body, or -1 when there is none. */
export function countOf(buffer: Buffer, start: number, end: number): number {
  let first = end - 1;
  while (first > start && buffer[first - 1] >= 0x30 && buffer[first - 1] <= 0x39) first--;
  return first === end - 1 ? -1 : readIntegerText(buffer, first, end - 1);
}
