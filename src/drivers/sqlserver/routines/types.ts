import type { RoutineType, TypeCategory } from '../../../contract/routines';
import { refusal } from '../../../errors/millrace-error';

const CATEGORIES: readonly (readonly [TypeCategory, RegExp])[] = [
  ['integer', /^(?:tiny|small)?int$/],
  ['bigint', /^bigint$/],
  ['decimal', /^(?:decimal|numeric|(?:small)?money)(?:\(|$)/],
  ['float', /^(?:float|real)(?:\(|$)/],
  ['boolean', /^bit$/],
  ['text', /^(?:n?(?:var)?char|n?text|sysname|uniqueidentifier|xml)(?:\(|$)/],
  ['date', /^(?:date|time|(?:small)?datetime|datetime2|datetimeoffset)(?:\(|$)/],
  ['bytes', /^(?:(?:var)?binary|image)(?:\(|$)/],
  ['any', /^sql_variant$/],
  ['cursor', /^cursor$/],
];

function typeNamed(sql: string): RoutineType {
  return { sql, category: CATEGORIES.find(([, pattern]) => pattern.test(sql))?.[0] ?? 'other' };
}

/** A type from the columns of `sys.all_parameters` or `sys.all_columns`. `bytes` is -1 for `max`. */
export function catalogType(name: string, bytes: number, precision: number, scale: number): RoutineType {
  if (/^(?:n?(?:var)?char|(?:var)?binary)$/.test(name)) {
    return typeNamed(`${name}(${bytes <= 0 ? 'max' : name.startsWith('n') ? bytes / 2 : bytes})`);
  }
  if (name === 'decimal' || name === 'numeric') return typeNamed(`${name}(${precision},${scale})`);
  if (name === 'time' || name === 'datetime2' || name === 'datetimeoffset') return typeNamed(`${name}(${scale})`);
  return typeNamed(name === 'timestamp' ? 'binary(8)' : name);
}

export function declaredType(sql: string): RoutineType {
  if (/^(?:n?(?:var)?char|(?:var)?binary|decimal|numeric)$/i.test(sql)) {
    throw refusal('usage', `The declared type ${sql} needs its size, or the server cuts values to a default one.`);
  }
  const type = typeNamed(
    sql
      .toLowerCase()
      .replaceAll(' ', '')
      .replace(/^integer$/, 'int'),
  );
  return type.category === 'other' ? { sql, category: 'other' } : type;
}
