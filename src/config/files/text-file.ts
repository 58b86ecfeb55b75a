import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { refusal, type MillraceError } from '../../errors/millrace-error';

const MIB = 1024 * 1024;
const REASONS = new Map([
  ['ENOENT', 'it does not exist'],
  ['EACCES', 'permission is denied'],
]);

export interface TextFileOptions {
  /** Default 1. */
  readonly maxMiB?: number;
  /** Reads a file that is neither UTF-8 nor UTF-16. Without it, such a file is refused. */
  readonly decodeOther?: (bytes: Buffer) => string;
}

/** A small file's text, from UTF-8 or UTF-16, without a byte-order mark. `label` names it in errors. */
export function readTextFile(path: string, label: string, { maxMiB = 1, decodeOther }: TextFileOptions = {}): string {
  const unreadable = (reason: string): MillraceError => refusal('config', `Cannot read ${label}: ${reason}.`);
  const attempt = <Value>(action: () => Value): Value => {
    try {
      return action();
    } catch (error) {
      const { code = 'an unknown error' } = error as NodeJS.ErrnoException;
      throw unreadable(REASONS.get(code) ?? code);
    }
  };
  // Before opening it: a pipe or a device could block the process, or never end.
  const stats = attempt(() => statSync(path));
  if (!stats.isFile()) throw unreadable(stats.isDirectory() ? 'it is a directory' : 'it is not a regular file');
  if (stats.size > maxMiB * MIB) throw unreadable(`it is larger than the limit of ${maxMiB} MiB`);
  return decode(
    attempt(() => readFileSync(path)),
    unreadable,
    decodeOther,
  );
}

function decode(
  bytes: Buffer,
  unreadable: (reason: string) => MillraceError,
  decodeOther?: (bytes: Buffer) => string,
): string {
  const start = bytes.toString('hex', 0, 4);
  if (/^(0000feff|fffe0000|000000(?!00)..|(?!00)..000000)$/.test(start)) {
    throw unreadable('it is UTF-32; save it as UTF-8');
  }
  // A file starts with an ASCII character, so without a mark, the place of its zero byte gives the byte order.
  const bigEndian = /^(feff|00)/.test(start);
  if (bigEndian || /^(fffe|..00)/.test(start)) {
    try {
      return new TextDecoder('utf-16le', { fatal: true }).decode(bigEndian ? bytes.swap16() : bytes);
    } catch {
      throw unreadable('it is not valid UTF-16; save it as UTF-8');
    }
  }
  if (isUtf8(bytes)) return new TextDecoder().decode(bytes);
  if (decodeOther) return decodeOther(bytes);
  // Guessing a code page could silently change a password.
  const lines = bytes.toString('latin1').split(/\r\n?|\n/);
  const line = lines.findIndex((text: string): boolean => !isUtf8(Buffer.from(text, 'latin1'))) + 1;
  throw unreadable(`line ${line} is not valid UTF-8; save it as UTF-8`);
}
