import type { Statement } from '../../../statements/statement';
import { UNTYPED_NULL, type Parameter } from '../types/parameters';
import { tokenize, type Token } from './split';

// ISNULL has the type of its first argument, and COALESCE, CASE, IIF and CHOOSE the highest among their alternatives.
// A NULL declared as text would have the alternative that is chosen cut or rounded on its way through that type. The
// keyword NULL has no say in the type.

/** Tokens from `from` up to, and without, `to`. */
interface Span {
  readonly from: number;
  readonly to: number;
}

/** A pair of parentheses or a CASE, while it is being read. */
interface Group {
  /** The function's name, 'case', or '' for bare parentheses. */
  readonly name: string;
  readonly from: number;
  readonly operands: Span[];
  /** Where the operand that is being read began. Undefined in a CASE's conditions. */
  start: number | undefined;
}

/** How many of each choice's first arguments are no alternatives. */
const CHOICES: ReadonlyMap<string, number> = new Map([
  ['isnull', 0],
  ['coalesce', 0],
  ['case', 0],
  ['iif', 1],
  ['choose', 1],
]);

const tokensOf = new WeakMap<Statement, readonly Token[]>();

/** The statement's text, with the keyword for each alternative that is NULL because of an untyped value. */
export function textFor(statement: Statement, values: readonly Parameter[]): string {
  const { text } = statement;
  if (!values.includes(UNTYPED_NULL)) return text;
  let tokens = tokensOf.get(statement);
  if (tokens === undefined) {
    const all = tokenize(text);
    tokensOf.set(statement, (tokens = all.some((token) => CHOICES.has(token.text)) ? all : []));
  }
  let written = '';
  let at = 0;
  for (const { from, to } of nullAlternatives(tokens, values).sort((one, other) => one.from - other.from)) {
    const { start } = tokens[from];
    const { end } = tokens[to - 1];
    if (start < at) continue;
    written += `${text.slice(at, start)}${gapAt(text, start - 1)}NULL${gapAt(text, end)}`;
    at = end;
  }
  return written + text.slice(at);
}

function gapAt(text: string, index: number): string {
  return /\w/.test(text.charAt(index)) ? ' ' : '';
}

function nullAlternatives(tokens: readonly Token[], values: readonly Parameter[]): Span[] {
  const found: Span[] = [];
  /** The end of each expression that is known to be NULL, by its start. */
  const nulls = new Map<number, number>();
  const isNull = ({ from, to }: Span): boolean => nulls.get(from) === to;
  const open: Group[] = [];

  const close = ({ name, from, operands }: Group, to: number): void => {
    if (name === '' || name === 'nullif') {
      if (operands.length === (name === '' ? 1 : 2) && isNull(operands[0])) nulls.set(from, to);
    } else if (CHOICES.has(name)) {
      const alternatives = operands.slice(CHOICES.get(name));
      // The server refuses a choice among keywords alone.
      if (alternatives.every(isNull)) nulls.set(from, to);
      else for (const each of alternatives) if (isNull(each) && tokens[each.from].text !== 'null') found.push(each);
    }
  };

  tokens.forEach(({ type, text }: Token, at: number): void => {
    if (text === 'null' || (type === 'numbered' && values[Number(text.slice(2)) - 1] === UNTYPED_NULL))
      return void nulls.set(at, at + 1);
    if (text === 'case') return void open.push({ name: text, from: at, operands: [], start: undefined });
    if (text === '(') {
      const name = functionBefore(tokens, at);
      return void open.push({ name, from: name === '' ? at : at - 1, operands: [], start: at + 1 });
    }
    const group = open.at(-1);
    if (group === undefined || !(group.name === 'case' ? /^(?:when|then|else|end)$/ : /^[,)]$/).test(text)) return;
    if (group.start !== undefined) group.operands.push({ from: group.start, to: at });
    group.start = text === 'when' ? undefined : at + 1;
    if (text === 'end' || text === ')') close(open.pop() as Group, at + 1);
  });
  return found;
}

/** '' unless the parenthesis belongs to one of the built-ins that matter here. */
function functionBefore(tokens: readonly Token[], parenthesis: number): string {
  const name = tokens[parenthesis - 1]?.text;
  const isKnown = name === 'nullif' || (name !== 'case' && CHOICES.has(name));
  return isKnown && tokens[parenthesis - 2]?.text !== '.' ? name : '';
}
