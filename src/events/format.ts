import { types } from 'node:util';
import type { MillraceError } from '../errors/millrace-error';
import type { QueryEvent, SlowQueryEvent } from './events';
import { describeFailure } from './failure';

export const MAX_SQL_LENGTH = 4000;
export const MAX_VALUE_LENGTH = 200;
export const MAX_VALUE_SETS = 10;
const MAX_VALUES_IN_SET = 50;
const MAX_MESSAGE_LENGTH = 1000;

/** Whatever could end a line, drive a terminal or reorder what the reader sees. */
const CONTROL = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const SHORT_ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/**
 * Writes a `query` or `slowQuery` event as one line for a log. With `logValues` on, the values follow the text. Long
 * texts and values are cut.
 */
export function formatQuery(event: QueryEvent | SlowQueryEvent): string {
  const line = `${formatOutcome(event)} | ${formatSql(event.sql)}`;
  return event.values?.[0]?.length ? `${line} | ${formatValueSets(event.values).join(', ')}` : line;
}

/** Everything about a statement but its text and values. */
export function formatOutcome(event: QueryEvent | SlowQueryEvent): string {
  const { pool, route, connectionId, kind, batchSize, duration } = event;
  const parts = [oneLine(`${pool}/${route}`)];
  if (connectionId !== undefined) parts.push(`connection=${connectionId}`);
  parts.push(kind);
  if (batchSize > 0) parts.push(`batch=${batchSize}`);
  parts.push(`${duration.toFixed(2)}ms`);
  if (!('success' in event)) parts.push('running');
  else if (event.error) parts.push(`failed: ${formatFailure(event.error, event.values !== undefined)}`);
  else parts.push(`ok rows=${event.rowCount}`);
  return parts.join(' ');
}

export function formatFailure(error: MillraceError, withValues: boolean): string {
  const { kind, code, constraint, message } = describeFailure(error, withValues);
  return oneLine([kind, code, constraint, message && `(${message})`].filter(Boolean).join(' '));
}

export function formatSql(sql: string): string {
  const text = cut(sql.trim(), MAX_SQL_LENGTH);
  // Behind a line comment, joined lines would read as part of the comment, so there the breaks stay visible.
  return escapeControls(text.includes('--') ? text : text.replace(/\s+/g, joinLines));
}

function joinLines(blank: string): string {
  return /[\n\r]/.test(blank) ? ' ' : blank;
}

/** One bracketed list for each of the first sets. */
export function formatValueSets(valueSets: readonly (readonly unknown[])[]): string[] {
  return firstOf(valueSets, MAX_VALUE_SETS, (values: readonly unknown[]): string => {
    return `[${firstOf(values, MAX_VALUES_IN_SET, formatValue).join(', ')}]`;
  });
}

/** Formats at most `limit` items, and then says how many are left. */
export function firstOf<Item>(items: readonly Item[], limit: number, format: (item: Item) => string): string[] {
  const shown = items.slice(0, limit).map((item: Item): string => format(item));
  return items.length > limit ? [...shown, `… ${items.length - limit} more`] : shown;
}

function formatValue(value: unknown): string {
  if (value === null || value === undefined) return 'null';
  if (typeof value === 'string') return escapeControls(JSON.stringify(cut(value, MAX_VALUE_LENGTH)));
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean') return String(value);
  const hex = hexOf(value);
  return hex === undefined ? oneLine(jsonOf(value), MAX_VALUE_LENGTH) : `0x${hex}`;
}

/** The leading bytes of a binary value, or undefined for any other value. */
export function hexOf(value: unknown): string | undefined {
  let bytes: Buffer;
  if (ArrayBuffer.isView(value)) bytes = Buffer.from(value.buffer, value.byteOffset, value.byteLength);
  else if (types.isAnyArrayBuffer(value)) bytes = Buffer.from(value);
  else return undefined;
  const shown = MAX_VALUE_LENGTH / 2;
  return bytes.toString('hex', 0, shown) + (bytes.length > shown ? `…(+${bytes.length - shown})` : '');
}

export function jsonOf(value: unknown): string {
  const withBigInts = (_: string, part: unknown): unknown => (typeof part === 'bigint' ? `${part}` : part);
  try {
    return JSON.stringify(value, withBigInts) ?? 'null';
  } catch {
    // A value that serialises itself for the database may be circular.
    return '[object]';
  }
}

export function oneLine(text: string, limit: number = MAX_MESSAGE_LENGTH): string {
  return escapeControls(cut(text, limit));
}

export function escapeControls(text: string): string {
  return text.replace(CONTROL, (char: string): string => {
    return SHORT_ESCAPES[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  });
}

/** Says how much was left out, and never splits a surrogate pair. */
export function cut(text: string, limit: number): string {
  if (text.length <= limit) return text;
  const end = (text.codePointAt(limit - 1) as number) > 0xffff ? limit - 1 : limit;
  return `${text.slice(0, end)}…(+${text.length - end})`;
}
