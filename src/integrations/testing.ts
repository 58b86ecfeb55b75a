import { AssertionError } from 'node:assert';
import { AsyncLocalStorage } from 'node:async_hooks';
import type { DataSource } from '../api/data-source';
import { refusal } from '../errors/millrace-error';
import { didYouMean } from '../errors/suggest';
import type { StatementStart } from '../events/events';
import { formatSql } from '../events/format';

/** The counts that are kept. */
const KINDS = ['select', 'insert', 'update', 'delete', 'call', 'other', 'total'] as const;
const MAX_TEXTS_LISTED = 20;

/** The name of one count. */
type Kind = (typeof KINDS)[number];
/** A data source, or anything else that has its `observe`. */
type Observable = Pick<DataSource, 'observe'>;

/**
 * Numbers of statements: by their leading keyword, `call` for routines, `other` for the rest, and `total` for all. A
 * batch, a stream and a failed statement each count once. The BEGIN and COMMIT of `transaction` do not count.
 */
export type StatementCounts = Readonly<Record<Kind, number>>;

/**
 * What `countStatements` gives.
 *
 * @property select - How many were SELECT, VALUES or TABLE statements.
 * @property insert - How many were INSERT statements.
 * @property update - How many were UPDATE statements.
 * @property delete - How many were DELETE statements.
 * @property call - How many were calls of stored routines.
 * @property other - How many were of any other kind.
 * @property total - How many there were in all.
 */
export interface CountedStatements<Value> extends StatementCounts {
  /** The statements, in the order in which they were issued. */
  readonly statements: readonly StatementStart[];
  /** What `work` returned or resolved with. */
  readonly result: Value;
}

/** The list of each count that the running code is inside of. */
const scopes = new AsyncLocalStorage<readonly StatementStart[][]>();

/**
 * Runs `work`, and counts the statements that it issues on `db` until it settles. What other code issues meanwhile is
 * not counted. Rejects if `work` does.
 */
export async function countStatements<Value>(
  db: Observable,
  work: () => Value,
): Promise<CountedStatements<Awaited<Value>>> {
  if (typeof db?.observe !== 'function' || typeof work !== 'function') {
    throw refusal('usage', 'Counting statements takes a data source first, and a function last.');
  }
  const statements: StatementStart[] = [];
  const stop = db.observe({
    onStatementStart(statement: StatementStart): void {
      if (scopes.getStore()?.includes(statements)) statements.push(statement);
    },
  });
  try {
    // Awaited inside the scope, because a query builder may start only when its `then` is called.
    const run = async (): Promise<Awaited<Value>> => await work();
    const result = await scopes.run([...(scopes.getStore() ?? []), statements], run);
    const counts = { select: 0, insert: 0, update: 0, delete: 0, call: 0, other: 0, total: statements.length };
    for (const statement of statements) counts[kindOf(statement)]++;
    return { ...counts, statements, result };
  } finally {
    stop();
  }
}

/**
 * Runs `work` and gives its result, or rejects with an `AssertionError` if it issued other numbers of statements than
 * `expected`. Only the counts that you name are checked, so add `total` to rule out others. Rejects with `usage` if
 * `expected` is empty or has an unknown name.
 */
export async function assertStatementCount<Value>(
  db: Observable,
  expected: Partial<StatementCounts>,
  work: () => Value,
): Promise<Awaited<Value>> {
  const kinds = namedKinds(expected);
  const counted = await countStatements(db, work);
  const wrong = kinds.filter((kind: Kind): boolean => counted[kind] !== expected[kind]);
  if (wrong.length === 0) return counted.result;
  const faults = wrong.map((kind: Kind): string => `${kind}: expected ${expected[kind]}, ran ${counted[kind]}`);
  throw new AssertionError({
    message: [`Wrong number of statements (${faults.join('; ')}).`, ...listTexts(counted.statements)].join('\n'),
    actual: Object.fromEntries(kinds.map((kind: Kind): [Kind, number] => [kind, counted[kind]])),
    expected,
  });
}

function kindOf({ kind, verb }: StatementStart): Exclude<Kind, 'total'> {
  if (kind === 'callable') return 'call';
  if (verb === 'select' || verb === 'values' || verb === 'table') return 'select';
  return verb === 'insert' || verb === 'update' || verb === 'delete' ? verb : 'other';
}

/** Refuses an expectation that would check nothing, as it would always pass. */
function namedKinds(expected: Partial<StatementCounts>): Kind[] {
  const names = typeof expected === 'object' && expected !== null ? (Object.keys(expected) as Kind[]) : [];
  if (names.length === 0) throw refusal('usage', 'assertStatementCount() needs counts, such as { select: 1 }.');
  for (const name of names) {
    if (!KINDS.includes(name)) {
      throw refusal('usage', `"${name}" is no kind of statement (${KINDS.join(', ')}).${didYouMean(name, KINDS)}`);
    }
    const count = expected[name] as number;
    if (!Number.isInteger(count) || count < 0) throw refusal('usage', `The count of "${name}" must be a whole number.`);
  }
  return names;
}

/** The most repeated first, as that is where an N+1 shows. */
function listTexts(statements: readonly StatementStart[]): string[] {
  const runs = new Map<string, number>();
  for (const { sql } of statements) runs.set(sql, (runs.get(sql) ?? 0) + 1);
  const listed = [...runs].sort(([, first], [, second]): number => second - first).slice(0, MAX_TEXTS_LISTED);
  const lines = listed.map(([sql, count]): string => `  ${count} x ${formatSql(sql)}`);
  return runs.size > listed.length ? [...lines, `  and ${runs.size - listed.length} more texts`] : lines;
}
