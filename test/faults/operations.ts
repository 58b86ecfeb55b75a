import { deepStrictEqual, strictEqual } from 'node:assert';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { sql, type DataSource, type Queryable } from '../../src';
import { times } from '../support/data-source';
import type { Engine } from './engines';
import { INSERT, Undo, type Ledger } from './ledger';
import type { Random } from './random';

export interface Caller {
  db: DataSource;
  engine: Engine;
  ledger: Ledger;
  random: Random;
}

interface Operation {
  weight: number;
  run(caller: Caller): Promise<unknown>;
}

export const ITEMS = 50;
export const CREATE_ITEMS = `drop table if exists item; create table item (id int primary key, square int);
  insert into item values ${Array.from({ length: ITEMS }, (_, id) => `(${id}, ${id * id})`).join(', ')}`;
/** The most rows that one operation takes from the ledger. */
export const MOST_ROWS = 4;

/** A timeout or a signal that ends within a few milliseconds, and so races with the statement. */
function shortFuse(random: Random) {
  const after = 1 + random.below(4);
  return random.below(2) ? { timeout: after } : { signal: AbortSignal.timeout(after) };
}

async function echo({ engine, random }: Caller, on: Queryable, alias = 'token', options = {}) {
  const token = `caller's ${random.below(1e9)}`;
  deepStrictEqual((await on.query(`select ${engine.echo} as ${alias}`, { token }, options)).rows, [{ [alias]: token }]);
}

const read = (label: string, work: (caller: Caller) => Promise<unknown>) => (caller: Caller) =>
  caller.ledger.attempt(label, () => work(caller));
const write =
  (label: string, count: number, work: (caller: Caller, ids: number[]) => Promise<unknown>) => (caller: Caller) =>
    caller.ledger.write(label, count, (ids) => work(caller, ids));

/** What callers do. Each checks its own answer, or leaves a claim in the ledger. */
export const OPERATIONS: Operation[] = [
  { weight: 300, run: read('echo', (caller) => echo(caller, caller.db)) },
  {
    weight: 100,
    run: read('one of many texts', (caller) =>
      echo(caller, caller.db, `t${caller.random.below(1 + caller.random.below(400))}`),
    ),
  },
  {
    weight: 250,
    run: read('a row of a table that changes', async ({ db, random }) => {
      const id = random.below(ITEMS);
      const { rows, fields } = await db.query('select * from item where id = :id', { id });
      deepStrictEqual(
        [rows.length, rows[0].id, rows[0].square, Object.keys(rows[0])],
        [1, id, id * id, fields.map(({ name }) => name)],
      );
    }),
  },
  { weight: 200, run: write('insert', 1, ({ db }, [id]) => db.query(INSERT, { id })) },
  {
    weight: 20,
    run: write('batch', 3, ({ db }, ids) =>
      db.batch(
        INSERT,
        ids.map((id) => ({ id })),
      ),
    ),
  },
  {
    weight: 10,
    run: write('load', 3, ({ db, engine }, ids) =>
      engine.hasCopy
        ? pipeline(Readable.from(ids.map((id) => `${id}\n`)), db.copyFrom('copy ledger from stdin'))
        : db.bulkLoad(
            'ledger',
            ['id'],
            ids.map((id) => [id]),
          ),
    ),
  },
  {
    weight: 50,
    run: write('transaction', 2, (caller, [first, second]) => {
      const { db, ledger, random } = caller;
      const isolation = random.below(2) ? 'read committed' : 'repeatable read';
      return db.transaction({ isolation, ...(random.below(20) === 0 && shortFuse(random)) }, async (tx) => {
        await tx.query(INSERT, { id: first });
        await echo(caller, tx);
        if (random.below(4) === 0) {
          const undone = tx.transaction((inner) =>
            inner.query(INSERT, { id: ledger.take() }).then(() => Promise.reject(new Undo())),
          );
          await undone.catch((error) => error instanceof Undo || Promise.reject(error));
        }
        await tx.query(INSERT, { id: second });
        if (random.below(8) === 0) throw new Undo();
      });
    }),
  },
  {
    weight: 30,
    run: write('a list', 2, ({ db, random }, ids) =>
      db.transaction(
        random.below(10) === 0 ? shortFuse(random) : {},
        ids.map((id) => sql`insert into ledger (id) values (${id})`),
      ),
    ),
  },
  {
    weight: 40,
    run: (caller) =>
      times(8, (index) => {
        const options = index === 3 && caller.random.below(8) === 0 ? shortFuse(caller.random) : {};
        return read('reads in one tick', () => echo(caller, caller.db, 'token', options))(caller);
      }),
  },
  {
    weight: 10,
    run: read('a release in mid-transaction', async ({ db, ledger }) => {
      await using connection = await db.getConnection();
      await connection.begin();
      await connection.query(INSERT, { id: ledger.take() });
    }),
  },
  {
    weight: 10,
    run: read('stream', async ({ db, random }) => {
      const wanted = 1 + random.below(ITEMS + 10);
      let seen = 0;
      for await (const { id } of db.stream('select id from item order by id', [], { fetchSize: 20 })) {
        strictEqual(id, seen++);
        if (seen === wanted) break;
      }
      strictEqual(seen, Math.min(wanted, ITEMS));
    }),
  },
  {
    weight: 30,
    run: read('call', async ({ db, random }) => {
      const arg = random.below(1e6);
      deepStrictEqual((await db.call('plus_one', [arg])).out, { res: arg + 1 });
    }),
  },
  {
    weight: 5,
    run: read('an interrupted read', (caller) => echo(caller, caller.db, 'token', shortFuse(caller.random))),
  },
  {
    weight: 5,
    run: write('an interrupted insert', 1, ({ db, random }, [id]) => db.query(INSERT, { id }, shortFuse(random))),
  },
  {
    weight: 2,
    run: write('an interrupted slow insert', 1, ({ db, engine, random }, [id]) =>
      db.query(
        `insert into ledger (id) select :id from (select ${engine.sleep} as slept) pause`,
        { id, seconds: 0.005 },
        shortFuse(random),
      ),
    ),
  },
];
