// What the front has and node-postgres has not.
import { join } from 'node:path';
import { inspect } from 'node:util';
import { Registry } from 'prom-client';
import type { Test } from 'tap';
import { registerMetrics } from '../../../src/integrations/prometheus';
import { Client, Pool, type PoolConfig } from '../../../src/pg';
import { postgresTest } from '../../support/postgres';
import { startProxy } from '../../support/proxy';
import { onTheWire } from '../../support/wire-log';
import { nextWarning } from '../../support/warnings';
import { poolOn } from '../open';
import { event, PAST_THRESHOLD, running, until } from './harness';

const PREPARED = 'select name, statement from pg_prepared_statements';

function setVariables(t: Test, variables: Record<string, string>): void {
  Object.assign(process.env, variables);
  t.teardown(() => Object.keys(variables).forEach((name) => delete process.env[name]));
}

function limitsOf(pool: Pool): object {
  const { limit, max } = pool.millrace.pools[0];
  return { limit, max };
}

postgresTest('a text is promoted at its fifth run, and a named one at once', async (t, { url }) => {
  const pool = poolOn(t, url, { max: 1 });
  for (let i = 0; i < 4; i++) await pool.query('select $1::int', [i]);
  t.same((await pool.query(PREPARED)).rows, []);
  await pool.query('select $1::int', [5]);
  await pool.query({ name: 'mine', text: 'select 2' });
  const { rows } = await pool.query(`${PREPARED} order by 2`);
  t.same(
    rows.map(({ statement }) => statement),
    ['select $1::int', 'select 2'],
  );
  t.not(rows[1].name, 'mine');
});

const UNSHARED: Record<string, (pool: Pool) => unknown> = {
  'an acquire listener': (pool) => pool.on('acquire', () => {}),
  'a release listener': (pool) => pool.on('release', () => {}),
  maxUses: (pool) => (pool.options.maxUses = 1e6),
  "a client's own parser": (pool) => pool.on('connect', (client) => client.setTypeParser(20, Number)),
  "pipeline: 'off'": (pool) => pool.millrace.reconfigure({ pipeline: 'off' }),
};

for (const [cause, apply] of [[undefined, undefined], ...Object.entries(UNSHARED)] as const) {
  postgresTest(
    cause ? `${cause} turns the pipelining of pool.query off` : 'pool.query pipelines quick reads',
    async (t, { url }) => {
      const proxy = await startProxy(t, url);
      const pool = poolOn(t, proxy.url, { max: 1 });
      apply?.(pool);
      const burst = async (): Promise<void> => {
        const results = await Promise.all(Array.from({ length: 20 }, (_, n) => pool.query('select $1::int n', [n])));
        if (results.some(({ rows }, n) => rows[0].n !== n)) t.fail('a caller got the wrong row');
      };
      // On a busy machine a slow run suspends pipelining for a while, so the best of many bursts counts.
      let fewest = Infinity;
      await burst();
      for (let i = 0; i < (cause ? 5 : 200) && fewest > 5; i++)
        fewest = Math.min(fewest, (await onTheWire(proxy.links[0], burst)).roundTrips);
      t.ok(cause ? fewest === 20 : fewest <= 5, `${fewest} round trips`);
    },
  );
}

postgresTest('max is 10 and fixed', async (t, { url }) => {
  const pool = poolOn(t, url);
  t.same(limitsOf(pool), { limit: 10, max: 10 });
  t.same(limitsOf(poolOn(t, url, { max: 30 })), { limit: 30, max: 30 });
  await Promise.all(Array.from({ length: 25 }, () => pool.query('select pg_sleep(0.1)')));
  t.equal(pool.totalCount, 10);
  t.same(limitsOf(pool), { limit: 10, max: 10 });
});

for (const source of ['the option', 'MILLRACE_POOL_INITIAL']) {
  postgresTest(`a pool grows towards max when ${source} gives an initial size`, async (t, { url }) => {
    if (source !== 'the option') setVariables(t, { [source]: '1' });
    const pool = poolOn(t, url, { max: 3, millrace: source === 'the option' ? { pool: { initial: 1 } } : {} });
    t.same(limitsOf(pool), { limit: 1, max: 3 });
    const clients = await Promise.all([pool.connect(), pool.connect(), pool.connect()]);
    t.same(limitsOf(pool), { limit: 3, max: 3 });
    for (const client of clients) client.release();
  });
}

postgresTest('the file fills in, the options override it, and variables override both', async (t, { url }) => {
  const file = { pool: { max: 4 }, prepareThreshold: 1, sessionSettings: { search_path: 'from_file' } };
  setVariables(t, { MILLRACE_CONFIG: join(t.testdir({ 'millrace.json': JSON.stringify(file) }), 'millrace.json') });
  const pool = poolOn(t, url);
  t.same(limitsOf(pool), { limit: 4, max: 4 });
  t.same((await pool.query('show search_path')).rows, [{ search_path: 'from_file' }]);
  t.equal((await pool.query(PREPARED)).rowCount, 1);
  t.same(limitsOf(poolOn(t, url, { max: 6 })), { limit: 6, max: 6 });
  setVariables(t, { MILLRACE_POOL_MAX: '2', MILLRACE_PREPARE_THRESHOLD: '0' });
  const overridden = poolOn(t, url, { max: 6, millrace: { prepareThreshold: 1 } });
  t.same(limitsOf(overridden), { limit: 2, max: 2 });
  t.equal((await overridden.query(PREPARED)).rowCount, 0);
});

postgresTest('where to connect comes from neither the variables nor the file', async (t, { url }) => {
  const decoy = await startProxy(t, url);
  const file = { url: decoy.url, port: decoy.port, user: 'absent', database: 'absent', sslmode: 'verify-full' };
  const path = join(t.testdir({ 'millrace.json': JSON.stringify(file) }), 'millrace.json');
  setVariables(t, {
    MILLRACE_CONFIG: path,
    MILLRACE_URL: decoy.url,
    MILLRACE_PORT: String(decoy.port),
    MILLRACE_DATABASE: 'absent',
    MILLRACE_PASSWORD: 'wrong',
  });
  t.same((await poolOn(t, url).query('select current_database() name')).rows, [
    { name: new URL(url).pathname.slice(1) },
  ]);
  t.same(decoy.attempts, []);
});

postgresTest('a bad setting fails the first use and not the constructor', async (t, { url }) => {
  await t.rejects(poolOn(t, url, { millrace: { prepareTreshold: 1 } as never }).query('select 1'), /prepareThreshold/);
});

postgresTest('pool.millrace feeds metrics and events', async (t, { url }) => {
  const pool = poolOn(t, url, { max: 1, millrace: { name: 'shop' } });
  const registry = new Registry();
  registerMetrics(pool.millrace, { registry });
  let heard = 0;
  pool.millrace.on('query', () => heard++);
  for (let i = 0; i < PAST_THRESHOLD; i++) await pool.query('select 1');
  t.equal(heard, PAST_THRESHOLD);
  t.match(
    await registry.metrics(),
    new RegExp(`^millrace_query_duration_seconds_count\\{[^}]*pool="shop"[^}]*\\} ${PAST_THRESHOLD}$`, 'm'),
  );
});

postgresTest('inspecting a client or a pool shows no password', async (t, { url }) => {
  const address = new URL(url);
  const secret = (address.password ||= 'hunter2');
  const { hostname: host, port, username: user, pathname } = address;
  const parts = {
    host,
    port: Number(port || 5432),
    user,
    database: pathname.slice(1),
    password: decodeURIComponent(secret),
  };
  for (const config of [
    parts,
    { connectionString: address.href },
    { connectionString: `postgres://${user}@${address.host}${pathname}?password=${secret}` },
  ]) {
    const pool = poolOn(t, undefined as never, config);
    const pooled = await pool.connect();
    for (const subject of [new Client(config), pooled, pooled.connection, pool, pool.millrace])
      t.notOk(inspect(subject, { depth: 20 }).includes(secret), subject.constructor.name);
    t.equal(pool.options.connectionString, (config as PoolConfig).connectionString);
    pooled.release();
  }
});

postgresTest("a borrower's open transaction is rolled back on release", async (t, { url }) => {
  const pool = poolOn(t, url, { max: 1 });
  const client = await pool.connect();
  await client.query('begin; create table left_open ()');
  client.release();
  t.same((await pool.query("select to_regclass('left_open') found, pg_backend_pid() pid")).rows, [
    { found: null, pid: client.processID },
  ]);
});

postgresTest('a failed pool.query that checked no client out keeps its connection', async (t, { url }) => {
  const pool = poolOn(t, url);
  const before = await pool.query('select pg_backend_pid()');
  await t.rejects(pool.query('select 1 / 0'), { code: '22012' });
  t.same((await pool.query('select pg_backend_pid()')).rows, before.rows);
});

postgresTest('query_timeout cancels the statement on the server', async (t, server) => {
  const pool = poolOn(t, server.url, { query_timeout: 500 });
  await pool.query('select 1');
  const client = await pool.connect();
  for (const target of [client, pool]) {
    const timedOut = t.rejects(target.query('select pg_sleep(60)'), { message: 'Query read timeout' });
    const pid = await running(server, 'select pg_sleep(60)');
    await timedOut;
    await until(
      async () =>
        (await server.admin("select from pg_stat_activity where pid = $1 and state = 'active'", [pid])).length === 0,
    );
  }
  client.release();
});

postgresTest("an idle client's error is a warning when the pool has no listener", async (t, { url }) => {
  const proxy = await startProxy(t, url);
  const pool = poolOn(t, proxy.url);
  await pool.query('select 1');
  const warned = nextWarning(t);
  proxy.cut();
  t.match(await warned, /idle connection was lost/);
  t.equal((await pool.query('select 1')).rowCount, 1);
});

postgresTest('a checked-out client that loses its connection frees its place at once', async (t, { url }) => {
  const proxy = await startProxy(t, url);
  const pool = poolOn(t, proxy.url, { max: 1 });
  const client = await pool.connect();
  proxy.cut();
  await event(client, 'error');
  t.equal((await pool.query('select 1')).rowCount, 1);
  client.release();
  t.equal(pool.totalCount, 1);
});

postgresTest('pool.end() lets queued queries run', async (t, { url }) => {
  const pool = poolOn(t, url, { max: 1 });
  const queued = Promise.all([1, 2, 3].map((n) => pool.query('select $1::int n', [n])));
  await pool.end();
  t.same(
    (await queued).map(({ rows }) => rows[0].n),
    [1, 2, 3],
  );
});

postgresTest('a column that another process adds shows at once, in a transaction too', async (t, server) => {
  const client = await poolOn(t, server.url).connect();
  await server.admin('create table altered (a int)');
  const select = (): Promise<number> => client.query('select * from altered').then(({ fields }) => fields.length);
  for (let i = 0; i < PAST_THRESHOLD; i++) await select();
  await server.admin('alter table altered add b int');
  for (let i = 0; i < PAST_THRESHOLD; i++) t.equal(await select(), 2);
  await server.admin('alter table altered add c int');
  await client.query('begin');
  t.equal(await select(), 3);
  client.release();
});

postgresTest('another client_encoding, and a Client of another kind, are refused', async (t, { url }) => {
  await t.rejects(poolOn(t, url).query("set client_encoding = 'LATIN1'"), /UTF8/);
  await t.rejects(poolOn(t, url, { Client: class {} }).query('select 1'), /must be millrace\/pg's Client/);
});
