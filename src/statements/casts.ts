import { rewritePlaceholders } from './placeholders';
import { RecentMap } from './recent-map';
import type { Statement } from './statement';
import type { SqlSyntax } from './syntax';
import { JsonValue, TypedValue } from './typed-value';

const MAX_TEXTS = 1024;
const MAX_TOTAL_LENGTH = 1024 * 1024;

/** Whether the value came from `sql.typed`. */
export function statesType(value: unknown): value is TypedValue {
  return value instanceof TypedValue && !(value instanceof JsonValue);
}

/** Writes the types that `sql.typed` states into texts, for a database that is told a parameter's type by a cast. */
export class Casts {
  readonly #syntax: SqlSyntax;
  readonly #texts = new RecentMap<string>(MAX_TEXTS, MAX_TOTAL_LENGTH);

  constructor(syntax: SqlSyntax) {
    this.#syntax = syntax;
  }

  /** The statement's text with a cast around the placeholder of each typed value, or undefined if none needs one. */
  textFor({ text }: Statement, values: readonly unknown[]): string | undefined {
    const syntax = this.#syntax;
    if (syntax.castType === undefined || !values.some(statesType)) return undefined;
    const stated = Array.from(values, (value) => (statesType(value) ? value.type : undefined));
    const key = `${stated.join(';')}\0${text}`;
    let cast = this.#texts.get(key);
    if (cast === undefined) {
      cast = rewritePlaceholders(text, syntax, (kind, token) => {
        const type = kind === 'numbered' ? stated[Number(token.slice(1)) - 1] : undefined;
        const target = type && syntax.castType?.(type);
        return target && `CAST(${token} AS ${target})`;
      });
      this.#texts.set(key, cast);
    }
    return cast;
  }
}
