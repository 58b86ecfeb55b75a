import { scan } from '../../statements/scanner';
import type { SqlSyntax } from '../../statements/syntax';

/** One statement of a script. */
export interface ScriptEntry {
  /** Without its comments before and its semicolon. Empty for the comments at the end of the script. */
  readonly sql: string;
  /** What stands between the statement before and this one: white space and comments. */
  readonly before: string;
  /** The line that it starts on, from 1. */
  readonly line: number;
}

/** Cuts a script at its semicolons, and for SQL Server at its GO lines. Lines must end in \n. */
export function splitScript(text: string, syntax: SqlSyntax): ScriptEntry[] {
  const entries: ScriptEntry[] = [];
  let [gapStart, first, last] = [0, -1, 0];
  let [line, countedTo] = [1, 0];
  const push = (start: number, end: number): void => {
    for (; countedTo < start; countedTo++) if (text[countedTo] === '\n') line++;
    entries.push({ sql: text.slice(start, end), before: text.slice(gapStart, start), line });
  };
  const isGo = (start: number, end: number): boolean =>
    syntax.placeholders === '@p' &&
    text.slice(start, end).toLowerCase() === 'go' &&
    /^\s*go\s*$/i.test(text.slice(text.lastIndexOf('\n', start) + 1, text.indexOf('\n', end) + 1 || undefined));
  scan(text, syntax, (type, start, end): void => {
    if (type === 'word' ? !isGo(start, end) : text[start] !== ';') {
      if (first < 0) first = start;
      last = end;
    } else if (first >= 0) {
      push(first, last);
      [gapStart, first] = [end, -1];
    }
  });
  if (first >= 0) {
    push(first, last);
    gapStart = last;
  }
  push(text.length, text.length);
  return entries;
}
