import type { RowLock } from './lock';

/** What the scanner and the `sql` tag need to know of one database's SQL. */
export interface SqlSyntax {
  /** The database's own placeholders: `$1`, `?` or `@p1`. */
  readonly placeholders: '$' | '?' | '@p';
  /** `$tag$ ... $tag$` strings, and `E'...'` strings with backslash escapes. */
  readonly dollarQuotes: boolean;
  readonly nestedComments: boolean;
  /** Names in backticks, or in brackets; double quotes always quote something. */
  readonly nameQuote?: '`' | '[';
  /** A backslash escapes the next character in any string. */
  readonly backslashEscapes?: boolean;
  /** `#` starts a comment, `--` only before white space, a line ends only at LF, and `/*!` holds code. */
  readonly hashComments?: boolean;
  /** The quoted form of one part of a name. */
  quoteIdentifier(name: string): string;
  /** Present where `sql.typed` is a cast: the type to cast to for a stated one, or undefined for no cast. */
  castType?(stated: string): string | undefined;
  /** A row lock's SQL for the end of a SELECT, and for after the table's name. A database needs one of the two. */
  lockClause?(lock: RowLock): string;
  lockHint?(lock: RowLock): string;
}

/** The placeholder for the value at `position`, counted from 1. */
export function placeholder(syntax: SqlSyntax, position: number): string {
  return syntax.placeholders === '?' ? '?' : syntax.placeholders + position;
}
