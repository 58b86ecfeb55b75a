import { DML_VERBS, STARTERS, tokenize, type Token } from '../sql/split';

/** What the catalog's columns do not say of a T-SQL routine. */
export interface Definition {
  hasDefault(parameter: string): boolean;
  readonly maySendRows: boolean;
  /** It has one statement that sends rows, and nothing that could repeat it. */
  readonly sendsOneSet: boolean;
}

/** For a routine whose text the user may not read: the server then says which value is missing. */
const UNREAD: Definition = { hasDefault: (): boolean => true, maySendRows: true, sendsOneSet: false };
const BEFORE_DEFAULT = new Set(['varying', 'not', 'null']);
const BEFORE_INNER_SELECT = new Set(['for', 'union', 'all', 'except', 'intersect']);

export function readDefinition(text: string | null): Definition {
  if (!text) return UNREAD;
  const tokens = tokenize(text);
  const sets = mostResultSets(tokens);
  return {
    hasDefault: (parameter: string): boolean => hasDefault(tokens, parameter),
    maySendRows: sets > 0,
    sendsOneSet: sets === 1,
  };
}

/** A parameter's first mention is its declaration: `@name [AS] [schema.]type [(size)] [VARYING] [NULL] [= value]`. */
function hasDefault(tokens: readonly Token[], parameter: string): boolean {
  let at = tokens.findIndex(({ text }) => text === `@${parameter.toLowerCase()}`);
  if (at < 0) return true;
  const { depth } = tokens[at++];
  const isPartOfType = ({ text, depth: own }: Token, index: number): boolean =>
    own > depth ||
    text === '(' ||
    text === '.' ||
    BEFORE_DEFAULT.has(text) ||
    text === 'precision' ||
    tokens[index - 1].text === '.' ||
    (text === ')' && own === depth && tokens[index - 1].depth > depth);
  at += tokens[at]?.text === 'as' ? 2 : 1;
  while (at < tokens.length && isPartOfType(tokens[at], at)) at++;
  return tokens[at]?.text === '=';
}

/** Infinity where the words do not say. Only generated code depends on this, and it is right for any lower number. */
function mostResultSets(all: readonly Token[]): number {
  const tokens = all.filter(({ depth }) => depth === 0).map(({ text }) => text);
  let verb = '';
  let sets = 0;
  for (let at = 0; at < tokens.length; at++) {
    const word = tokens[at];
    const feedsInsert = verb === 'insert';
    if ((word === 'exec' || word === 'execute') && tokens[at + 1] !== 'as' && !feedsInsert) return Infinity;
    if (word === 'output' && (DML_VERBS.has(verb) || verb === 'set') && !goesInto(tokens, at)) sets++;
    if (word === 'select' && !feedsInsert && !BEFORE_INNER_SELECT.has(tokens[at - 1])) {
      if (!assigns(tokens, at) && !goesInto(tokens, at)) sets++;
    }
    if (STARTERS.has(word) || word === 'values') verb = word;
  }
  return sets > 0 && (tokens.includes('while') || tokens.includes('goto')) ? Infinity : sets;
}

function assigns(tokens: readonly string[], select: number): boolean {
  return /^(?:distinct )?(?:top (?:\( \)|\S+) )?@\S+ [-+*/%&|^]? ?=/.test(
    tokens.slice(select + 1, select + 9).join(' '),
  );
}

/** Whether the list that starts at `from` ends in INTO. */
function goesInto(tokens: readonly string[], from: number): boolean {
  let at = from + 1;
  while (at < tokens.length && tokens[at] !== 'into' && tokens[at] !== 'from' && !STARTERS.has(tokens[at])) at++;
  return tokens[at] === 'into';
}
