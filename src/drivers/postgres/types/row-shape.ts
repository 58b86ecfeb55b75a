import type { Field as DescribedField, RowDescriptionMessage } from 'pg-protocol/dist/messages';
import type { TypeParser } from '../../../config/options';
import type { ParserLookup, RowMode } from '../../../contract/execution';
import type { Field } from '../../../contract/result';
import { messageOf, MillraceError } from '../../../errors/millrace-error';
import { inCamelCase } from '../../../statements/column-names';
import { RecentMap } from '../../../statements/recent-map';
import { readAscii } from '../../common/row-texts';
import { decodeMessage } from '../wire/decode-message';
import { TEXT_CODEC, type Codec, type CodecLookup } from './codecs';
import { compileDecoder, plainDecoder, type Column, type RowDecoder } from './row-decoder';
import { readBytes } from './scalar-readers';

/** The columns of a result, and the decoders for its rows. */
export class RowShape {
  readonly fields: readonly Field[];
  /** The result formats for a Bind that asks for binary wherever a column has a binary reader. */
  readonly binaryFormats: Uint8Array;
  readonly #described: readonly DescribedField[];
  readonly #codecs: readonly Codec[];
  readonly #isLastOfName: readonly boolean[];
  #variant: { key: string; shape: RowShape } | undefined;
  #camelCased: RowShape | undefined;
  readonly #decoders: (RowDecoder | undefined)[] = [undefined, undefined, undefined, undefined];

  constructor(described: readonly DescribedField[], codecFor: (oid: number, index: number) => Codec) {
    const lastOfName = new Map(described.map(({ name }, index) => [name, index]));
    this.#isLastOfName = described.map(({ name }, index) => lastOfName.get(name) === index);
    this.#described = described;
    this.fields = Object.freeze(described.map(toField));
    // Only FETCH from a BINARY cursor describes binary columns. Their bytes are what the user asked for.
    this.#codecs = described.map((field, index): Codec =>
      field.format === 'binary' ? { text: readBytes } : codecFor(field.dataTypeID, index),
    );
    const formats = Buffer.alloc(2 + 2 * described.length);
    formats.writeUInt16BE(described.length);
    this.#codecs.forEach(
      (codec: Codec, index: number): void => void formats.writeUInt16BE(codec.binary ? 1 : 0, 2 + 2 * index),
    );
    this.binaryFormats = formats;
  }

  /** The same columns under their names in camelCase. */
  get camelCased(): RowShape {
    return (this.#camelCased ??= new RowShape(inCamelCase(this.#described, 'name'), (_, index) => this.#codecs[index]));
  }

  decoder(binary: boolean, mode: RowMode): RowDecoder {
    return (this.#decoders[(binary ? 2 : 0) + (mode === 'array' ? 1 : 0)] ??= compileDecoder(
      this.#columns(binary),
      mode,
    ));
  }

  /**
   * How to read rows with a caller's own parsers, or undefined if it has none for these columns. Such parsers may be
   * made anew for every call, so they run on the decoded row and are not built into a decoder.
   */
  withParsers(
    lookup: ParserLookup,
    isoDates: boolean,
    mode: RowMode,
  ): { shape: RowShape; parseRow: (row: unknown) => void } | undefined {
    const { fields } = this;
    let own: { index: number; parser: TypeParser }[] | undefined;
    for (let index = 0; index < fields.length; index++) {
      const parser = lookup(fields[index].dataTypeID, isoDates);
      if (parser !== undefined) (own ??= []).push({ index, parser });
    }
    if (own === undefined) return undefined;
    const indexes = own.map(({ index }) => index);
    const key = indexes.join();
    if (this.#variant?.key !== key)
      this.#variant = {
        key,
        shape: new RowShape(this.#described, (_, index) =>
          indexes.includes(index) ? TEXT_CODEC : this.#codecs[index],
        ),
      };
    // Of columns with one name, a row object holds the last.
    const steps = own
      .filter(({ index }) => mode === 'array' || this.#isLastOfName[index])
      .map(({ index, parser }) => ({ key: mode === 'array' ? index : fields[index].name, parser }));
    const parseRow = (row: unknown): void => {
      const values = row as Record<string | number, unknown>;
      for (const { key: column, parser } of steps)
        if (values[column] !== null) values[column] = parser(values[column] as string);
    };
    return { shape: this.#variant.shape, parseRow };
  }

  /** Why a row failed to decode. It is read again column by column, which the fast decoder does not keep track of. */
  explain(thrown: unknown, binary: boolean, buffer: Buffer, start: number, end: number): MillraceError {
    try {
      plainDecoder(this.#columns(binary), 'array')(buffer, start, end);
    } catch (error) {
      return error as MillraceError;
    }
    return new MillraceError('conversion', `A row could not be read: ${messageOf(thrown)}`, { cause: thrown });
  }

  #columns(binary: boolean): Column[] {
    return this.#codecs.map((codec: Codec, index: number): Column => {
      const { name } = this.fields[index];
      return binary && codec.binary ? { name, read: codec.binary, width: codec.width } : { name, read: codec.text };
    });
  }
}

function toField({ name, dataTypeID, dataTypeSize, dataTypeModifier, tableID, columnID }: DescribedField): Field {
  return Object.freeze({ name, dataTypeID, dataTypeSize, dataTypeModifier, tableID, columnID });
}

/** Shapes by the bytes of their RowDescription, so that texts with the same columns share decoders. */
export class RowShapes {
  readonly #codecFor: CodecLookup;
  readonly #byDescription = new RecentMap<RowShape>(1024, 1024 * 1024);

  constructor(codecFor: CodecLookup) {
    this.#codecFor = codecFor;
  }

  get(buffer: Buffer, start: number, end: number): RowShape {
    const key = readAscii(buffer, start, end);
    let shape = this.#byDescription.get(key);
    if (shape === undefined) {
      shape = new RowShape(decodeMessage<RowDescriptionMessage>(buffer, start, end).fields, this.#codecFor);
      this.#byDescription.set(key, shape);
    }
    return shape;
  }
}
