import type { Checked } from '../config/check-options';
import type { BatchPlan } from '../contract/plan';
import { emptyResult, type BatchResult } from '../contract/result';
import { MillraceError, refusal } from '../errors/millrace-error';
import type { Route } from '../routing/route';
import { statesType } from '../statements/casts';
import { requireSingle, type Statement } from '../statements/statement';
import type { Values } from '../statements/statement-registry';
import type { TypedValue } from '../statements/typed-value';
import { createExecution } from './create-execution';
import type { Dispatcher } from './dispatcher';
import { askingForKey, takeKeys } from './generated-keys';
import type { QueryOptions } from './options';
import { resultOf } from './results';

interface BoundBatch {
  /** Undefined for an empty batch. */
  readonly statement: Statement | undefined;
  readonly given: (readonly unknown[])[];
  readonly encoded: (readonly unknown[])[];
}

/** Runs `text` once for each set of values, all or none. With `into`, a driver may load the rows by a quicker way. */
export async function runBatch(
  dispatcher: Dispatcher,
  text: string,
  valueSets: Iterable<Values>,
  options: Checked<QueryOptions>,
  into?: BatchPlan['into'],
): Promise<BatchResult<unknown>> {
  const { signal, isolation, readOnly, route, generatedKey } = options;
  const { statement: bound, given, encoded } = bindBatch(dispatcher.route, text, valueSets);
  if (bound === undefined)
    return { ...emptyResult(), rowCounts: [], ...(generatedKey !== undefined && { generatedKeys: [] }) };
  const statement = generatedKey === undefined ? bound : askingForKey(dispatcher.route, bound, generatedKey);
  const run = (through: Dispatcher): Promise<unknown> => {
    const executor = through.executorFor(options);
    const plan: BatchPlan = { type: 'batch', valueSets: encoded, into: generatedKey === undefined ? into : undefined };
    const execution = createExecution(executor.route, statement, given, options, { plan, encoded: [] });
    executor.submit(execution, options);
    return generatedKey === undefined ? resultOf(execution, executor.route, options, through) : execution.promise;
  };
  // A procedure may commit by itself, which only an explicit transaction prevents.
  const result = (await (statement.kind === 'routine'
    ? dispatcher.runTransaction({ signal, isolation, readOnly, route }, run)
    : run(dispatcher))) as BatchResult<unknown>;
  return generatedKey === undefined ? result : takeKeys(result);
}

/** The one statement of a batch, and each set of its values. Throws for a bad set, and names it. */
function bindBatch({ statements, dialect }: Route, text: string, valueSets: Iterable<Values>): BoundBatch {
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
