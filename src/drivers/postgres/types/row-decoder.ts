import type { RowMode } from '../../../contract/execution';
import { messageOf, MillraceError } from '../../../errors/millrace-error';
import { generate, rowFromValues, rowMakerCode } from '../../common/row-factory';
import { startRow, withCuts } from '../../common/row-texts';
import { protocolError } from '../errors';
import { readInt2Binary, readInt4Binary, type FieldReader } from './scalar-readers';

/** Reads the body of one DataRow. Throws a `protocol` error on a damaged one, and whatever a column's reader throws. */
export type RowDecoder = (buffer: Buffer, start: number, end: number) => unknown;

export interface Column {
  readonly name: string;
  readonly read: FieldReader;
  /** The length that every value must have, if any. */
  readonly width?: number;
}

type DecoderFactory = (
  names: string[],
  readers: FieldReader[],
  damaged: () => never,
  onRow: typeof startRow,
) => RowDecoder;

/** As many as PostgreSQL allows. Code for the 32,767 that a peer can describe would take tens of megabytes. */
const MAX_UNROLLED_COLUMNS = 1664;

function damaged(): never {
  throw protocolError('it sent a row that does not match its description');
}

/** A decoder with the columns unrolled, so that each reader is inlined and every row gets the same shape. */
export function compileDecoder(columns: readonly Column[], mode: RowMode): RowDecoder {
  if (columns.length > MAX_UNROLLED_COLUMNS) return plainDecoder(columns, mode);
  const readers = columns.map((column: Column): FieldReader => column.read);
  const cuts = withCuts(readers);
  const each = (line: (index: number) => string): string =>
    columns.map((_: Column, index: number): string => line(index)).join('');
  const readColumn = (i: number): string => `
    n = (b[o] << 24) | (b[o + 1] << 16) | (b[o + 2] << 8) | b[o + 3];
    o += 4;
    if (n !== -1 && (${columns[i].width === undefined ? 'n < 0' : `n !== ${columns[i].width}`} || n > end - o)) damaged();
    const v${i} = n === -1 ? null : r${i}(b, o, (o += n));`;
  const factory = generate<DecoderFactory>(
    ['names', 'readers', 'damaged', 'startRow'],
    `${each((i: number): string => `const r${i} = readers[${i}];`)}
    ${rowMakerCode(namesOf(columns), mode)}
    return function decodeRow(b, start, end) {
      if (((b[start] << 8) | b[start + 1]) !== ${columns.length}) damaged();
      let o = start + 2, n;
      ${cuts.some((read, i) => read !== readers[i]) ? 'startRow(b, end);' : ''}
      ${each(readColumn)}
      if (o !== end) damaged();
      return makeRow(${each((i: number): string => `v${i},`)});
    };`,
  );
  return factory ? factory(namesOf(columns), cuts, damaged, startRow) : plainDecoder(columns, mode);
}

/** The same result as `compileDecoder` without generated code. When a reader throws, it names the column. */
export function plainDecoder(columns: readonly Column[], mode: RowMode): RowDecoder {
  const names = namesOf(columns);
  return (buffer: Buffer, start: number, end: number): unknown => {
    if (readInt2Binary(buffer, start) !== columns.length) damaged();
    let offset = start + 2;
    const values = columns.map((column: Column): unknown => {
      const length = readInt4Binary(buffer, offset);
      offset += 4;
      if (length === -1) return null;
      if (length < 0 || length > end - offset || length !== (column.width ?? length)) damaged();
      try {
        return column.read(buffer, offset, (offset += length));
      } catch (error) {
        throw unreadable(column.name, length, error);
      }
    });
    if (offset !== end) damaged();
    return mode === 'array' ? values : rowFromValues(names, values);
  };
}

function namesOf(columns: readonly Column[]): string[] {
  return columns.map((column: Column): string => column.name);
}

function unreadable(name: string, length: number, cause: unknown): MillraceError {
  const column = `The column ${JSON.stringify(name)}`;
  if ((cause as NodeJS.ErrnoException | undefined)?.code === 'ERR_STRING_TOO_LONG') {
    return new MillraceError(
      'limit',
      `${column} holds ${length} bytes, more than a JavaScript string can. Read it in parts, or with COPY.`,
      { cause },
    );
  }
  return new MillraceError('conversion', `${column} could not be read: ${messageOf(cause)}`, { cause });
}
