import { builtins } from 'pg-types';
import type { Statement } from '../../../statements/statement';
import { arrayTypeOf } from '../types/array-types';
import type { WireValue } from '../wire/message-writer';
import { FIRST_USER_OID } from './named-statement';

// A named statement reads each value as the type that its column had at Parse, and then casts it to the type that the
// column has now. That is harmless exactly when the first step changes nothing, which can be told from the value alone.

interface Use {
  /** The value may be stored, so its spelling counts too: the column may have become one of text. */
  readonly isStored: boolean;
  /** The session's time zone is UTC. */
  readonly isUtc: boolean;
}

type Check = (text: string, use: Use) => boolean;

const BYTEA: number = builtins.BYTEA;
const INTEGER = /^(?:0|-?[1-9]\d*)$/;
const SMALL_INTEGER = /^(?:0|-?[1-9]\d{0,5})$/;
const DECIMAL = /^(?!-0(?:\.0*)?$)-?(?:0|[1-9]\d*)(?:\.\d+)?$/;
const DATE = /^\d{4}-\d\d-\d\d$/;
const TIME = /^\d\d:\d\d:\d\d(?:\.\d{0,5}[1-9])?$/;
const TIMESTAMP = /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(?:\.\d{0,5}[1-9])?$/;
const TIMESTAMP_IN_UTC = /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(?:\.\d{0,5}[1-9])?\+00$/;
/** A `Date` as it is sent where the offset is 0, or as an ORM writes it. It has no spelling of its own to lose. */
const DATE_OBJECT_IN_UTC = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}(?:\+00:00|Z)$/;
const LOCAL_MOMENT = /^\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?(Z|\+00(?::00)?)?$/;
const UUID = /^[\da-f]{8}-[\da-f]{4}-[\da-f]{4}-[\da-f]{4}-[\da-f]{12}$/;
const LABEL = /^[a-z_][\w-]*$/i;
/** Words that a domain over a boolean, a time or a number would read as something else. */
const SPECIAL_WORD =
  /^(?:t|f|y|n|true|false|yes|no|on|off|now|today|tomorrow|yesterday|epoch|allballs|nan|inf|infinity)$/i;
const ARRAY_ELEMENT = /"((?:[^"\\]|\\.)*)"|[^{},]+/gs;
/** Above this, checking a document would cost more than a name saves. */
const MAX_JSON_LENGTH = 1024;

const always: Check = () => true;
const otherBuiltIn: Check = (_, { isStored }) => !isStored;
/** Without the catalog, an enum cannot be told from a domain. Only what looks like a label is let through. */
const userType: Check = (text, { isStored }) => !isStored || (LABEL.test(text) && !SPECIAL_WORD.test(text));
/** For a statement that is still being parsed. It has no time to go stale in, unless between two pipelined writes. */
const undescribed: Check = (text, use) => userType(text, use) || SMALL_INTEGER.test(text);

/** The checks that pass whatever is not stored, so that an array need not be taken apart for them. */
const ONLY_IF_STORED: Set<Check> = new Set();

function ifStored(check: Check): Check {
  const whenStored: Check = (text, use) => !use.isStored || check(text, use);
  ONLY_IF_STORED.add(whenStored);
  return whenStored;
}

function spelled(pattern: RegExp): Check {
  return ifStored((text) => pattern.test(text));
}

/** Out of range, the old type would refuse what a wider column takes. */
function integerBelow(limit: number): Check {
  return (text) => INTEGER.test(text) && Math.abs(Number(text)) < limit;
}

/** A cast from a float to numeric keeps only so many digits. */
function isShortFloat(text: string, digits: number): boolean {
  const value = Number(text);
  const size = Math.abs(value);
  return (value === 0 || (size >= 1e-4 && size < 10 ** digits)) && String(Number(value.toPrecision(digits))) === text;
}

function keepsTimestamp(text: string, { isStored, isUtc }: Use): boolean {
  if (isStored) return TIMESTAMP.test(text) || (isUtc && DATE_OBJECT_IN_UTC.test(text));
  const match = LOCAL_MOMENT.exec(text);
  return match !== null && (isUtc || match[1] === undefined);
}

function keepsTimestamptz(text: string, { isUtc }: Use): boolean {
  return isUtc && (DATE_OBJECT_IN_UTC.test(text) || TIMESTAMP_IN_UTC.test(text));
}

/** A document as `JSON.stringify` writes it has no layout, repeated key or way of writing a number to lose. */
function keepsJsonb(text: string): boolean {
  try {
    return text.length <= MAX_JSON_LENGTH && JSON.stringify(JSON.parse(text)) === text;
  } catch {
    return false;
  }
}

function arrayOf(check: Check, usual?: RegExp): Check {
  if (check === always) return always;
  return (text, use) => {
    if (!use.isStored && ONLY_IF_STORED.has(check)) return true;
    for (let at = 0; ; at = ARRAY_ELEMENT.lastIndex) {
      if (usual !== undefined) for (usual.lastIndex = at; usual.test(text);) at = usual.lastIndex;
      ARRAY_ELEMENT.lastIndex = at;
      const match = ARRAY_ELEMENT.exec(text);
      if (match === null) return true;
      if (match[0] !== 'NULL' && !check(match[1] ?? match[0], use)) return false;
    }
  };
}

/**
 * Passes over quoted elements that match `element`, which saves a match object and a check for each. The count is
 * bounded because each repeat takes room on the engine's stack.
 */
function runOf(element: string): RegExp {
  return new RegExp(`(?:[{},]*"(?:${element})"){1,256}`, 'y');
}

function integersOf(digits: number): RegExp {
  return runOf(`0|-?[1-9]\\d{0,${digits - 1}}`);
}

function runMatching({ source }: RegExp): RegExp {
  return runOf(source.slice(1, -1));
}

/** A type, which texts come through it unchanged, and a run of elements that surely do. */
const TYPES: readonly (readonly [number, Check, RegExp?])[] = [
  [builtins.TEXT, always],
  [builtins.VARCHAR, always],
  [builtins.JSON, always],
  [builtins.BPCHAR, (text) => !text.endsWith(' ')],
  [builtins.INT2, integerBelow(2 ** 15), integersOf(4)],
  [builtins.INT4, integerBelow(2 ** 31), integersOf(9)],
  [builtins.INT8, integerBelow(2 ** 63), integersOf(18)],
  [builtins.NUMERIC, spelled(DECIMAL)],
  [builtins.FLOAT4, (text) => isShortFloat(text, 6) && Math.fround(Number(text)) === Number(text)],
  [builtins.FLOAT8, ifStored((text) => isShortFloat(text, 15))],
  [builtins.BOOL, spelled(/^(?:true|false)$/)],
  [builtins.UUID, spelled(UUID), runMatching(UUID)],
  [builtins.DATE, (text) => DATE.test(text), runMatching(DATE)],
  [builtins.TIME, (text) => TIME.test(text)],
  [builtins.TIMESTAMP, keepsTimestamp],
  [builtins.TIMESTAMPTZ, ifStored(keepsTimestamptz)],
  [builtins.JSONB, ifStored(keepsJsonb)],
];

const CHECKS: ReadonlyMap<number, Check> = new Map(
  TYPES.flatMap(([type, check, usual]) => [
    [type, check] as const,
    [arrayTypeOf(type), arrayOf(check, usual)] as const,
  ]),
);

function checkFor(type: number | undefined): Check {
  if (type === undefined) return undescribed;
  return CHECKS.get(type) ?? (type >= FIRST_USER_OID ? userType : otherBuiltIn);
}

const USES: readonly Use[] = [false, true].flatMap((isStored) => [false, true].map((isUtc) => ({ isStored, isUtc })));

/**
 * Whether every value would reach the statement whole, whatever has become of its column. `types` are the parameter
 * types that the server chose, or undefined while its answer is on the way.
 */
export function keepsValues(
  { kind, effects }: Statement,
  types: readonly number[] | undefined,
  values: readonly WireValue[],
  isUtc: boolean,
): boolean {
  const use = USES[(kind !== 'read' || effects.runsUnknownCode ? 2 : 0) + (isUtc ? 1 : 0)];
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (value === null) continue;
    // Planning for the values raises a division by zero, where a generic plan raises it only if a row needs the result.
    if (effects.divides && typeof value === 'string' && Number(value) === 0) return false;
    const type = types?.[index];
    const isKept = typeof value === 'string' ? checkFor(type)(value, use) : type === BYTEA;
    if (!isKept && !effects.typedValues.has(index)) return false;
  }
  return true;
}
