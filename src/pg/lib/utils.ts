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

/** A parameter as it is sent. Unlike the native API, it refuses nothing that node-postgres accepts. */
export function prepareValue(value: unknown): WireValue {
  return serialize(value);
}

/** The arguments of `query` as one object. A config is copied with its prototype, as some keep `text` in a getter. */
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

export function escapeIdentifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** With a backslash in it, the literal is an E-string, which reads the same whatever standard_conforming_strings says. */
export function escapeLiteral(text: string): string {
  if (typeof text !== 'string') return "''";
  return `${text.includes('\\') ? ' E' : ''}'${text.replace(/['\\]/g, '$&$&')}'`;
}
