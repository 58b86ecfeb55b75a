import { checkOptions, NO_OPTIONS } from '../config/check-options';
import { isRecord } from '../config/value-types';
import { ROW_OPTIONS, STREAM_OPTIONS, type RowOptions } from '../dispatch/options';
import { refusal } from '../errors/millrace-error';
import { Sql } from '../statements/fragment';
import type { Values } from '../statements/statement-registry';

// Tells a statement, its values and its options apart, and says what to write for those that are out of place.

/** The options among the arguments of a statement. A fragment carries its values, so its options may come second. */
export function optionsAmong<Options>(
  query: unknown,
  second: Values | null | undefined,
  third: Options | undefined,
): Options | undefined {
  if (typeof query === 'string') return third;
  if (!Sql.is(query)) refuseAsStatement(query);
  if (!Array.isArray(second)) return third ?? (second as Options | undefined);
  if (second.length > 0) throw refusal('usage', 'An sql`...` fragment carries its own values, and takes no others.');
  return third;
}

/** The checked options of `one`, `maybeOne` or `scalar`, if it has any. */
export function rowOptions(
  query: unknown,
  second: Values | null | undefined,
  third: RowOptions | undefined,
): RowOptions | undefined {
  const options = checkOptions(optionsAmong(query, second, third), ROW_OPTIONS);
  return options === NO_OPTIONS ? undefined : options;
}

/** Throws if `first` is what a template tag is given. `instead` is what to write. */
export function refuseTagCall(first: unknown, instead: string): void {
  if (Array.isArray(first) && 'raw' in first)
    throw refusal('usage', `The method was used as a template tag, and only sql is one. Write ${instead}.`);
}

/** For text without parameters. Taking `{ timeout }` for unused named values would drop a guarantee without a word. */
export function refuseOptionsAsValues(values: Values | null | undefined): void {
  if (!values || Array.isArray(values)) return;
  const names = Object.keys(values);
  if (names.length > 0 && names.every((name: string): boolean => Object.hasOwn(STREAM_OPTIONS, name))) {
    throw refusal(
      'usage',
      `The values look like options (${names.join(', ')}). Options come third: pass [] before them.`,
    );
  }
}

function refuseAsStatement(query: unknown): never {
  refuseTagCall(query, 'the statement in parentheses, as in db.query(sql`...`)');
  throw refusal('usage', `A statement must be a string or an sql\`...\` fragment.${adviceFor(query)}`);
}

function adviceFor(query: unknown): string {
  if (Array.isArray(query)) return ' To run a list of statements, pass it to transaction().';
  if (!isRecord(query)) return '';
  if (typeof query.then === 'function') return ' This is a promise. Is an await missing?';
  return 'text' in query || 'sql' in query
    ? ' Pass the text, the values and the options one by one: db.query(text, values, options).'
    : '';
}
