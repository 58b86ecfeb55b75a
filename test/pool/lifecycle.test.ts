import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { failureOf, open, times, until } from '../support/data-source';
import { WITH_TYPESCRIPT } from '../support/node-flags';
import { postgresTest } from '../support/postgres';
import { startProxy } from '../support/proxy';
import { openOnVirtualClock } from '../support/virtual-clock';

const value = async (target, text) => Object.values((await target.query(text)).rows[0])[0];

function collect(db, name) {
  const events = [];
  db.on(name, (event) => events.push(event));
  return events;
}

postgresTest('ready() warms the pool up to min', async (t, server) => {
  const db = open(t, server, { pool: { min: 3 } });
  await db.ready();
  t.match(db.stats().pool, { total: 3, idle: 3 });
  const lazy = open(t, server);
  await lazy.ready();
  t.equal(lazy.stats().pool.total, 1);
});

postgresTest('ready() rejects with the first failure to connect', async (t, server) => {
  const proxy = await startProxy(t, server.url);
  proxy.refuse();
  const { db } = openOnVirtualClock(t, proxy);
  t.equal((await failureOf(db.ready())).kind, 'connection-failed');
  t.equal(proxy.attempts.length, 1);
});

postgresTest('onConnect is awaited before the first use of each connection', async (t, server) => {
  let calls = 0;
  const onConnect = async (connection) => {
    calls++;
    await connection.query('select pg_sleep(0.02)');
    await connection.query(`set app.tenant = 'seven'`);
  };
  const db = open(t, server, { pool: { max: 3, onConnect } });
  t.same(await times(12, () => db.transaction((tx) => value(tx, 'show app.tenant'))), Array(12).fill('seven'));
  await until(() => db.stats().pool.idle === 3);
  t.equal(calls, 3);
});

postgresTest('a failing or hanging onConnect lends nothing and leaks no slot', async (t, server) => {
  let behaviour = () => Promise.reject(new Error('no tenant'));
  const db = open(t, server, { connectTimeout: 500, pool: { max: 1, onConnect: () => behaviour() } });
  t.match(await failureOf(db.query('select 1')), { kind: 'config', message: /onConnect failed: no tenant/ });
  behaviour = () => new Promise(() => {});
  t.match(await failureOf(db.ready()), { kind: 'connection-failed', message: /not ready for use within 500 ms/ });
  behaviour = async () => {};
  t.equal(await value(db, 'select 1'), 1);
});

postgresTest(
  "release undoes a borrower's session state, restores onConnect's, and keeps the cache",
  async (t, server) => {
    const db = open(t, server, {
      prepareThreshold: 1,
      pool: { max: 1, onConnect: (c) => c.query(`set statement_timeout = '7s'`) },
    });
    const state = `select current_setting('statement_timeout') || current_user || (select count(*) from pg_locks where locktype = 'advisory' and pid = pg_backend_pid())
    || (select count(*) from pg_listening_channels()) || (to_regclass('scratch') is null) || pg_backend_pid()`;
    const before = await value(db, state);
    for (const change of [
      'set statement_timeout = 0',
      'select pg_advisory_lock(1)',
      'listen news',
      'create temp table scratch ()',
      'select 1; set statement_timeout = 0',
    ]) {
      const connection = await db.getConnection();
      await connection.query(change);
      await connection.release();
      t.equal(await value(db, state), before, change);
    }
    t.equal(db.stats().statements.promotions, 2);
    await db.transaction((tx) => tx.query('set role pg_monitor'));
    t.equal(await value(db, state), before);
  },
);

postgresTest('a lease that changed nothing lasting costs no reset', async (t, server) => {
  const proxy = await startProxy(t, server.url);
  const db = open(t, proxy, { pool: { max: 1 } });
  await db.transaction(async (tx) => {
    await tx.query('set local statement_timeout = 500');
    await tx.query('select set_config($1, $2, true)', ['app.user', 'ann']);
  });
  await db.query('select 1');
  t.notOk(proxy.links[0].sent('client').includes('RESET'));
});

postgresTest("reset: 'transaction' keeps settings but not an isolation level", async (t, server) => {
  const db = open(t, server, { pool: { max: 1, reset: 'transaction' } });
  await db.transaction((tx) => tx.query(`set statement_timeout = '3s'`));
  t.equal(await value(db, 'show statement_timeout'), '3s');
  await db.transaction((tx) => tx.query(`set default_transaction_isolation = 'serializable'`));
  t.equal(await value(db, 'show transaction_isolation'), 'read committed');
});

postgresTest('a connection that went silent while idle is not lent, nor are its fellows', async (t, server) => {
  const proxy = await startProxy(t, server.url);
  const { db, clock } = openOnVirtualClock(t, proxy, { pool: { min: 3, strategies: 'fixed' } });
  const closes = collect(db, 'disconnect');
  await db.ready();
  for (const link of proxy.links) link.stall();
  await clock.advance(5000);
  const pending = db.query('select 1');
  await clock.advance(3000);
  t.equal((await pending).rowCount, 1);
  await clock.advance(3000);
  t.same(
    closes.map(({ reason }) => reason),
    Array(3).fill('validation-failed'),
  );
});

postgresTest('keepalive pings idle connections', async (t, server) => {
  const proxy = await startProxy(t, server.url);
  const { db, clock } = openOnVirtualClock(t, proxy, { pool: { keepalive: '1s' } });
  await db.ready();
  proxy.links[0].chunks.length = 0;
  await clock.advance(1000);
  await until(() => db.stats().pool.idle === 1);
  t.equal(proxy.links[0].roundTrips, 1);
});

postgresTest(
  'a connect that completes after its caller gave up is pooled, and one past connectTimeout is closed',
  async (t, server) => {
    const proxy = await startProxy(t, server.url);
    const { db, clock } = openOnVirtualClock(t, proxy, { connectTimeout: 1000, pool: { max: 1, acquireTimeout: 100 } });
    for (const wait of [1000, 100]) {
      proxy.stall();
      const failure = failureOf(db.query('select 1'));
      await until(() => proxy.links.length === (wait === 1000 ? 1 : 2));
      await clock.advance(wait);
      t.equal((await failure).kind, 'acquire-timeout');
      proxy.resume();
      await clock.advance(100);
    }
    await until(() => db.stats().pool.idle === 1 && proxy.links[0].closed);
    t.equal(await value(db, 'select 1'), 1);
    t.equal(proxy.links.length, 2);
  },
);

postgresTest('when packets are dropped every phase ends, and the pool recovers when they flow', async (t, server) => {
  const proxy = await startProxy(t, server.url);
  const db = open(t, proxy, {
    connectTimeout: 300,
    cancelTimeout: 300,
    queryTimeout: 300,
    pool: { max: 4, acquireTimeout: 600 },
  });
  await until(() =>
    db.ready().then(
      () => true,
      () => false,
    ),
  );
  const held = await db.getConnection();
  await held.query('begin', [], { timeout: 0 });
  proxy.stall();
  const failures = await times(9, (i) =>
    failureOf(i % 2 ? db.query('select 1') : db.transaction((tx) => tx.query('select 1'))),
  );
  await held.release();
  t.same(
    failures.filter(({ kind }) => kind !== 'query-timeout' && kind !== 'acquire-timeout'),
    [],
  );
  proxy.resume();
  db.reconfigure({ connectTimeout: '10s', queryTimeout: 'off', pool: { acquireTimeout: '30s' } });
  t.same(await times(9, () => value(db, 'select 1')), Array(9).fill(1));
});

postgresTest("a real server's connection limit stops the growth and fails nobody", async (t, server) => {
  const role = `limited_${process.pid}`;
  await server.admin(`create role ${role} login password 'limited' connection limit 2`);
  t.teardown(() => server.admin(`drop role ${role}`));
  const db = open(t, server, { user: role, password: 'limited', pool: { initial: 4, growAfter: 5 } });
  const failures = collect(db, 'connectFailure');
  await times(30, () => db.transaction((tx) => tx.query('select pg_sleep(0.01)')));
  t.equal(failures[0].error.kind, 'too-many-connections');
  t.equal(db.stats().pool.limit, 4);
});

postgresTest(
  "a leak is reported with its borrower's stack while the lease is out, and again by close",
  async (t, server) => {
    const { db, clock } = openOnVirtualClock(t, server, { name: 'shop', pool: { leakThreshold: '1s' } });
    const leaks = collect(db, 'leak');
    const forgetfulBorrower = () => db.getConnection();
    await (await db.getConnection()).release();
    const connection = await forgetfulBorrower();
    await clock.advance(5000);
    t.match(leaks, [{ pool: 'shop', held: 1000, stack: /forgetfulBorrower/ }]);
    t.equal(await value(connection, 'select 1'), 1);
    await Promise.all([db.close({ timeout: 10 }), clock.advance(10)]);
    t.match(leaks.slice(1), [{ held: 5010, stack: /forgetfulBorrower/ }]);
  },
);

postgresTest('slow acquisitions, slow leases and timeouts raise events', async (t, server) => {
  const { db, clock } = openOnVirtualClock(t, server, {
    pool: { max: 1, slowAcquireThreshold: 100, slowLeaseThreshold: 200, acquireTimeout: 400 },
  });
  const [acquires, leases, timeouts] = ['slowAcquire', 'slowLease', 'acquireTimeout'].map((name) => collect(db, name));
  const held = await db.getConnection();
  const tooEarly = failureOf(db.query('select 1'));
  await clock.advance(300);
  const served = db.query('select 1');
  await clock.advance(150);
  await Promise.all([held.release(), served, tooEarly]);
  t.match(
    [acquires, leases, timeouts],
    [[{ waited: 150 }], [{ held: 450 }], [{ waited: 400, error: { kind: 'acquire-timeout' } }]],
  );
});

postgresTest('a suspended pool holds callers without growing, and serves them on resume', async (t, server) => {
  const { db, clock } = openOnVirtualClock(t, server, { pool: { initial: 1, acquireTimeout: 1000 } });
  const held = await db.getConnection();
  db.suspend();
  const expired = failureOf(db.query('select 1'));
  t.equal(await value(held, 'select 1'), 1);
  await held.release();
  await clock.advance(600);
  const pending = db.query('select 1');
  await clock.advance(400);
  t.match((await expired).message, /suspended/);
  t.match(db.stats().pool, { limit: 1, idle: 1, waiting: 1 });
  db.resume();
  t.equal((await pending).rowCount, 1);
});

postgresTest('connections under constant pipelined load still retire, failing nobody', async (t, server) => {
  const db = open(t, server, { pool: { max: 2, maxLifetime: 100 } });
  const closes = collect(db, 'disconnect');
  await times(40, async () => {
    while (closes.length < 4) await db.query('select 1');
  });
  t.same([...new Set(closes.map(({ reason }) => reason))], ['max-lifetime']);
});

postgresTest('reconfigure applies pool and cache sizes live', async (t, server) => {
  const db = open(t, server, { prepareThreshold: 1, pool: { max: 1 } });
  const held = [await db.getConnection()];
  const waiting = times(2, () => db.getConnection());
  db.reconfigure({ pool: { max: 3 } });
  held.push(...(await waiting));
  for (let i = 0; i < 10; i++) await held[0].query(`select ${i}`);
  db.reconfigure({ preparedStatementCacheQueries: 2, pool: { max: 1 } });
  t.match(db.stats(), { pool: { limit: 1, total: 3 }, statements: { cached: 2, evictions: 8 } });
  t.equal((await held[0].query('select from pg_prepared_statements', [], { prepare: false })).rowCount, 2);
  for (const connection of held) await connection.release();
  t.equal(db.stats().pool.total, 1);
  t.throws(() => db.reconfigure({ pool: { max: 5 }, user: 'other' }), {
    kind: 'config',
    message: /"user" cannot be changed/,
  });
  t.equal(db.stats().pool.limit, 1);
});

postgresTest('a script that never closes its pool still ends, after its work', async (t, server) => {
  const script = `const db = require('./src').createDataSource({ pool: { min: 2, leakThreshold: '1h' }, queryTimeout: '1h' });
    db.query('select pg_sleep(0.1)').then(() => db.transaction((tx) => tx.query('select 7 as n'))).then(({ rows }) => console.log(rows[0].n));`;
  const env = { ...process.env, DATABASE_URL: server.url };
  const { stdout } = await promisify(execFile)(process.execPath, [...WITH_TYPESCRIPT, '-e', script], {
    env,
    timeout: 60_000,
  });
  t.match(stdout, /7/);
});
