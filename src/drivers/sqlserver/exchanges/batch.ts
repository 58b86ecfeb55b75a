import type { Execution } from '../../../contract/execution';
import type { BatchPlan } from '../../../contract/plan';
import { emptyResult, type BatchResult } from '../../../contract/result';
import { MillraceError } from '../../../errors/millrace-error';
import type { Statement } from '../../../statements/statement';
import { needsNullKeyword, type ServerStatements } from '../cache/server-statements';
import { failureOf, mayHaveEscaped, required, resultOf } from '../session/outcomes';
import { checkCodePage } from '../types/code-page';
import type { Parameter } from '../types/parameters';
import type { Link } from '../wire/link';
import type { CallReply, Reply } from '../wire/reply';
import { prepareBulk } from './bulk-load';
import { canChain } from './chained-text';
import { begin, commit, rollBack } from './transactions';

const SAVEPOINT = 'millrace_batch';
/** So few sets go one at a time, and share the statement's own plan and handle. */
const FEW_SETS = 3;

type ValueSets = readonly (readonly Parameter[])[];

/** Runs every set of values or none: in a transaction of its own, or under a savepoint of the one that is open. */
export async function runBatch(
  link: Link,
  statements: ServerStatements,
  execution: Execution,
  plan: BatchPlan,
): Promise<BatchResult<unknown>> {
  const isNested = link.inTransaction;
  if (isNested) required(await link.batch(`SAVE TRANSACTION ${SAVEPOINT}`));
  else await begin(link, undefined);
  const restart = async (): Promise<void> => {
    if (isNested)
      return void required(await link.batch(`ROLLBACK TRANSACTION ${SAVEPOINT}; SAVE TRANSACTION ${SAVEPOINT}`));
    await rollBack(link);
    await begin(link, undefined);
  };
  let result: BatchResult<unknown>;
  try {
    result = await runSets(link, statements, execution, plan, restart);
    if (execution.interruption) throw execution.interruption.with({ safeToRetry: true });
  } catch (error) {
    // If the savepoint is out of reach, losing the whole transaction is better than keeping half a batch.
    if (link.inTransaction && !(isNested && (await link.batch(`ROLLBACK TRANSACTION ${SAVEPOINT}`)).isSuccess))
      await rollBack(link);
    throw error;
  }
  if (!isNested) await commit(link);
  return result;
}

async function runSets(
  link: Link,
  statements: ServerStatements,
  execution: Execution,
  plan: BatchPlan,
  restart: () => Promise<void>,
): Promise<BatchResult<unknown>> {
  const { statement, rowMode } = execution;
  const valueSets = plan.valueSets as ValueSets;
  const total: BatchResult<unknown> = { ...emptyResult(statement.verb.toUpperCase()), rowCounts: [] };
  valueSets.forEach((values, batchIndex): void => {
    try {
      checkCodePage(link, values);
    } catch (error) {
      throw Object.assign(error as MillraceError, { batchIndex });
    }
  });

  const bulk = plan.into && (await prepareBulk(link, plan.into, valueSets));
  if (bulk) {
    const reply = await link.bulkLoad(bulk.table, bulk.columns, bulk.rows);
    const problem = problemWith(statement, { reply, inTransaction: link.inTransaction });
    if (problem) throw problem;
    return {
      ...total,
      rowCount: reply.results.at(-1)?.rowCount ?? valueSets.length,
      rowCounts: valueSets.map(() => 1),
    };
  }
  const isChained = valueSets.length > FEW_SETS && canChain(statement);
  const replies = isChained ? await runChained(link, statements, execution, valueSets, restart) : [];
  for (let batchIndex = replies.length; batchIndex < valueSets.length; batchIndex++) {
    const reply = await statements.run(execution, valueSets[batchIndex], { rowMode });
    const problem = problemWith(statement, { reply, inTransaction: link.inTransaction });
    if (problem) throw Object.assign(problem, { batchIndex });
    replies.push(reply);
  }
  for (const reply of replies) {
    const { rows, rowCount, fields } = resultOf(statement, reply);
    for (const row of rows) total.rows.push(row);
    total.rowCounts.push(rowCount);
    total.rowCount += rowCount;
    total.fields = fields;
  }
  return total;
}

/** Sends all the sets in one request, and gives the reply to each. Throws for the first that failed. */
async function runChained(
  link: Link,
  statements: ServerStatements,
  execution: Execution,
  valueSets: ValueSets,
  restart: () => Promise<void>,
): Promise<Reply[]> {
  const { statement } = execution;
  let whole = await statements.runEach(execution, valueSets, new Set());
  let calls = whole.split();
  const refused = new Set(
    [...calls.keys()].filter((at) => needsNullKeyword(execution, valueSets[at] ?? [], calls[at].reply)),
  );
  if (refused.has(calls.findIndex(hasFailed)) && link.inTransaction && !mayHaveEscaped(statement, whole)) {
    // The sets behind a refused one have run out of turn, so all are undone and sent again.
    await restart();
    whole = await statements.runEach(execution, valueSets, refused);
    calls = whole.split();
    refused.clear();
  }

  // Where the batch could not be sent again, the cause of that is the better report.
  const other = calls.findIndex((call, at) => hasFailed(call) && !refused.has(at));
  const failed = other < 0 ? calls.findIndex(hasFailed) : other;
  const call = failed < 0 ? { reply: whole, inTransaction: link.inTransaction } : calls[failed];
  const problem = problemWith(statement, call, whole);
  if (problem)
    throw Object.assign(problem, { batchIndex: failed < 0 ? Math.min(calls.length, valueSets.length - 1) : failed });
  if (calls.length !== valueSets.length)
    throw new MillraceError('protocol', `The server answered ${calls.length} of a batch's ${valueSets.length} sets.`);
  return calls.map(({ reply }) => reply);
}

function hasFailed({ reply, inTransaction }: CallReply): boolean {
  return !reply.isSuccess || !inTransaction;
}

/** `whole` is the reply to the request that the call was part of. */
function problemWith(statement: Statement, call: CallReply, whole: Reply = call.reply): MillraceError | undefined {
  if (!hasFailed(call)) return undefined;
  return call.reply.isSuccess
    ? new MillraceError(
        'usage',
        "The batch's statement ended the transaction that it ran in, so the batch was stopped.",
      )
    : failureOf(call.reply, !mayHaveEscaped(statement, whole));
}
