// The two directions of `columnNames: 'camelCase'`.

/** Letters and digits with underscores between them, and any underscores before and after. */
const WORDS = /^(_*)(\p{L}(?:[\p{L}\p{M}\p{N}_]*[\p{L}\p{M}\p{N}])?)(_*)$/u;
const CAMEL_CASE = /^_*\p{Ll}[\p{L}\p{M}\p{N}]*_*$/u;
const BEFORE_NEXT_WORD = /[\p{Ll}\p{M}\p{N}](?=\p{Lu})|\p{Lu}(?=\p{Lu}\p{Ll})/gu;
const LEADING_CAPITALS = /^(?:\p{Lu}+(?!\p{Ll})|\p{Lu})/u;

/**
 * The columns of one result under their names in camelCase. Columns whose different names would become one keep the
 * names that they have, so that no value is lost.
 */
export function inCamelCase<Key extends string, Column extends Readonly<Record<Key, string>>>(
  columns: readonly Column[],
  key: Key,
): Column[] {
  const keys = new Map<string, string>(columns.map((column) => [column[key], camelCaseOf(column[key])]));
  const claims = new Map<string, number>();
  for (const wanted of keys.values()) claims.set(wanted, (claims.get(wanted) ?? 0) + 1);
  return columns.map((column) => {
    const wanted = keys.get(column[key]) as string;
    return claims.get(wanted) === 1 && !keys.has(wanted) ? { ...column, [key]: wanted } : column;
  });
}

/** The column that a camelCase key stands for. Any other key, such as `line_1` or `UserId`, is the column's own name. */
export function columnOfKey(key: string): string {
  return CAMEL_CASE.test(key) ? key.replace(BEFORE_NEXT_WORD, '$&_').toLowerCase() : key;
}

/** `created_at`, `CREATED_AT` and `CreatedAt` are all `createdAt`. What is not made of words, like `count(*)`, stays. */
function camelCaseOf(name: string): string {
  const [, before, middle, after] = WORDS.exec(name) ?? [];
  if (middle === undefined) return name;
  const [first, ...others] = (/\p{Ll}/u.test(middle) ? middle : middle.toLowerCase()).split('_');
  const capitalised = others.map((word) => word.replace(/^./u, (initial) => initial.toUpperCase()));
  return before + first.replace(LEADING_CAPITALS, (capitals) => capitals.toLowerCase()) + capitalised.join('') + after;
}
