import { refusal } from '../errors/millrace-error';
import { ColumnKey, Identifier, KeyedSql, LockPart, MAX_PARTS, Sql } from './fragment';
import { mergesWithPlaceholder, scan, type TokenType } from './scanner';
import { placeholder, type SqlSyntax } from './syntax';

const MAX_NESTING = 1000;
/** Pieces are joined this many at a time. Added one by one, each would cost ten times its size until the end. */
const RUN_LENGTH = 4096;
/** A name that can end no string and no comment, wherever it stands. */
const INERT_NAME = /^[\w\u0080-\uffff]+$/;

/** Gives the column that an object's key stands for. */
export type ColumnOfKey = (key: string) => string;

/**
 * The text of a fragment for one database. Its values are appended to `values`, in the order of the placeholders.
 * Without `columnOf`, a key is its column's name.
 */
export function renderSql(root: Sql, syntax: SqlSyntax, values: unknown[], columnOf?: ColumnOfKey): string {
  const nameOffsets: number[] = [];
  const hinted = new Set<unknown>();
  const run: string[] = [];
  let text = '';
  let length = 0;
  // Reading the end of `text` instead would flatten it at every step, in quadratic time.
  let previous = '';
  let afterPlaceholder = false;

  function append(piece: string, isPlaceholder: boolean): void {
    if (piece === '') return;
    const merges = isPlaceholder
      ? mergesWithPlaceholder(previous.charCodeAt(previous.length - 1))
      : afterPlaceholder && mergesWithPlaceholder(piece.charCodeAt(0));
    const spaced = merges ? ` ${piece}` : piece;
    length += spaced.length;
    if (run.push(spaced) === RUN_LENGTH) text += run.splice(0).join('');
    previous = piece;
    afterPlaceholder = isPlaceholder;
  }

  function visit(fragment: Sql): void {
    if (fragment instanceof Identifier) {
      const parts = columnOf && fragment instanceof ColumnKey ? fragment.parts.map(columnOf) : fragment.parts;
      if (!parts.every((part: string): boolean => INERT_NAME.test(part))) nameOffsets.push(length);
      return append(parts.map((part: string): string => syntax.quoteIdentifier(part)).join('.'), false);
    }
    if (fragment instanceof LockPart) {
      const { lock, place } = fragment;
      if (place === 'hint') hinted.add(lock);
      else if (!syntax.lockClause && !hinted.has(lock))
        throw refusal(
          'usage',
          'This database locks by a table hint: also put ${lock.hint} after the name of the table.',
        );
      return append((place === 'hint' ? syntax.lockHint?.(lock) : syntax.lockClause?.(lock)) ?? '', false);
    }
    if (columnOf && fragment instanceof KeyedSql) requireDistinctColumns(fragment.keys, columnOf);
    fragment.strings.forEach((part: string | undefined, index: number): void => {
      if (part === undefined)
        throw refusal('usage', 'The sql template has a backslash that is no JavaScript escape. Write it twice.');
      append(part, false);
      if (index === fragment.values.length) return;
      const value = fragment.values[index];
      if (Sql.is(value)) visit(value);
      else append(placeholder(syntax, values.push(value)), true);
    });
  }

  checkSize(root, 0, 0);
  visit(root);
  text += run.join('');
  if (nameOffsets.length > 0) requireTokensAt(nameOffsets, text, syntax);
  return text;
}

/** Refuses a fragment past the limits before any text is built. Gives the count of parts so far, its own included. */
function checkSize(fragment: Sql, depth: number, before: number): number {
  if (depth > MAX_NESTING)
    throw refusal('limit', `Fragments are nested more than ${MAX_NESTING} deep. Combine many with sql.join().`);
  let count = before + fragment.values.length;
  if (count > MAX_PARTS)
    throw refusal(
      'limit',
      `A statement holds at most ${MAX_PARTS} values and fragments. Use several statements, or bulkLoad().`,
    );
  for (const value of fragment.values) if (Sql.is(value)) count = checkSize(value, depth + 1, count);
  return count;
}

/** MySQL would take both assignments, and keep the last. */
function requireDistinctColumns(keys: readonly string[], columnOf: ColumnOfKey): void {
  const keyByColumn = new Map<string, string>();
  for (const key of keys) {
    const column = columnOf(key);
    const other = keyByColumn.get(column);
    if (other !== undefined)
      throw refusal('usage', `The keys "${other}" and "${key}" both name the column "${column}". Keep one of them.`);
    keyByColumn.set(column, key);
  }
}

/** Quoting protects a name only where the server reads its first quote as the start of a token. */
function requireTokensAt(offsets: readonly number[], text: string, syntax: SqlSyntax): void {
  let found = 0;
  scan(text, syntax, (_type: TokenType, start: number): void => {
    if (start === offsets[found]) found++;
  });
  if (found < offsets.length) {
    throw refusal(
      'usage',
      'An sql.identifier() inside quotes, dollar quotes or a comment may hold only letters, digits and underscores.',
    );
  }
}
