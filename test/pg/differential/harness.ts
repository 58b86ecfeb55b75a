import type { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import type { Test } from 'tap';
import * as front from '../../../src/pg';
import { postgresTest, type PostgresServer } from '../../support/postgres';

// The programs use what node-postgres has deprecated too, and it says so.
process.noDeprecation = true;

/** More runs than the default `prepareThreshold`, so that the later ones are named and read in binary. */
export const PAST_THRESHOLD = 8;

export interface Run {
  t: Test;
  pg: typeof pg;
  server: PostgresServer;
  /** Adds to the record that is compared. */
  note(...facts: unknown[]): void;
  /** Notes how `work` ends, by a result, a rejection or a throw. */
  outcome(work: Promise<unknown> | (() => unknown)): Promise<void>;
  /** Notes each of these events, with the errors and flags among its arguments. */
  watch(label: string, emitter: EventEmitter, ...events: string[]): void;
  /** A connected client, ended after the program. */
  client(config?: pg.ClientConfig & Record<string, unknown>): Promise<pg.Client>;
  /** A pool, ended after the program. */
  pool(config?: pg.PoolConfig & Record<string, unknown>): pg.Pool;
  counts(pool: pg.Pool): void;
}

/** A test that runs `program` on node-postgres and on millrace/pg, each on an empty schema, and compares their notes. */
export function differential(name: string, program: (run: Run) => Promise<void>): void {
  postgresTest(name, async (t, server) => {
    const expected = await record(t, server, pg, program);
    const found = await record(t, server, front as unknown as typeof pg, program);
    t.ok(expected.length > 0, 'the program noted something');
    t.strictSame(found, expected);
  });
}

/** Unlike `events.once`, this adds no 'error' listener, which would change what is being tested. */
export function event(emitter: EventEmitter, name: string): Promise<unknown> {
  return new Promise((resolve) => emitter.once(name, resolve));
}

export async function until(condition: () => unknown): Promise<void> {
  for (const deadline = Date.now() + 10_000; !(await condition()); await sleep(5)) {
    if (Date.now() > deadline) throw new Error(`never true: ${String(condition)}`);
  }
}

/** Resolves with the process id of the session that is running `text`, once there is one. */
export async function running(server: PostgresServer, text: string): Promise<number> {
  let pid: number | undefined;
  const sql = "select pid from pg_stat_activity where datname = current_database() and state = 'active' and query = $1";
  await until(async () => (pid = (await server.admin<{ pid: number }>(sql, [text]))[0]?.pid));
  return pid as number;
}

async function record(
  t: Test,
  server: PostgresServer,
  driver: typeof pg,
  program: (run: Run) => Promise<void>,
): Promise<unknown[]> {
  await server.admin('drop schema public cascade; create schema public');
  const notes: unknown[] = [];
  const opened: (pg.Client | pg.Pool)[] = [];
  const note = (...facts: unknown[]): void => void notes.push(facts.map(comparable));
  await program({
    t,
    pg: driver,
    server,
    note,
    async outcome(work) {
      try {
        note('gave', await (typeof work === 'function' ? work() : work));
      } catch (error) {
        note('failed', error);
      }
    },
    watch(label, emitter, ...events) {
      for (const name of events)
        emitter.on(name, (...args: unknown[]) =>
          note(label, name, ...args.filter((arg) => !(arg instanceof driver.Client))),
        );
    },
    async client(config) {
      const client = new driver.Client({ connectionString: server.url, ...config });
      opened.push(client);
      await client.connect();
      return client;
    },
    pool(config) {
      const pool = new driver.Pool({ connectionString: server.url, ...config });
      opened.push(pool);
      return pool;
    },
    counts: ({ totalCount, idleCount, waitingCount }) => note({ totalCount, idleCount, waitingCount }),
  });
  const recorded = [...notes];
  for (const each of opened) if (!('ending' in each && each.ending)) await each.end();
  return recorded;
}

/** Leaves out stacks, private fields, and the table ids that differ from one run to the next. */
function comparable(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(comparable);
  if (value instanceof Error) {
    const fields = value instanceof pg.DatabaseError ? { ...value } : { code: (value as NodeJS.ErrnoException).code };
    // The server refuses a statement in a failed transaction from one routine for each protocol.
    if (fields.code === '25P02') return { code: fields.code, message: value.message };
    return { ...fields, class: value.constructor.name, message: value.message, client: 'client' in value };
  }
  if (value instanceof front.Result || value instanceof pg.Result) {
    const { command, rowCount, oid, rows, fields } = value as pg.QueryResult;
    return {
      command,
      rowCount,
      oid,
      rows,
      fields: fields.map((field) => ({ ...field, tableID: field.tableID !== 0 })),
    };
  }
  return value;
}
