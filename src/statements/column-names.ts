// The two directions of `columnNames: 'camelCase'`.

import { onFirstUse } from '../loading/on-first-use';

// V8 takes long to expand the classes of Unicode letters, which would delay the start of every program.
const patterns = onFirstUse(() => ({
  /** Letters and digits with underscores between them, and any underscores before and after. */
  words: /^(_*)(\p{L}(?:[\p{L}\p{M}\p{N}_]*[\p{L}\p{M}\p{N}])?)(_*)$/u,
  camelCase: /^_*\p{Ll}[\p{L}\p{M}\p{N}]*_*$/u,
  beforeNextWord: /[\p{Ll}\p{M}\p{N}](?=\p{Lu})|\p{Lu}(?=\p{Lu}\p{Ll})/gu,
  leadingCapitals: /^(?:\p{Lu}+(?!\p{Ll})|\p{Lu})/u,
  lowerCase: /\p{Ll}/u,
}));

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
  const { camelCase, beforeNextWord } = patterns();
  return camelCase.test(key) ? key.replace(beforeNextWord, '$&_').toLowerCase() : key;
}

/** `created_at`, `CREATED_AT` and `CreatedAt` are all `createdAt`. What is not made of words, like `count(*)`, stays. */
function camelCaseOf(name: string): string {
  const { words, lowerCase, leadingCapitals } = patterns();
  const [, before, middle, after] = words.exec(name) ?? [];
  if (middle === undefined) return name;
  const [first, ...others] = (lowerCase.test(middle) ? middle : middle.toLowerCase()).split('_');
  const capitalised = others.map((word) => word.replace(/^./u, (initial) => initial.toUpperCase()));
  return before + first.replace(leadingCapitals, (capitals) => capitals.toLowerCase()) + capitalised.join('') + after;
}
