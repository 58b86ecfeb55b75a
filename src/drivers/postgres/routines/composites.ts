import type { RoutineType } from '../../../contract/routines';
import { didYouMean } from '../../../errors/suggest';
import { TypedValue } from '../../../statements/typed-value';
import { encodeValues } from '../types/parameters';

/** A value made ready for the serializer: composites as their literals, JSON as its text, at any depth. */
export function toLiteral(given: unknown, type: RoutineType): unknown {
  const value = given instanceof TypedValue ? given.value : given;
  if (value === null || value === undefined || typeof value === 'string') return value;
  if (type.category === 'json') return JSON.stringify(value);
  const { element, fields } = type;
  if (element && Array.isArray(value))
    return value.map((item) =>
      toLiteral(item, Array.isArray(item) && element.category !== 'json' && !element.element ? type : element),
    );
  if (fields === undefined || typeof value !== 'object' || 'toPostgres' in value) return value;
  const names = fields.map(({ name }) => name);
  const stray = Array.isArray(value) ? undefined : Object.keys(value).find((key) => !names.includes(key));
  if (stray !== undefined) throw new Error(`${type.sql} has no field "${stray}".${didYouMean(stray, names)}`);
  if (Array.isArray(value) && value.length !== names.length)
    throw new Error(`${type.sql} has ${names.length} fields, and the array has ${value.length}.`);
  const record = value as Record<string | number, unknown>;
  const parts = fields.map((field, index) =>
    toLiteral(
      Array.isArray(value)
        ? record[index]
        : field.name in Object.prototype && !Object.hasOwn(value, field.name)
          ? null
          : record[field.name],
      field.type,
    ),
  );
  const quote = (part: string | Buffer | null): string =>
    part === null
      ? ''
      : `"${(typeof part === 'string' ? part : `\\x${part.toString('hex')}`).replace(/["\\]/g, '$&$&')}"`;
  return `(${encodeValues(parts).map(quote).join(',')})`;
}
