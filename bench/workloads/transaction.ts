import type { Table } from '../databases/database';
import type { Handle } from '../drivers/driver';
import { KeySequence } from './key-sequence';
import { series, settle } from './table-sql';
import { wrongResult, type Caller, type ThroughputWorkload } from './workload';

const CALLERS = 16;
export const ACCOUNTS_PER_CALLER = 256;
/** Half-empty pages keep each update on its page, and no vacuum starts during someone's round. */
const POSTGRES_STORAGE = 'with (fillfactor = 50, autovacuum_enabled = false)';

export interface Account {
  readonly balance: number;
}

const accountTable: Table = {
  create: (schema, engine) => [
    `drop table if exists ${schema}.account`,
    `create table ${schema}.account (id int primary key, balance int not null)
       ${engine === 'postgres' ? POSTGRES_STORAGE : ''}`,
  ],
};

/** A deposit that is lost or read wrongly shows in the sum of the balances. */
function script(table: string): string {
  return [
    `\\set id :client_id * ${ACCOUNTS_PER_CALLER} + random(1, ${ACCOUNTS_PER_CALLER})`,
    'begin;',
    `select balance from ${table} where id = :id \\gset`,
    '\\set balance :balance + 1',
    `update ${table} set balance = :balance where id = :id;`,
    'commit;',
  ].join('\n');
}

/** Each caller has accounts of its own, so no time goes to row locks and every balance read is known in advance. */
export const transaction: ThroughputWorkload = {
  kind: 'throughput',
  name: 'transaction',
  summary: 'begin, select, update, commit',
  portable: true,
  callers: CALLERS,
  tables: [accountTable],

  setUp(client, schema) {
    const table = `${schema}.account`;
    const read = client.define({ name: 'read', parts: [`select balance from ${table} where id = `, ''] });
    const write = client.define({ name: 'write', parts: [`update ${table} set balance = `, ' where id = ', ''] });
    client.program?.load(script(table));

    return (index): Caller => {
      const keys = new KeySequence(index, ACCOUNTS_PER_CALLER);
      const deposits = new Int32Array(ACCOUNTS_PER_CALLER + 1);
      let key = 0;
      let balance = 0;

      async function deposit(on: Handle): Promise<void> {
        const id = index * ACCOUNTS_PER_CALLER + key;
        balance = (client.rowsOf(await read(on, [id]))[0] as Account).balance;
        await write(on, [balance + 1, id]);
      }

      return {
        start(): PromiseLike<unknown> {
          key = keys.next();
          return client.transaction(deposit);
        },
        check(): void {
          if (balance !== deposits[key]) throw wrongResult({ balance: deposits[key] }, { balance });
          deposits[key]++;
        },
      };
    };
  },

  // No driver inherits the dead rows of the one before it.
  async beforeRound(database): Promise<void> {
    const { schema, engine } = database;
    const table = `${schema}.account`;
    await database.query(`truncate table ${table}`);
    await database.query(`insert into ${table} select id, 0 from ${series(engine, CALLERS * ACCOUNTS_PER_CALLER)}`);
    for (const text of engine === 'postgres' ? [`analyze ${table}`] : settle(engine, table)) await database.query(text);
  },

  async afterRound(database, operations): Promise<void> {
    const text = `select sum(balance) as sum from ${database.schema}.account`;
    const [{ sum }] = await database.query<{ sum: string | number }>(text);
    if (Number(sum) !== operations) throw wrongResult({ sum: operations }, { sum: Number(sum) });
  },
};
