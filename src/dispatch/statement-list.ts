import { NO_OPTIONS, type Checked } from '../config/check-options';
import { Execution } from '../contract/execution';
import type { ListPlan } from '../contract/plan';
import type { QueryResult } from '../contract/result';
import { MillraceError, refusal } from '../errors/millrace-error';
import type { Route } from '../routing/route';
import { NO_EFFECTS } from '../statements/effects';
import { Sql } from '../statements/sql';
import { Statement } from '../statements/statement';
import type { TransactionOptions } from '../transaction/options';
import { createExecution } from './create-execution';
import type { Dispatcher, Executor } from './dispatcher';
import { userTypesOf } from './results';
import type { UserTypes } from './user-types';

type Result = QueryResult<unknown>;

interface Step {
  readonly statement: Statement;
  readonly values: readonly unknown[];
  readonly encoded: readonly unknown[];
}

/** Stands for a whole list with its COMMIT. */
const WHOLE_LIST = new Statement('', {
  kind: 'multi',
  verb: 'commit',
  placeholderCount: 0,
  effects: { ...NO_EFFECTS, verbs: ['commit'] },
});
/** The list as a whole has the time limit. */
const UNTIMED = { timeout: 0 };

/** Runs the statements in order, all or none. */
export async function runList(
  dispatcher: Dispatcher,
  list: readonly unknown[],
  options: Checked<TransactionOptions>,
): Promise<Result[]> {
  const steps = Array.from(list, (item, index) => stepOf(dispatcher.route, item, index));
  let outcomes: (Result | MillraceError)[] = [];
  let userTypes: UserTypes | undefined;
  const committed = dispatcher.runTransaction(optionsFor(options), (inside) => {
    const executor = inside.executorFor(NO_OPTIONS);
    userTypes = userTypesOf(executor.route);
    if (userTypes) executor.route.pool.holdOpenFor(Promise.resolve().then((): Promise<unknown> => committed));
    const last = (): Execution => listExecution(executor.route, steps, (all) => (outcomes = all));
    if (steps.length > 0 && executor.route.dialect.sendsLists && executor.commitWith?.(last)) return undefined;
    return runInTurn(executor, steps).then((results) => (outcomes = results));
  });
  await committed;
  if (userTypes) outcomes = await userTypes.parseEach(outcomes, options, dispatcher);
  const unread = outcomes.findIndex((outcome) => outcome instanceof MillraceError);
  if (unread < 0) return outcomes as Result[];
  const error = outcomes[unread] as MillraceError;
  throw atIndex(
    error.with({ message: `The transaction was committed, but: ${error.message}`, safeToRetry: false }),
    unread,
  );
}

function optionsFor(options: Checked<TransactionOptions>): Checked<TransactionOptions> {
  const { propagation, noRollbackFor } = options;
  if (noRollbackFor !== undefined)
    throw refusal('usage', 'A list of statements is all or none, so "noRollbackFor" does not apply. Pass a function.');
  if (propagation === 'not-supported' || propagation === 'never')
    throw refusal(
      'usage',
      `A list of statements needs a transaction, which the propagation "${propagation}" rules out.`,
    );
  return propagation === 'supports' ? { ...options, propagation: 'required' } : options;
}

function stepOf({ statements, dialect }: Route, item: unknown, index: number): Step {
  try {
    if (typeof item !== 'string' && !Sql.is(item)) throw refusal('usage', describeMisfit(item));
    const { statement, values } = statements.bind(item, undefined);
    if (statement.kind === 'multi' || statement.kind === 'copy' || statement.kind === 'transaction')
      throw refusal('usage', 'It must be a single statement, and not COPY or transaction control.');
    return { statement, values, encoded: dialect.encodeValues(values) };
  } catch (error) {
    if (!(error instanceof MillraceError)) throw error;
    throw atIndex(error.with({ message: `In statement ${index} of the list: ${error.message}` }), index);
  }
}

function describeMisfit(item: unknown): string {
  return typeof (item as PromiseLike<unknown> | undefined)?.then === 'function'
    ? 'It is a promise, so its query has already been started outside the transaction. Pass sql`...` without db.query().'
    : 'It must be an sql`...` fragment, or a string with no values.';
}

function atIndex(error: MillraceError, batchIndex: number): MillraceError {
  return Object.assign(error, { batchIndex });
}

async function runInTurn(executor: Executor, steps: readonly Step[]): Promise<Result[]> {
  const results: Result[] = [];
  for (const { statement, values, encoded } of steps) {
    const execution = createExecution(executor.route, statement, values, NO_OPTIONS, { encoded });
    executor.submit(execution, NO_OPTIONS);
    results.push(
      await execution.promise.catch((error: MillraceError) => Promise.reject(atIndex(error, results.length))),
    );
  }
  return results;
}

/** Each statement has an execution of its own too, for its events and its trace. */
function listExecution(route: Route, steps: readonly Step[], onCommit: (all: ListPlan['outcomes']) => void): Execution {
  const parts = steps.map(({ statement, values, encoded }) =>
    createExecution(route, statement, values, UNTIMED, { encoded }),
  );
  const plan: ListPlan = { type: 'list', parts, outcomes: [] };
  const whole = new Execution(WHOLE_LIST, [], plan);
  whole.scope = parts[0].scope;
  const settle = (error: MillraceError | undefined): void =>
    parts.forEach((part, index) => {
      const outcome = plan.outcomes[index] ?? errorOfPart(error as MillraceError, index);
      part.connectionId = whole.connectionId;
      if (!(outcome instanceof MillraceError)) return part.succeed(outcome);
      part.promise.catch(() => undefined);
      part.fail(outcome.with());
    });
  whole.promise.then(() => (settle(undefined), onCommit(plan.outcomes)), settle);
  return whole;
}

function errorOfPart(error: MillraceError, index: number): MillraceError {
  return index > (error.batchIndex ?? index)
    ? refusal('transaction-rolled-back', 'The statement was not run, because an earlier one of its list had failed.')
    : error;
}
