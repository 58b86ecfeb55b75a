import type { RoutineType, TypeCategory } from '../../../contract/routines';

const CATEGORIES: readonly (readonly [TypeCategory, RegExp])[] = [
  ['integer', /^(?:(?:tiny|small|medium)?int|integer|bool|boolean|year)\b/i],
  ['bigint', /^bigint\b/i],
  ['decimal', /^(?:decimal|dec|numeric)\b/i],
  ['float', /^(?:float|double|real)\b/i],
  ['text', /^(?:(?:var)?char|(?:tiny|medium|long)?text|enum|set|time|uuid|inet[46])\b/i],
  ['date', /^(?:date|datetime|timestamp)\b/i],
  ['bytes', /^(?:(?:var)?binary|(?:tiny|medium|long)?blob|bit|geometry|(?:multi)?(?:point|linestring|polygon))\b/i],
  ['json', /^json\b/i],
];

const ESCAPES = new Map<string | undefined, string>([
  ['0', '\0'],
  ['n', '\n'],
  ['r', '\r'],
]);

/** A type as the catalog or a user writes it, such as `decimal(10,2) unsigned`. */
export function typeNamed(sql: string): RoutineType {
  const category = CATEGORIES.find(([, pattern]) => pattern.test(sql))?.[0] ?? 'other';
  const labels = /^enum\('/i.test(sql) ? labelsOf(sql) : undefined;
  return labels ? { sql, category, labels } : { sql, category };
}

/** Of `enum('a','it''s')`. Undefined if they are not certain: the catalog writes `?` for a character such as an emoji. */
function labelsOf(sql: string): string[] | undefined {
  if (sql.includes('?')) return undefined;
  return Array.from(sql.matchAll(/'((?:[^'\\]|''|\\.)*)'/gs), ([, label]) =>
    label.replace(/''|\\(.)/gs, (_, escaped: string | undefined) => ESCAPES.get(escaped) ?? escaped ?? "'"),
  );
}
