import { scan, type TokenType } from '../../../statements/scanner';
import type { Statement } from '../../../statements/statement';
import { outlineOf } from '../sql/classify';
import { sqlServerSyntax } from '../sql/syntax';
import { UNTYPED_NULL, type Parameter } from './parameters';

// A parameter must have a type, and no type converts to all others.

const learnt = new WeakMap<Statement, Parameter[]>();

/**
 * Gives each NULL that is only stored the type last stored there, so that it shares that plan. Elsewhere its type can
 * change the result, as in `ISNULL(@p1, 0)`, and so must not depend on what ran before.
 */
export function typeNulls(statement: Statement, values: readonly Parameter[]): readonly Parameter[] {
  const nulls = values.includes(UNTYPED_NULL) ? learnt.get(statement) : undefined;
  return nulls ? values.map((value, index) => (value === UNTYPED_NULL ? (nulls[index] ?? value) : value)) : values;
}

/** The server has accepted `values`. */
export function learnTypes(statement: Statement, values: readonly Parameter[]): void {
  if (statement.kind !== 'write') return;
  let nulls = learnt.get(statement);
  if (nulls === undefined) learnt.set(statement, (nulls = []));
  for (const index of outlineOf(statement).storedValues) {
    const value = values[index] ?? UNTYPED_NULL;
    if (value !== UNTYPED_NULL && value.declared !== nulls[index]?.declared) nulls[index] = { ...value, value: null };
  }
}

/** The text with the keyword NULL, which suits any column, in place of each untyped one, or of those in `only`. */
export function inlineNulls(text: string, values: readonly Parameter[], only?: ReadonlySet<number>): string {
  let inlined = '';
  let from = 0;
  scan(text, sqlServerSyntax, (type: TokenType, start: number, end: number): void => {
    if (type !== 'numbered') return;
    const index = Number(text.slice(start + 2, end)) - 1;
    if (values[index] !== UNTYPED_NULL || only?.has(index) === false) return;
    inlined += `${text.slice(from, start)}NULL`;
    from = end;
  });
  return inlined + text.slice(from);
}
