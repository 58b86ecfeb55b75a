import { mergesWithPlaceholder, scan, type TokenType } from '../statements/scanner';
import type { QueryEvent, SlowQueryEvent } from './events';
import {
  cut,
  escapeControls,
  firstOf,
  formatOutcome,
  hexOf,
  jsonOf,
  MAX_SQL_LENGTH,
  MAX_VALUE_LENGTH,
  MAX_VALUE_SETS,
} from './format';
import { StatementReport, type ReportedDialect } from './statement-trace';

const COMMENT = /\/\*.*?\*\/|--([^\n\r]*)/gs;

/**
 * As `formatQuery`, but with each value in the place of its placeholder, for pasting into a console. An event without
 * values keeps its placeholders. The text is for people: long values are cut, so never run it from a program.
 */
export function formatQueryInline(event: QueryEvent | SlowQueryEvent): string {
  const dialect = StatementReport.dialectOf(event);
  const inlineSet = (values: readonly unknown[]): string => inline(event.sql, values, dialect);
  return `${formatOutcome(event)} | ${firstOf(event.values ?? [[]], MAX_VALUE_SETS, inlineSet).join('; ')}`;
}

function inline(sql: string, values: readonly unknown[], dialect: ReportedDialect): string {
  let text = '';
  let copied = 0;
  let questionMarks = 0;
  scan(sql, dialect.syntax, (type: TokenType, start: number, end: number): void => {
    if (text.length > MAX_SQL_LENGTH) return;
    let token = sql.slice(start, end);
    let index = -1;
    if (type === 'numbered') index = Number(token.replace(/^\D+/, '')) - 1;
    else if (type === 'question' && dialect.syntax.placeholders === '?') index = questionMarks++;
    if (index >= 0 && index < values.length) {
      const before = mergesWithPlaceholder(sql.charCodeAt(start - 1)) ? ' ' : '';
      const after = mergesWithPlaceholder(sql.charCodeAt(end)) ? ' ' : '';
      token = before + literal(values[index], dialect) + after;
    }
    text += flatten(sql.slice(copied, start)) + cut(token, MAX_SQL_LENGTH);
    copied = end;
  });
  const isCut = text.length > MAX_SQL_LENGTH && copied < sql.length;
  const rest = isCut ? `…(+${sql.length - copied})` : flatten(sql.slice(copied));
  return escapeControls((text + rest).trim());
}

/** `gap` is white space and comments. A line comment becomes a block, or it would swallow the lines joined to it. */
function flatten(gap: string): string {
  const closed = cut(gap, MAX_SQL_LENGTH).replace(COMMENT, (block: string, line?: string): string => {
    return line === undefined ? block : `/*${line.replace(/\*(?=\/)|\/(?=\*)/g, '$& ')} */`;
  });
  return closed.replace(/\s+/g, ' ');
}

function literal(value: unknown, dialect: ReportedDialect): string {
  const hasEscapeStrings = dialect.syntax.dollarQuotes;
  if (value === null || value === undefined) return 'NULL';
  if (typeof value === 'boolean') return value ? 'TRUE' : 'FALSE';
  if (typeof value === 'bigint' || (typeof value === 'number' && Number.isFinite(value))) {
    // Bare, a negative number would turn `1-$1` into a comment.
    return value < 0 ? `(${value})` : `${value}`;
  }
  const hex = hexOf(value);
  if (hex !== undefined) return hasEscapeStrings ? `'\\x${hex}'` : `0x${hex}`;
  const quoted = `'${cut(textOf(value, dialect), MAX_VALUE_LENGTH).replaceAll("'", "''")}'`;
  if (!hasEscapeStrings || escapeControls(quoted) === quoted) return quoted;
  return `E${escapeControls(quoted.replaceAll('\\', '\\\\'))}`;
}

/** As the driver sends it, so that an array or a date reads back as the same value. */
function textOf(value: unknown, dialect: ReportedDialect): string {
  if (typeof value === 'string') return value;
  try {
    const [encoded] = dialect.encodeValues([value]);
    return typeof encoded === 'string' ? encoded : jsonOf(value);
  } catch {
    // The caller has changed the object since it was sent.
    return jsonOf(value);
  }
}
