import { Client, Pool } from '../../src/pg';
import { postgresTest } from '../support/postgres';
import { startProxy } from '../support/proxy';
import { poolOn } from './open';

postgresTest('await using ends a pool and a lone client, also if they were ended before', async (t, { url }) => {
  const [pool, client] = [new Pool({ connectionString: url }), await new Client(url).connect()];
  for (let round = 0; round < 2; round++) {
    await using usedPool = pool;
    await using usedClient = client;
    if (round === 0) await Promise.all([usedPool.query('select 1'), usedClient.query('select 1')]);
  }
  t.same([pool.ended, pool.totalCount], [true, 0]);
  await t.rejects(client.query('select 1'), /was closed/);
});

postgresTest('using releases a client of a pool, and a transaction left open is rolled back', async (t, { url }) => {
  const pool = poolOn(t, url, { max: 1 });
  await t.rejects(async () => {
    await using client = await pool.connect();
    await client.query('begin; create table left_open ()');
    throw new Error('halfway');
  }, /halfway/);
  {
    using client = await pool.connect();
    t.same((await client.query(`select to_regclass('left_open') as found`)).rows, [{ found: null }]);
  }
  t.same([pool.totalCount, pool.idleCount], [1, 1]);
});

postgresTest('a connection whose rollback on release gets no answer is closed', async (t, { url }) => {
  const proxy = await startProxy(t, url);
  const millrace = { connectTimeout: 1500, cancelTimeout: 100 };
  const pool = poolOn(t, proxy.url, { max: 1, connectionTimeoutMillis: 10_000, millrace });
  pool.on('error', () => {});
  const client = await pool.connect();
  await client.query('begin');
  proxy.links[0].stall();
  client.release();
  t.same((await pool.query('select 1 as n').finally(() => proxy.cut())).rows, [{ n: 1 }]);
});

postgresTest('a client that was released early is not taken from its next borrower', async (t, { url }) => {
  const pool = poolOn(t, url, { max: 1 });
  let next;
  {
    await using client = await pool.connect();
    client.release();
    next = await pool.connect();
    t.equal(next, client);
  }
  t.equal(pool.idleCount, 0);
  next.release();
});
