import type { RowMode } from '../../../contract/execution';
import type { Field } from '../../../contract/result';
import { messageOf, MillraceError } from '../../../errors/millrace-error';
import { inCamelCase } from '../../../statements/column-names';
import { RecentMap } from '../../../statements/recent-map';
import { generate, rowFromValues, rowMakerCode } from '../../common/row-factory';
import { readAscii, startRow, withCuts } from '../../common/row-texts';
import { protocolError } from '../errors';
import { PacketReader } from '../wire/packet-reader';
import { DamagedValue, parseColumn, type ColumnDefinition, type FieldReader } from './columns';
import { Readers } from './readers';

/** Reads one row packet. Throws a `protocol` error on a damaged one, and whatever a column's reader throws. */
export type RowDecoder = (buffer: Buffer, start: number, end: number) => unknown;

const NULL_MARK = 0xfb;
/** Rows read by the plain decoder before a shape is worth compiling one for. */
const COMPILE_AFTER = 16;
/** A generated decoder passes each column as an argument, and the engine bounds those. */
const MAX_COMPILED_COLUMNS = 4096;
/** A definition's size is one character of a key. A real one has at most a few thousand bytes. */
const MAX_DEFINITION_SIZE = 0xffff;
const MAX_SHAPES = 1024;
const MAX_KEY_BYTES = 4 * 1024 * 1024;

function damaged(): never {
  throw protocolError('it sent a row that does not match its description');
}

/** The columns of a result in one protocol and row mode, and the way to read its rows. */
export class RowShape {
  readonly fields: readonly Field[];
  readonly mode: RowMode;
  /** The bytes of its definitions, where it was made from them. */
  key = '';
  decode: RowDecoder;
  readonly #names: string[];
  readonly #readers: FieldReader[];
  readonly #widths: (number | undefined)[];
  readonly #binary: boolean;

  constructor(columns: readonly ColumnDefinition[], readers: Readers, binary: boolean, mode: RowMode) {
    const named = mode === 'camelCase' ? inCamelCase(columns, 'name') : columns;
    this.fields = Object.freeze(named.map(fieldOf));
    this.#names = named.map(({ name }: ColumnDefinition): string => name);
    this.#readers = columns.map((column: ColumnDefinition): FieldReader => readers.for(column, binary));
    this.#widths = columns.map((column: ColumnDefinition): number | undefined =>
      binary ? Readers.widthOf(column) : undefined,
    );
    this.#binary = binary;
    this.mode = mode;
    let rows = 0;
    this.decode = (buffer: Buffer, start: number, end: number): unknown => {
      if (++rows === COMPILE_AFTER) this.decode = this.#compile() ?? this.decode;
      return this.#decodePlainly(buffer, start, end);
    };
  }

  /** The error for a row that `decode` threw on, naming the column. */
  explain(thrown: unknown, buffer: Buffer, start: number, end: number): MillraceError {
    try {
      this.#decodePlainly(buffer, start, end);
    } catch (error) {
      return error as MillraceError;
    }
    return new MillraceError('conversion', `A row could not be read: ${messageOf(thrown)}`, { cause: thrown });
  }

  /** A binary row starts with a zero byte and a bitmap of its NULLs, whose first two bits are unused. */
  get #headerSize(): number {
    return this.#binary ? 1 + ((this.#names.length + 9) >> 3) : 0;
  }

  #decodePlainly(buffer: Buffer, start: number, end: number): unknown {
    const row = new PacketReader(buffer, start + this.#headerSize, end);
    const values = this.#readers.map((read: FieldReader, index: number): unknown => {
      if (this.#binary ? buffer[start + 1 + ((index + 2) >> 3)] & (1 << ((index + 2) & 7)) : row.skipIf(NULL_MARK))
        return null;
      const from = row.take(this.#widths[index] ?? row.count());
      try {
        return read(buffer, from, row.offset);
      } catch (cause) {
        if (cause instanceof DamagedValue) damaged();
        const kind =
          (cause as NodeJS.ErrnoException | undefined)?.code === 'ERR_STRING_TOO_LONG' ? 'limit' : 'conversion';
        throw new MillraceError(
          kind,
          `The column ${JSON.stringify(this.#names[index])} could not be read: ${messageOf(cause)}`,
          { cause },
        );
      }
    });
    if (row.remaining !== 0) damaged();
    return this.mode === 'array' ? values : rowFromValues(this.#names, values);
  }

  /** Unrolls the columns, so that readers are inlined. */
  #compile(): RowDecoder | undefined {
    if (this.#names.length > MAX_COMPILED_COLUMNS) return undefined;
    const each = (line: (index: number) => string): string =>
      this.#names.map((_: string, index: number): string => line(index)).join('');
    const readColumn = (i: number): string => `
      let v${i} = null;
      if (${this.#binary ? `b[start + ${1 + ((i + 2) >> 3)}] & ${1 << ((i + 2) & 7)}) {}` : `b[o] === ${NULL_MARK}) o++;`}
      else {
        ${this.#widths[i] ? `n = ${this.#widths[i]};` : 'if ((n = b[o++]) > 250) { w = n === 252 ? 2 : n === 253 ? 3 : n === 254 ? 8 : damaged(); n = w < 8 ? b.readUIntLE(o, w) : Number(b.readBigUInt64LE(o)); o += w; }'}
        if (!(n <= end - o)) damaged();
        v${i} = r${i}(b, o, (o += n));
      }`;
    const factory = generate<
      (names: string[], readers: FieldReader[], onDamage: () => never, onRow: typeof startRow) => RowDecoder
    >(
      ['names', 'readers', 'damaged', 'startRow'],
      `${each((i: number): string => `const r${i} = readers[${i}];`)}
      ${rowMakerCode(this.#names, this.mode)}
      return function decodeRow(b, start, end) {
        let o = start + ${this.#headerSize}, n, w;
        startRow(b, end);
        ${each(readColumn)}
        if (o !== end) damaged();
        return makeRow(${each((i: number): string => `v${i},`)});
      };`,
    );
    return factory?.(this.#names, withCuts(this.#readers), damaged, startRow);
  }
}

function fieldOf({ name, type, length, decimals }: ColumnDefinition): Field {
  return Object.freeze({
    name,
    dataTypeID: type,
    dataTypeSize: length,
    dataTypeModifier: decimals,
    tableID: 0,
    columnID: 0,
  });
}

/** A pool's shapes, found by the very bytes that describe their columns, so that none can be out of date. */
export class RowShapes {
  readonly #readers: Readers;
  readonly #known = new RecentMap<RowShape>(MAX_SHAPES, MAX_KEY_BYTES);

  constructor(readers: Readers) {
    this.#readers = readers;
  }

  /** One column definition's part of a key. */
  static keyPart(buffer: Buffer, start: number, end: number): string {
    if (end - start > MAX_DEFINITION_SIZE) throw protocolError(`it described a column in ${end - start} bytes`);
    return String.fromCharCode(end - start) + readAscii(buffer, start, end);
  }

  /** Whether `key` has this definition at `at`. */
  static hasPartAt(key: string, at: number, buffer: Buffer, start: number, end: number): boolean {
    if (at >= key.length || key.charCodeAt(at) !== end - start) return false;
    for (let byte = start, char = at + 1; byte < end; byte++, char++)
      if (buffer[byte] !== key.charCodeAt(char)) return false;
    return true;
  }

  get(columns: string, binary: boolean, mode: RowMode): RowShape {
    const key = (binary ? 'b' : 't') + mode[0] + columns;
    let shape = this.#known.get(key);
    if (shape === undefined) {
      this.#known.set(key, (shape = new RowShape(parseColumns(columns), this.#readers, binary, mode)));
      shape.key = columns;
    }
    return shape;
  }
}

function parseColumns(key: string): ColumnDefinition[] {
  const columns: ColumnDefinition[] = [];
  for (let at = 0; at < key.length; at += 1 + key.charCodeAt(at))
    columns.push(parseColumn(Buffer.from(key.slice(at + 1, at + 1 + key.charCodeAt(at)), 'latin1')));
  return columns;
}
