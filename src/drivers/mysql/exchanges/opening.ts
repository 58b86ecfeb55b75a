import type { Execution } from '../../../contract/execution';
import type { QueryResult } from '../../../contract/result';
import type { TransactionMode } from '../../../contract/transaction-mode';
import type { MillraceError } from '../../../errors/millrace-error';
import type { Value } from '../types/parameters';
import { MAX_CHARACTER_SIZE } from '../wire/requests';
import type { Run, RunnerParts, StatementRunner } from './statement-runner';

// The server runs a request whether or not the one before it has failed, and START TRANSACTION can fail: on a read-only
// server, on a cluster's node that is not ready, or of a kill. A write that was sent behind it would commit by itself.

type Result = QueryResult<unknown>;

/** Room for the statements in front. */
const OPENING_SIZE = 200;

/** Starts a transaction and runs its first statement, a plain one, in one round trip. Undefined where that is not safe. */
export function openingOf(
  parts: RunnerParts,
  runner: StatementRunner,
  execution: Execution,
  mode: TransactionMode,
): Promise<Result> | undefined {
  const { link, state, statements } = parts;
  if (!link.pipelines) return undefined;
  const { kind, verb, effects } = execution.statement;
  const values = execution.values as readonly Value[];
  // Outside a transaction, a query would only let go of its locks at once.
  if ((kind === 'read' || verb === 'select') && !effects.runsUnknownCode)
    return behindBegin(state.begin(mode), runner.run({ execution, values, entry: statements.checkOut(execution) }));

  const text = state.multipleStatements ? runner.textOf(execution) : undefined;
  if (text === undefined || OPENING_SIZE + MAX_CHARACTER_SIZE * text.length > link.maxRequestSize) return undefined;
  statements.skip();
  return inOneText(parts, runner, { execution, values, entry: undefined }, state.beginSql(mode), text);
}

async function behindBegin(begun: Promise<unknown>, ran: Promise<Result>): Promise<Result> {
  await Promise.allSettled([begun, ran]);
  await begun;
  return ran;
}

/** The server stops at the first statement of a text that fails. */
async function inOneText(
  { state }: RunnerParts,
  runner: StatementRunner,
  run: Run,
  opening: readonly string[],
  text: string,
): Promise<Result> {
  const exchange = await runner.sendText(run, `${opening.join('; ')}; ${text}`);
  if (exchange.results.length < opening.length) return state.abandonBegin(exchange.error as MillraceError);
  exchange.dropFirst(opening.length);
  return runner.conclude(run, exchange);
}
