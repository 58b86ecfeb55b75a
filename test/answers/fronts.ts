import * as realPg from 'pg';
import { createDataSource, sql, type DataSourceOptions } from '../../src';
import * as millracePg from '../../src/pg';

/** Runs a statement and gives its result. */
export type Run = (text: string, values?: unknown[]) => Promise<{ rows: any[]; rowCount: number | null }>;

/** What a program does with a pool, in terms that node-postgres and both of Millrace's APIs can follow. */
export interface Front {
  readonly query: Run;
  /** Commits when `work` returns, and rolls back when it throws. */
  transaction<Value>(work: (run: Run) => Promise<Value>): Promise<Value>;
  /** Runs the statements all or none, where the API has a way of its own. An error's `batchIndex` is the one at fault. */
  list?(statements: { text: string; values?: unknown[] }[]): Promise<Awaited<ReturnType<Run>>[]>;
  /** Runs `work` on one connection. */
  borrow<Value>(work: (run: Run) => Promise<Value>): Promise<Value>;
  /** Absent for node-postgres itself. */
  readonly insight?: millracePg.Pool['millrace'];
  close(): Promise<void>;
}

export type OpenFront = (url: string, max: number, options?: DataSourceOptions) => Front;

/** `runOn` says how a statement is given to the pool or to one of its clients. */
export function onPool(pool: any, runOn = (target): Run => target.query.bind(target)): Front {
  pool.on('error', () => {});
  const borrow = async (work) => {
    const client = await pool.connect();
    try {
      return await work(runOn(client));
    } finally {
      client.release();
    }
  };
  const transaction = (work) =>
    borrow(async (run) => {
      await run('begin');
      try {
        const value = await work(run);
        await run('commit');
        return value;
      } catch (error) {
        await run('rollback');
        throw error;
      }
    });
  return { query: runOn(pool), transaction, borrow, insight: pool.millrace, close: () => pool.end() };
}

export const openPg: OpenFront = (url, max) => onPool(new realPg.Pool({ connectionString: url, max }));

function toFragment({ text, values }: { text: string; values?: unknown[] }) {
  if (!values?.length) return text;
  const parts = text.split(/\$\d+/);
  return sql(
    Object.assign(parts, { raw: parts }),
    ...[...text.matchAll(/\$(\d+)/g)].map(([, n]) => values[Number(n) - 1]),
  );
}

export const MILLRACE_FRONTS: Record<string, OpenFront> = {
  'millrace/pg': (url, max, options) =>
    onPool(new millracePg.Pool({ connectionString: url, max, millrace: options as object })),

  native(url, max, options) {
    const db = createDataSource({ url, ...options, pool: { max, initial: max, ...options?.pool } });
    return {
      query: (text, values) => db.query(text, values),
      transaction: (work) => db.transaction((tx) => work((text, values) => tx.query(text, values))),
      list: (statements) => db.transaction(statements.map(toFragment)),
      async borrow(work) {
        const connection = await db.getConnection();
        try {
          return await work((text, values) => connection.query(text, values));
        } finally {
          await connection.release();
        }
      },
      insight: db,
      close: () => db.close({ timeout: 0 }),
    };
  },
};
