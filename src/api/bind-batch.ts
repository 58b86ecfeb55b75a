import type { Dialect } from '../contract/dialect';
import { MillraceError, refusal } from '../errors/millrace-error';
import { statesType } from '../statements/casts';
import type { Statement } from '../statements/statement';
import type { StatementRegistry, Values } from '../statements/statement-registry';
import type { TypedValue } from '../statements/typed-value';
import { requireSingle } from './statement-arguments';

export interface BoundBatch {
  /** Undefined for an empty batch. */
  readonly statement: Statement | undefined;
  readonly given: (readonly unknown[])[];
  readonly encoded: (readonly unknown[])[];
}

/** The one statement of a batch, and each set of its values. Throws for a bad set, and names it. */
export function bindBatch(
  { statements, dialect }: { readonly statements: StatementRegistry; readonly dialect: Dialect },
  text: string,
  valueSets: Iterable<Values>,
): BoundBatch {
  if (typeof text !== 'string' || typeof valueSets !== 'object' || typeof valueSets?.[Symbol.iterator] !== 'function') {
    throw refusal('usage', 'batch() takes a string and an array of value sets.');
  }
  const given: BoundBatch['given'] = [];
  const encoded: BoundBatch['encoded'] = [];
  const typed: (TypedValue | undefined)[] = [];
  let statement: Statement | undefined;
  for (const values of valueSets) {
    try {
      const bound = statements.bind(text, values, false);
      if (bound.statement.text !== (statement ??= bound.statement).text)
        throw refusal('usage', 'Arrays and objects cannot be mixed.');
      if (dialect.syntax.castType) noteTypes(bound.values, typed);
      encoded.push(dialect.encodeValues(bound.values));
      given.push(bound.values);
    } catch (error) {
      throw error instanceof MillraceError
        ? error.with({ message: `In value set ${encoded.length} of the batch: ${error.message}` })
        : error;
    }
  }
  if (statement) requireSingle(statement, 'batch()');
  return { statement: statement && statements.withCasts(statement, typed), given, encoded };
}

/** All sets share one text, so a type that one of them states for a value holds for the others too. */
function noteTypes(values: readonly unknown[], typed: (TypedValue | undefined)[]): void {
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (typeof value !== 'object' || !statesType(value)) continue;
    const { type } = (typed[index] ??= value);
    if (type !== value.type)
      throw refusal(
        'usage',
        `Value ${index + 1} is typed ${value.type}, but ${type} in an earlier set. State one type.`,
      );
  }
}
