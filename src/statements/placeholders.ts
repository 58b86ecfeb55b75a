import { refusal } from '../errors/millrace-error';
import { didYouMean } from '../errors/suggest';
import { mergesWithPlaceholder, scan, type TokenType } from './scanner';
import { placeholder, type SqlSyntax } from './syntax';

/** Rewrites `:name` to the database's own placeholders. `names` says which value goes in each position. */
export function rewriteNamed(source: string, syntax: SqlSyntax): { text: string; names: string[] } {
  const names: string[] = [];
  const positions = new Map<string, number>();
  const text = rewritePlaceholders(source, syntax, (type: TokenType, token: string): string | undefined => {
    if (type === 'numbered' || (type === 'question' && syntax.placeholders === '?')) {
      throw refusal(
        'usage',
        `The statement has the placeholder ${token}, but its values are an object. Use :name throughout, or pass an array.`,
      );
    }
    if (type !== 'named') return undefined;
    const name = token.slice(1);
    const position = (syntax.placeholders === '?' ? undefined : positions.get(name)) ?? names.push(name);
    positions.set(name, position);
    return placeholder(syntax, position);
  });
  return { text, names };
}

/** Rewrites JDBC's `?` to the database's own placeholders, and `??` to a literal `?`. */
export function rewriteQuestionMarks(source: string, syntax: SqlSyntax): { text: string; count: number } {
  let count = 0;
  const text = rewritePlaceholders(source, syntax, (type: TokenType, token: string): string | undefined => {
    if (type === 'numbered')
      throw refusal('usage', `prepareStatement takes "?" placeholders, but the statement has ${token}.`);
    if (type === 'question') return placeholder(syntax, ++count);
    return type === 'escaped-question' ? '?' : undefined;
  });
  return { text, count };
}

/** The values for `names` in order. A name that is absent or undefined is a mistake; null is SQL's NULL. */
export function pickNamed(names: readonly string[], values: Readonly<Record<string, unknown>>): unknown[] {
  return names.map((name: string): unknown => {
    const inherited = name in Object.prototype && !Object.hasOwn(values, name);
    const value = inherited ? undefined : values[name];
    if (value !== undefined) return value;
    const used = new Set(names);
    const others = Object.keys(values).filter((key: string): boolean => !used.has(key));
    throw refusal('usage', `The parameter :${name} has no value; pass null for NULL.${didYouMean(name, others)}`);
  });
}

/** Replaces each token that is or looks like a placeholder with what `replace` gives for it, if anything. */
export function rewritePlaceholders(
  source: string,
  syntax: SqlSyntax,
  replace: (type: TokenType, token: string) => string | undefined,
): string {
  let text = '';
  let copied = 0;
  scan(source, syntax, (type: TokenType, start: number, end: number): void => {
    if (type === 'word' || type === 'quoted' || type === 'symbol') return;
    const replacement = replace(type, source.slice(start, end));
    if (replacement === undefined) return;
    // `limit?offset` must not become the single word `limit$1offset`, while `@??` must become the one operator `@?`.
    const standsApart = type !== 'escaped-question';
    const before = standsApart && mergesWithPlaceholder(source.charCodeAt(start - 1)) ? ' ' : '';
    const after = standsApart && mergesWithPlaceholder(source.charCodeAt(end)) ? ' ' : '';
    text += source.slice(copied, start) + before + replacement + after;
    copied = end;
  });
  return text + source.slice(copied);
}
