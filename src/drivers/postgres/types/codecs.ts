import { builtins } from 'pg-types';
import type { TypeOptions, TypeParser } from '../../../config/options';
import { refusal } from '../../../errors/millrace-error';
import { didYouMean } from '../../../errors/suggest';
import { exactNumber } from '../../common/exact-number';
import { readAscii, readText, TEXT_CUTS } from '../../common/row-texts';
import { arrayTypeOf, NUMRANGE, POINT } from './array-types';
import { binaryArrayReader } from './binary-arrays';
import { readIntervalBinary, readIntervalText } from './interval-reader';
import type { FieldReader } from './scalar-readers';
import { stockParsers } from './stock-parsers';
import { integerArrayReader, textArrayReader } from './text-arrays';
import * as dates from './date-readers';
import * as scalars from './scalar-readers';

/** How one type is read. `binary` exists only where it gives exactly what `text` gives. */
export interface Codec {
  readonly text: FieldReader;
  readonly binary?: FieldReader;
  /** The length of the binary form, where that is fixed. */
  readonly width?: number;
}

export type CodecLookup = (oid: number) => Codec;

export const TEXT_CODEC: Codec = { text: readText };
export const NUMERIC_ARRAY: number = arrayTypeOf(builtins.NUMERIC);

const DATE: number = builtins.DATE;
/** Their elements' binary form is their text. */
const STRING_ARRAYS: readonly number[] = [builtins.TEXT, builtins.BPCHAR, builtins.VARCHAR].map(arrayTypeOf);
const JSON_ARRAYS: readonly number[] = [builtins.JSON, builtins.JSONB].map(arrayTypeOf);
const OTHER_ARRAYS: readonly number[] = [
  builtins.CIDR,
  builtins.MONEY,
  builtins.REGPROC,
  builtins.MACADDR,
  builtins.INET,
  builtins.TIME,
  builtins.TIMETZ,
  NUMRANGE,
].map(arrayTypeOf);
const DATE_SCALARS: readonly number[] = [builtins.DATE, builtins.TIMESTAMP, builtins.TIMESTAMPTZ];

/** The types that are read rightly only under the ISO DateStyle. */
export const DATE_TYPES: ReadonlySet<number> = new Set(DATE_SCALARS.flatMap((oid) => [oid, arrayTypeOf(oid)]));

/** Quicker forms of readers for an array's elements, which share one string. */
const CUTS: ReadonlyMap<FieldReader, FieldReader> = new Map<FieldReader, FieldReader>([
  ...TEXT_CUTS,
  [scalars.readFloatText, scalars.cutFloatText],
]);

/**
 * Readers that take the place of the stock parsers, and work on the bytes in place. Floats stay in text, where
 * `extra_float_digits` can round what binary would not; int8 and numeric do because their text is already the value.
 */
export const FAST_CODECS: ReadonlyMap<number, Codec> = new Map<number, Codec>([
  ...withArrays([
    [builtins.BOOL, { text: scalars.readBoolText, binary: scalars.readBoolBinary, width: 1 }],
    [builtins.INT2, { text: scalars.readIntegerText, binary: scalars.readInt2Binary, width: 2 }],
    [builtins.INT4, { text: scalars.readIntegerText, binary: scalars.readInt4Binary, width: 4 }],
    [builtins.OID, { text: scalars.readIntegerText, binary: scalars.readOidBinary, width: 4 }],
    [builtins.INT8, { text: readAscii }],
    [builtins.FLOAT4, { text: scalars.readFloatText }],
    [builtins.FLOAT8, { text: scalars.readFloatText }],
    [builtins.UUID, { text: readAscii, binary: scalars.readUuidBinary, width: 16 }],
    [builtins.BYTEA, { text: scalars.readByteaText, binary: scalars.readBytes }],
    [builtins.DATE, { text: dates.readLocalText, binary: dates.readDateBinary, width: 4 }],
    [builtins.TIMESTAMP, { text: dates.readLocalText, binary: dates.readTimestampBinary, width: 8 }],
    [builtins.TIMESTAMPTZ, { text: dates.readTimestamptzText, binary: dates.readTimestamptzBinary, width: 8 }],
    [builtins.INTERVAL, { text: readIntervalText, binary: readIntervalBinary, width: 16 }],
    [POINT, { text: scalars.readPointText }],
  ]),
  [builtins.NUMERIC, { text: readAscii }],
  ...STRING_ARRAYS.map((oid): [number, Codec] => [oid, arrayOf({ text: readText, binary: readText })]),
  ...JSON_ARRAYS.map((oid): [number, Codec] => [oid, arrayOf(parsing((text) => JSON.parse(text)))]),
  ...OTHER_ARRAYS.map((oid): [number, Codec] => [oid, arrayOf(TEXT_CODEC)]),
]);

/** numeric[] as node-postgres reads it, with long numbers rounded. */
export function parseRoundedNumerics(text: string): unknown {
  const bytes = Buffer.from(text);
  return (FAST_CODECS.get(arrayTypeOf(builtins.FLOAT8)) as Codec).text(bytes, 0, bytes.length);
}

function parsing(parser: TypeParser): Codec {
  return { text: (buffer: Buffer, start: number, end: number): unknown => parser(readText(buffer, start, end)) };
}

/** The codecs of one data source. */
export function createCodecs(options: Required<TypeOptions>): CodecLookup {
  const chosen: [number, Codec][] = options.dates === 'string' ? DATE_SCALARS.map((oid) => [oid, TEXT_CODEC]) : [];
  if (options.int8 === 'bigint')
    chosen.push([builtins.INT8, { ...parsing(BigInt), binary: scalars.readBigIntBinary, width: 8 }]);
  else if (options.int8 === 'number') chosen.push([builtins.INT8, exactly('set types.int8 to "bigint" or "string"')]);
  const numeric = options.numericArrays === 'string' ? TEXT_CODEC : exactly('set types.numericArrays to "string"');

  const codecs = new Map<number, Codec>();
  for (const [oid, parser] of stockParsers()) codecs.set(oid, parsing(parser));
  for (const [oid, codec] of [...FAST_CODECS, ...withArrays(chosen)]) codecs.set(oid, codec);
  codecs.set(NUMERIC_ARRAY, arrayOf(numeric));
  for (const [type, parser] of Object.entries(options.parsers)) codecs.set(oidOf(type), parsing(parser));
  return (oid: number): Codec => codecs.get(oid) ?? TEXT_CODEC;
}

/** Reads a number, and fails where that would lose digits. `remedy` tells the user what to do then. */
function exactly(remedy: string): Codec {
  return {
    text(buffer: Buffer, start: number, end: number): number {
      const value = scalars.readShortDecimal(buffer, start, end);
      return Number.isNaN(value) ? exactNumber(readText(buffer, start, end), remedy) : value;
    },
  };
}

function withArrays(codecs: readonly [number, Codec][]): [number, Codec][] {
  return codecs.flatMap(([oid, codec]): [number, Codec][] => [
    [oid, codec],
    // Binary makes a date[] no quicker.
    [arrayTypeOf(oid), arrayOf(oid === DATE ? { text: codec.text } : codec)],
  ]);
}

function arrayOf({ text, binary, width }: Codec): Codec {
  const general = textArrayReader(text, CUTS.get(text));
  const read = text === scalars.readIntegerText ? integerArrayReader(general) : general;
  return binary ? { text: read, binary: binaryArrayReader(CUTS.get(binary) ?? binary, width) } : { text: read };
}

function oidOf(type: string): number {
  if (/^\d+$/.test(type)) return Number(type);
  const oids: Readonly<Record<string, unknown>> = builtins;
  const oid = oids[type.toUpperCase()];
  if (typeof oid === 'number') return oid;
  const suggestion = didYouMean(
    type,
    Object.keys(oids).map((name: string): string => name.toLowerCase()),
  );
  throw refusal(
    'config',
    `"types.parsers" has the key "${type}", which is neither an OID nor a built-in type.${suggestion}`,
  );
}
