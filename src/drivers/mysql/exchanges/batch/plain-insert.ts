import { scan } from '../../../../statements/scanner';
import type { Statement } from '../../../../statements/statement';
import { mysqlSyntax } from '../../sql/syntax';

/** What stands for one column: the index of the value that is all of it, 'default' for NULL or DEFAULT, or anything else. */
export type Item = number | 'default' | 'computed';

/** `INSERT INTO table [(columns)] VALUES (row)`, with nothing else that would make one row depend on another. */
export interface PlainInsert {
  /** As it was written. */
  readonly table: string;
  /** In lower case. Undefined if the text lists none. */
  readonly columns: readonly string[] | undefined;
  readonly items: readonly Item[];
  /** The text up to the row. */
  readonly head: string;
  /** The row with its parentheses, cut at its placeholders. */
  readonly pieces: readonly string[];
}

export interface Token {
  /** In lower case, with its quotes. */
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

const MODIFIERS: ReadonlySet<string> = new Set(['low_priority', 'high_priority', 'delayed', 'ignore']);
const NOT_IN_ROW: ReadonlySet<string> = new Set(['select', 'table', '@', 'sleep', 'benchmark']);
const known = new WeakMap<Statement, PlainInsert | undefined>();

export function tokensOf(text: string): Token[] {
  const tokens: Token[] = [];
  scan(text, mysqlSyntax, (_type, start, end) =>
    tokens.push({ text: text.slice(start, end).toLowerCase(), start, end }),
  );
  return tokens;
}

export function nameOf({ text }: Token): string {
  return /^[`"]/.test(text) ? text.slice(1, -1).replaceAll(text[0] + text[0], text[0]) : text;
}

/** The items of the list whose parenthesis is at `open`, and where the tokens go on after it. */
export function listAt(tokens: readonly Token[], open: number): { items: Token[][]; next: number } {
  const items: Token[][] = [[]];
  let next = open + 1;
  for (let depth = 1; next < tokens.length; next++) {
    const { text } = tokens[next];
    depth += text === '(' ? 1 : text === ')' ? -1 : 0;
    if (depth === 0) break;
    if (depth === 1 && text === ',') items.push([]);
    else items[items.length - 1].push(tokens[next]);
  }
  return { items, next: next + 1 };
}

export function plainInsertOf(statement: Statement): PlainInsert | undefined {
  if (statement.verb !== 'insert' || !statement.isPlain || statement.effects.runsUnknownCode) return undefined;
  if (!known.has(statement)) known.set(statement, read(statement.text));
  return known.get(statement);
}

function read(text: string): PlainInsert | undefined {
  const tokens = tokensOf(text);
  const is = (at: number, ...words: string[]): boolean => words.includes(tokens[at]?.text);
  const name = is(1, 'into') ? 2 : 1;
  const afterName = name + (is(name + 1, '.') ? 3 : 1);
  const list = is(afterName, '(') ? listAt(tokens, afterName) : undefined;
  const open = (list?.next ?? afterName) + 1;
  if (!is(0, 'insert') || !is(open - 1, 'values', 'value') || !is(open, '(')) return undefined;
  const row = listAt(tokens, open);
  const inRow = row.items.flat();
  const isPlain =
    row.next + (is(row.next, ';') ? 1 : 0) === tokens.length &&
    !MODIFIERS.has(tokens[1].text) &&
    (list?.items.every((item) => item.length === 1) ?? true) &&
    !inRow.some((token) => NOT_IN_ROW.has(token.text) || token.text.startsWith('/*'));
  if (!isPlain) return undefined;

  const marks = inRow.filter((token) => token.text === '?');
  const starts = [tokens[open].start, ...marks.map((mark) => mark.end)];
  let valueCount = 0;
  const itemOf = (item: Token[]): Item => {
    valueCount += item.filter((token) => token.text === '?').length;
    const only = item.length === 1 ? item[0].text : '';
    return only === '?' ? valueCount - 1 : only === 'null' || only === 'default' ? 'default' : 'computed';
  };
  return {
    table: text.slice(tokens[name].start, tokens[afterName - 1].end),
    columns: list?.items.map(([column]) => nameOf(column)),
    items: row.items.map(itemOf),
    head: text.slice(0, tokens[open].start),
    pieces: starts.map((start, index) => text.slice(start, marks[index]?.start ?? tokens[row.next - 1].end)),
  };
}
