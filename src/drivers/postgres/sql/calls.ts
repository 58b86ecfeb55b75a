import type { FromValue, SettingChange } from '../../../statements/effects';
import { GRAMMAR_WORDS } from './built-ins';
import { PLACEHOLDER, STRING, type Tokens } from './tokens';

/** After these, a name and a parenthesis are a table or an alias with its columns, or a type with its size. */
const BEFORE_NON_CALLS: ReadonlySet<string> = new Set(['into', 'as', '::', 'ordinality', 'recursive', 'copy']);
const AFTER_CTE_HEADING: ReadonlySet<string> = new Set(['select', 'insert', 'update', 'delete', 'values', 'with']);

/**
 * The function whose arguments the parenthesis at `open` starts, if it starts any. One in a schema other than
 * pg_catalog has that before its name. `lastOpen` is where the parenthesis that was closed last had opened.
 */
export function calledAt(tokens: Tokens, open: number, lastOpen: number): string | undefined {
  const { list } = tokens;
  const name = tokens.nameAt(open - 1);
  if (name === undefined) return undefined;
  const isQualified = list[open - 2] === '.';
  if (!isQualified && GRAMMAR_WORDS.has(list[open - 1])) return undefined;
  const before = list[isQualified ? open - 4 : open - 2];
  if (BEFORE_NON_CALLS.has(before) || namesCte(tokens, open)) return undefined;
  // Only DISTINCT ON (...) and OPERATOR(...) have an expression straight after them. Elsewhere it is an alias.
  if (before === ')' && list[lastOpen - 2] !== 'distinct' && list[lastOpen - 1] !== 'operator') return undefined;
  const schema = isQualified ? tokens.nameAt(open - 3) : 'pg_catalog';
  return schema === 'pg_catalog' ? name : `${schema}.${name}`;
}

/** `name (a, b) AS (SELECT ...` */
function namesCte(tokens: Tokens, open: number): boolean {
  const { list } = tokens;
  let at = open + 1;
  while (list[at] === ',' || tokens.nameAt(at) !== undefined) at++;
  if (list[at] !== ')' || list[at + 1] !== 'as') return false;
  const next = list[at + 2];
  return next === '(' ? AFTER_CTE_HEADING.has(list[at + 3]) : next === 'materialized' || next === 'not';
}

/** Stands for an argument that has to be computed. */
const COMPUTED = -1;
/** Past this, the last argument is not looked for, so that nested calls cannot make the reading quadratic. */
const MAX_CALL_TOKENS = 256;

/** What the call of set_config whose parenthesis is at `open` changes. */
export function setConfigAt(tokens: Tokens, open: number): SettingChange {
  const { list } = tokens;
  const starts = [open + 1];
  const end = Math.min(list.length, open + MAX_CALL_TOKENS);
  for (let at = open + 1, depth = 1; at < end && depth > 0; at++) {
    if (list[at] === '(' || list[at] === '[') depth++;
    else if (list[at] === ')' || list[at] === ']') depth--;
    else if (list[at] === ',' && depth === 1) starts.push(at + 1);
  }
  const [name, , isLocal] = starts.map((start) => (standsAlone(list, start) ? start : COMPUTED));
  const givenName = givenAt(tokens, name);
  const givenLocal = givenAt(tokens, isLocal);
  return {
    name: typeof givenName === 'string' ? givenName.toLowerCase() : givenName,
    isLocal: typeof givenLocal === 'object' ? givenLocal : list[isLocal] === 'true' || isTrue(givenLocal),
  };
}

/** Whether the server reads this as true. */
export function isTrue(value: unknown): boolean {
  return typeof value === 'string' && /^(?:t|true|y|yes|on|1)$/i.test(value);
}

/** Whether an argument is one token, with or without a cast. */
function standsAlone(list: readonly string[], start: number): boolean {
  const after = list[list[start + 1] === '::' ? start + 3 : start + 1];
  return after === ',' || after === ')';
}

function givenAt(tokens: Tokens, at: number): string | FromValue | undefined {
  if (tokens.list[at] === PLACEHOLDER) return { valueIndex: tokens.valueIndexAt(at) };
  return tokens.list[at] === STRING ? tokens.stringAt(at) : undefined;
}
