import { refusal } from '../errors/millrace-error';
import { scan } from './scanner';
import type { Statement } from './statement';
import { placeholder, type SqlSyntax } from './syntax';

// Placeholders as another database or library writes them, to which a server would answer with a syntax error.

const NUMBERED = /\$\d+|@p\d+|:\d+|%s\b/iy;
const BY_NAME = /[@$]\w+/y;
/** After these a `?` cannot be PostgreSQL's operator. */
const BEFORE_OPERAND = '=<>(,';

/** For a statement with more values than placeholders: throws if its text shows why. */
export function refuseForeignPlaceholders({ text, placeholderCount }: Statement, syntax: SqlSyntax): void {
  let previousEnd = 0;
  scan(text, syntax, (type, start, end) => {
    const isOperand = BEFORE_OPERAND.includes(text[previousEnd - 1]);
    previousEnd = end;
    if (type === 'question' && syntax.placeholders !== '?' && (isOperand || placeholderCount === 0))
      throw foreignError('?', syntax, ', or use prepareStatement(), which takes "?" on every database');
    if (placeholderCount > 0) return;
    if (type === 'named')
      throw refusal(
        'usage',
        `The statement has the parameter ${text.slice(start, end)}, but its values are an array. Pass an object, as names and positions cannot be mixed.`,
      );
    const foreign = matchAt(NUMBERED, text, start);
    if (foreign !== undefined) throw foreignError(foreign, syntax, '');
  });
}

/** What may have been meant as parameters in a text without any `:name`: each `@name` and `$name`, and `?`. */
export function findStrayNames(text: string, syntax: SqlSyntax): string[] {
  const found = new Set<string>();
  let previousEnd = 0;
  scan(text, syntax, (type, start, end) => {
    const name = text[start - 1] === '@' ? undefined : matchAt(BY_NAME, text, start);
    if (name !== undefined) found.add(name);
    else if (type === 'question' && BEFORE_OPERAND.includes(text[previousEnd - 1])) found.add('?');
    previousEnd = end;
  });
  return [...found];
}

/** Throws if `values` were meant for what `findStrayNames` found. MySQL would read `@id` as NULL, without a word. */
export function refuseStrayNames(strays: readonly string[], values: object): void {
  const stray = strays.find((name) =>
    name === '?' ? Object.keys(values).length > 0 : Object.hasOwn(values, name.slice(1)),
  );
  if (stray === undefined) return;
  throw refusal(
    'usage',
    `The statement has "${stray}", which takes no value from an object. Write :${stray.slice(1) || 'name'}.`,
  );
}

function matchAt(pattern: RegExp, text: string, start: number): string | undefined {
  pattern.lastIndex = start;
  return pattern.exec(text)?.[0];
}

function foreignError(token: string, syntax: SqlSyntax, alternative: string): Error {
  const own =
    syntax.placeholders === '?' ? '? for each value' : `${placeholder(syntax, 1)}, ${placeholder(syntax, 2)} and so on`;
  return refusal(
    'usage',
    `The statement has "${token}", which is no placeholder on this database. Write ${own}${alternative}.`,
  );
}
