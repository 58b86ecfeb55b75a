import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createApp } from '../pg/private-app';
import { postgresTest } from '../support/postgres';

// Eight workers share two connections, and each holds one for 20 ms at a time.
const SERVICE = `
  const { Pool } = require('pg');
  const { setTimeout: sleep } = require('node:timers/promises');
  const pool = new Pool({ connectionString: process.env.DATABASE_URL, max: 2 });
  async function worker(id) {
    for (let count = 0; count < 5; count++) {
      const client = await pool.connect();
      await client.query('BEGIN');
      await client.query('select balance from account where id = $1', [id]);
      await sleep(20);
      await client.query('update account set balance = balance + 1 where id = $1', [id]);
      await client.query('COMMIT');
      client.release();
      await pool.query('select count(*) from account');
    }
  }
  Promise.all([1, 2, 3, 4, 5, 6, 7, 8].map(worker)).then(() => (console.log(pool.totalCount), pool.end()));`;

postgresTest('a pg program with transactions is recorded, tuned and restarted on the result', async (t, server) => {
  await server.admin('create table account as select id, 0 as balance from generate_series(1, 8) id');
  const { dir, nodeWith } = createApp([], { 'service.js': SERVICE });
  const env = { DATABASE_URL: server.url };
  const service = ['--import', 'millrace/register', 'service.js'];
  const tune = ['node_modules/millrace/dist/cli/main.js', 'tune', '--workload', 'workload.json', '--seconds', '0.15'];

  const before = await nodeWith({ ...env, MILLRACE_RECORD: 'workload.json' }, ...service);
  const advice = await nodeWith(env, ...tune, '--tolerance', '20');
  const after = await nodeWith({ ...env, MILLRACE_CONFIG: 'millrace.tuned.json' }, ...service);

  const { pool } = JSON.parse(readFileSync(join(dir, 'millrace.tuned.json'), 'utf8'));
  t.match(advice, /^Left out, as it writes.*\n.*\nSet pool.initial to \d, pool.max to \d.* \(a pool of 2,/);
  t.ok(pool.max > 2, advice);
  t.same([Number(before), Number(after)], [2, pool.max]);
  t.same(await server.admin('select distinct balance from account'), [{ balance: 10 }], 'the tuner wrote nothing');
});
