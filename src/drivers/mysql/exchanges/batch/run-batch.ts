import type { Execution } from '../../../../contract/execution';
import type { BatchPlan } from '../../../../contract/plan';
import type { MillraceError } from '../../../../errors/millrace-error';
import { Template } from '../../sql/template';
import type { Value } from '../../types/parameters';
import { multipleStatementsRequest } from '../../wire/requests';
import { Unit } from '../atomically';
import type { RunnerParts, StatementRunner } from '../statement-runner';
import { MultiRowInsert } from './multi-row';
import { plainInsertOf } from './plain-insert';
import { Script } from './script';
import { emptyTotal, type Total } from './total';

/** With fewer sets, asking about the table costs more than it saves. */
const MIN_MULTI_ROW = 8;

/** Runs the sets, all or none. `begun` is the caller's transaction, if that has just been asked for. */
export async function runBatch(
  parts: RunnerParts,
  runner: StatementRunner,
  execution: Execution,
  { valueSets }: BatchPlan,
  begun: Promise<unknown> | undefined,
): Promise<Total> {
  const { link, state } = parts;
  const { statement } = execution;
  const sets = valueSets as readonly Value[][];
  const isJoinable =
    sets.length > 1 && (statement.isPlain || statement.kind === 'routine') && Template.of(statement).isJoinable;
  if (!isJoinable || state.multipleStatements) return runSets(parts, runner, execution, sets, isJoinable, begun);

  // The setting guards against a value that smuggles a statement in. Here the text is one, and values are literals.
  await begun;
  const { error } = await link.exchange(multipleStatementsRequest(true));
  try {
    return await runSets(parts, runner, execution, sets, error === undefined, undefined);
  } finally {
    if (error === undefined) await link.ask(multipleStatementsRequest(false)).catch(link.abandon);
  }
}

async function runSets(
  parts: RunnerParts,
  runner: StatementRunner,
  execution: Execution,
  sets: readonly Value[][],
  mayJoin: boolean,
  begun: Promise<unknown> | undefined,
): Promise<Total> {
  const { link, state } = parts;
  const { statement } = execution;
  const insert = mayJoin && sets.length >= MIN_MULTI_ROW ? plainInsertOf(statement) : undefined;
  const multiRow = insert && new MultiRowInsert(parts, runner, execution, insert);
  const unit = new Unit(link, begun !== undefined);
  const steps = [begun, unit.open(), multiRow?.describe(unit)].map(async (step) => step);
  await Promise.allSettled(steps);
  await Promise.all(steps.slice(0, 2));

  return unit.complete(async () => {
    await steps[2].catch(async (error: unknown) => {
      await link.refreshStatus();
      throw error;
    });
    // A hex literal has the default collation, and a quoted one the connection's, as a parameter does.
    const quote = mayJoin && !state.hasDefaultCollation ? await runner.quoter(sets.flat()) : undefined;
    const stored = await multiRow?.run(unit, sets, quote);
    if (stored !== undefined) return stored;
    const total = emptyTotal();
    try {
      await new Script(parts, runner, execution, sets, total).run(mayJoin, quote);
    } catch (thrown) {
      // If it cannot be rolled back, that failure takes this one's place.
      throw Object.assign((thrown as MillraceError).with({ safeToRetry: statement.isPlain }), {
        batchIndex: Math.min(total.rowCounts.length, sets.length - 1),
      });
    }
    return total;
  });
}
