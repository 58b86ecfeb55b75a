import { localDateText, utcDateText } from '../../drivers/postgres/types/date-texts';
import { createSerializer } from '../../drivers/postgres/types/serializer';
import type { WireValue } from '../../drivers/postgres/wire/message-writer';
import type { Callback, QuerySpec } from '../types/queries';
import defaults from './defaults';

const serialize = createSerializer({
  date: (date) => (defaults.parseInputDatesAsUTC ? utcDateText(date) : localDateText(date)),
  // eslint-disable-next-line @typescript-eslint/no-base-to-string -- objects take the other branch
  other: (value) => (typeof value === 'object' ? (JSON.stringify(value) ?? null) : String(value)),
  tooDeep: (value) => new Error(`circular reference detected while preparing "${String(value)}" for query`),
});

/**
 * Turns a value into what is sent for it: text, bytes or null. An array becomes an array literal, and a plain object
 * JSON.
 */
export function prepareValue(value: unknown): WireValue {
  return serialize(value);
}

/**
 * Gathers the arguments of `query` into one new object. A config is copied with its prototype, as some keep `text` in a
 * getter.
 */
export function normalizeQueryConfig(
  config: string | QuerySpec | null | undefined,
  values?: unknown[] | Callback,
  callback?: Callback,
): QuerySpec {
  const spec =
    typeof config === 'string'
      ? { text: config }
      : config &&
        (Object.create(Object.getPrototypeOf(config) as object, Object.getOwnPropertyDescriptors(config)) as QuerySpec);
  const normalized = spec as QuerySpec;
  if (typeof values === 'function') normalized.callback = values;
  else if (values) normalized.values = values;
  if (callback) normalized.callback = callback;
  return normalized;
}

/** Puts a name in double quotes, so that it is safe as a table's or column's name in SQL text. */
export function escapeIdentifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/**
 * Writes text as a quoted SQL string. One with a backslash becomes an E-string, which reads the same whatever
 * `standard_conforming_strings` says.
 */
export function escapeLiteral(text: string): string {
  if (typeof text !== 'string') return "''";
  return `${text.includes('\\') ? ' E' : ''}'${text.replace(/['\\]/g, '$&$&')}'`;
}
