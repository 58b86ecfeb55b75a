import { refusal } from '../../../errors/millrace-error';
import { scan, type TokenType } from '../../../statements/scanner';
import type { Statement } from '../../../statements/statement';
import { mysqlSyntax } from '../sql/syntax';

// The server reports one key for an INSERT. The others follow from it only if it made them all, in one run, which
// can be told from the text once the key's column is known. That name travels in the text as a comment.

/** 'one': a single row. 'consecutive': rows whose keys are all generated. 'unknown': any other rows. */
type KeyPattern = 'one' | 'consecutive' | 'unknown';

const MARK = / \/\*generated_key=([0-9a-f]*)\*\/$/;
const patterns = new WeakMap<Statement, KeyPattern>();

export function keySuffix(column: string): string {
  return ` /*generated_key=${Buffer.from(column).toString('hex')}*/`;
}

/** Throws if the text asks for keys that could only be guessed. */
export function checkKeyRequest(text: string): void {
  if (!text.endsWith('*/') || !MARK.test(text) || patternOf(text) !== 'unknown') return;
  throw refusal(
    'usage',
    'The server reports only one key for this INSERT. For several rows, use batch(), or VALUES with a column list that leaves the key out, without IGNORE or ON DUPLICATE KEY.',
  );
}

/**
 * The server reports a key in 64 bits with no sign, so a negative one looks like a huge one. Either was given and not
 * generated, as a rule, and is then among the values or in the text.
 */
export function keyText(key: number | bigint, { text }: Statement, values: readonly unknown[]): string {
  if (typeof key === 'number' || key < 2n ** 63n) return String(key);
  const signed = BigInt.asIntN(64, BigInt(key));
  const isGiven = (digits: string): boolean =>
    text.includes(digits) || values.some((value) => String(value) === digits);
  const isNegative = !isGiven(String(key)) && (isGiven(String(signed)) || signed >= Number.MIN_SAFE_INTEGER);
  return String(isNegative ? signed : key);
}

/** Every key of the statement, or undefined where they are not certain. `step` is `auto_increment_increment`. */
export function keysOf(statement: Statement, first: string, rowCount: number, step: number): string[] | undefined {
  let pattern = patterns.get(statement);
  if (pattern === undefined) patterns.set(statement, (pattern = patternOf(statement.text)));
  if (pattern !== 'consecutive') return pattern === 'one' ? [first] : undefined;
  return Array.from({ length: rowCount }, (_: unknown, index: number): string =>
    String(BigInt(first) + BigInt(index * step)),
  );
}

function patternOf(text: string): KeyPattern {
  const columns = new Set<string>();
  let part = 'head' as 'head' | 'rows' | 'tail';
  let depth = 0;
  let rows = 1;
  let selects = false;
  let skipsRows = false;
  let previous = '';
  scan(text, mysqlSyntax, (type: TokenType, start: number, end: number): void => {
    const token = text.slice(start, end).toLowerCase();
    if (token === '(') depth++;
    else if (token === ')') depth--;
    else if (part === 'head') {
      if (token === 'select' || (token === 'table' && previous !== '.')) [selects, part] = [true, 'tail'];
      else if (depth > 0) columns.add(type === 'quoted' ? token.slice(1, -1).replaceAll('``', '`') : token);
      else if (token === 'values' || (token === 'value' && previous !== 'into' && previous !== '.')) part = 'rows';
      else if (token === 'set') part = 'tail';
      else skipsRows ||= token === 'ignore';
    } else if (part === 'rows' && depth === 0) {
      if (token === ',') rows++;
      else if (token === 'on') [skipsRows, part] = [true, 'tail'];
    }
    previous = token;
  });
  if (selects) return 'unknown';
  if (rows === 1) return 'one';
  const key = MARK.exec(text)?.[1];
  const isLeftOut =
    key !== undefined && columns.size > 0 && !columns.has(Buffer.from(key, 'hex').toString().toLowerCase());
  return isLeftOut && !skipsRows ? 'consecutive' : 'unknown';
}
