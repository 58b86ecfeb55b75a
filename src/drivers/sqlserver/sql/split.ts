import { scan, type TokenType } from '../../../statements/scanner';
import { sqlServerSyntax } from './syntax';

export interface Token {
  readonly type: TokenType;
  /** In lower case. */
  readonly text: string;
  /** How many parentheses are open around it. */
  readonly depth: number;
  readonly start: number;
  readonly end: number;
}

/** What may be one statement. */
export interface Part {
  /** Behind a WITH clause, that of the main statement. '' if it has no word. */
  verb: string;
  readonly tokens: Token[];
}

export const DML_VERBS: ReadonlySet<string> = new Set(['insert', 'update', 'delete', 'merge']);

/** The reserved words that start a statement with no semicolon before it. `trigger` stands for ENABLE and DISABLE TRIGGER. */
export const STARTERS: ReadonlySet<string> = new Set([
  ...DML_VERBS,
  'select',
  'add',
  'alter',
  'backup',
  'begin',
  'break',
  'bulk',
  'checkpoint',
  'close',
  'commit',
  'continue',
  'create',
  'dbcc',
  'deallocate',
  'declare',
  'deny',
  'drop',
  'exec',
  'execute',
  'fetch',
  'goto',
  'grant',
  'if',
  'kill',
  'open',
  'print',
  'raiserror',
  'readtext',
  'reconfigure',
  'restore',
  'return',
  'revert',
  'revoke',
  'rollback',
  'save',
  'set',
  'setuser',
  'shutdown',
  'trigger',
  'truncate',
  'updatetext',
  'use',
  'waitfor',
  'while',
  'writetext',
]);

/** The server ends a number at the first letter that cannot belong to it: `select 1delete t` is two statements. */
const NUMBER_BEFORE_WORD = /^(?:0x[\da-f]*|\d+(?:e\d*)?)(?=[a-z])/;
const MODULE = /^(?:create(?: or alter)?|alter) (?:proc|procedure|function|trigger|view) /;

/** Splits a text wherever a statement may start. T-SQL needs no semicolons, so in doubt it splits. */
export function split(text: string): Part[] {
  const tokens = tokenize(text);
  // The body of a module is the rest of the text, and does not run now.
  if (
    MODULE.test(
      tokens
        .slice(0, 5)
        .map((token) => `${token.text} `)
        .join(''),
    )
  )
    return [{ verb: tokens[0].text, tokens: [] }];

  const parts: Part[] = [];
  let part: Part | undefined;
  let verbAt = 0;
  tokens.forEach((token: Token, index: number): void => {
    if (token.text === ';') return void (part = undefined);
    const isStarter = token.type === 'word' && token.depth === 0 && STARTERS.has(token.text);
    const isMainVerb = isStarter && part?.verb === 'with' && (token.text === 'select' || DML_VERBS.has(token.text));
    if (
      part === undefined ||
      (isStarter && !isMainVerb && !continues(part, verbAt, token.text, tokens[index + 1]?.text))
    ) {
      parts.push((part = { verb: '', tokens: [] }));
    }
    if (isMainVerb || (part.verb === '' && token.type !== 'symbol'))
      [part.verb, verbAt] = [token.text, part.tokens.length];
    part.tokens.push(token);
  });
  return parts;
}

export function tokenize(text: string): Token[] {
  const tokens: Token[] = [];
  let depth = 0;
  scan(text, sqlServerSyntax, (type: TokenType, start: number, end: number): void => {
    const lower = text.slice(start, end).toLowerCase();
    if (lower === ')') depth = Math.max(0, depth - 1);
    tokens.push({ type, text: type === 'word' ? lower.replace(NUMBER_BEFORE_WORD, '') : lower, depth, start, end });
    if (lower === '(') depth++;
  });
  return tokens;
}

/** Whether a word that could start a statement is, here, certainly a clause of `part`. */
function continues({ verb, tokens }: Part, verbAt: number, word: string, next: string | undefined): boolean {
  const previous = tokens[tokens.length - 1].text;
  const has = (...words: string[]): boolean => tokens.some(({ text }, index) => index > verbAt && words.includes(text));
  const isDefinition = verb === 'create' || verb === 'alter';
  switch (word) {
    case 'select':
      return (
        ['union', 'all', 'except', 'intersect'].includes(previous) || (verb === 'insert' && !has('select', 'values'))
      );
    case 'set':
      return (
        (verb === 'update' && !has('set')) ||
        (verb === 'merge' && previous === 'update') ||
        (isDefinition && (next === 'null' || next === 'default'))
      );
    case 'insert':
    case 'update':
    case 'delete':
      return (
        (verb === 'merge' && previous === 'then') ||
        (isDefinition && previous === 'on' && ['cascade', 'no', 'set'].includes(next ?? ''))
      );
    case 'merge':
      return next === 'join';
    case 'fetch':
      return (previous === 'rows' || previous === 'row') && has('offset');
    case 'exec':
    case 'execute':
      return verb === 'insert' && !has('select', 'values');
    case 'add':
      return verb === 'alter';
    case 'if':
      return verb === 'drop' && tokens.length === 2;
    default:
      return false;
  }
}
