import { types } from 'node:util';
import { isRecord } from '../config/value-types';
import { TypedValue } from '../statements/typed-value';

// How a workload file spells the values that JSON has no form for.

/** `value` is text, a number, a boolean, null, a bigint, a Buffer, a Date, or one of these with its SQL type. */
export function toJsonValue(value: unknown): unknown {
  if (typeof value === 'bigint') return { $bigint: String(value) };
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) return { $number: String(value) };
  if (Buffer.isBuffer(value)) return { $bytes: value.toString('hex') };
  if (types.isDate(value)) return { $date: value.toISOString() };
  if (value instanceof TypedValue) return { $type: value.type, $value: toJsonValue(value.value) };
  return value;
}

/** The reverse of `toJsonValue`. Calls `fail` with what the text under a tag should have been. */
export function fromJsonValue(input: unknown, fail: (expected: string) => never): unknown {
  if (!isRecord(input)) return input;
  const tags = Object.keys(input).sort().join();
  const textUnder = (pattern: RegExp, expected: string): string => {
    const text = input[tags.split(',')[0]];
    return typeof text === 'string' && pattern.test(text) ? text : fail(expected);
  };
  switch (tags) {
    case '$bigint':
      return BigInt(textUnder(/^-?\d{1,100}$/, 'a whole number in quotes'));
    case '$number':
      return Number(textUnder(/^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i, 'a number in quotes'));
    case '$bytes': {
      const hex = textUnder(/^[\da-f]*$/i, 'hexadecimal digits');
      return hex.length % 2 === 0 ? Buffer.from(hex, 'hex') : fail('an even number of hexadecimal digits');
    }
    case '$date': {
      const date = new Date(textUnder(/^[+-]?\d{4,6}-\d\d-\d\d/, 'an ISO 8601 date'));
      return Number.isNaN(date.getTime()) ? fail('an ISO 8601 date') : date;
    }
    case '$type,$value': {
      const type = textUnder(/^[a-z_]\w*(?:\((?:max|\d+(?:,\d+)?)\))?$/, 'the name of an SQL type');
      return new TypedValue(fromJsonValue(input.$value, fail), type);
    }
    default:
      return input;
  }
}
