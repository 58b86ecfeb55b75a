import { failureOf, open, times, until } from '../support/data-source';
import { closedGate } from '../support/gate';
import { postgresTest } from '../support/postgres';
import { startProxy } from '../support/proxy';
import { openOnVirtualClock } from '../support/virtual-clock';
import { nextWarning } from '../support/warnings';

const one = { pool: { max: 1 } };

postgresTest('it connects lazily, and never passes its limit', async (t, server) => {
  const proxy = await startProxy(t, server.url);
  const db = open(t, proxy, { pool: { max: 3 } });
  t.same(db.stats().pool, { limit: 3, total: 0, idle: 0, leased: 0, waiting: 0 });
  await times(60, (i) => (i % 2 ? db.query('select pg_sleep(0.002)') : db.transaction((tx) => tx.query('select 1'))));
  await until(() => db.stats().pool.idle === 3);
  t.equal(proxy.links.length, 3);
});

postgresTest('statements and leases are served in the order they asked', async (t, server) => {
  const db = open(t, server, one);
  const held = await db.getConnection();
  const order = [];
  const all = times(12, (i) =>
    i % 3
      ? db.query('select 1').then(() => order.push(i))
      : db.transaction((tx) => tx.query('select 1').then(() => order.push(i))),
  );
  t.match(db.stats().pool, { leased: 1, waiting: 12 });
  await held.release();
  await all;
  t.same(order, [...Array(12).keys()]);
});

postgresTest('each waiter has its own deadline, and the error gives the counts', async (t, server) => {
  const { db, clock } = openOnVirtualClock(t, server, { pool: { max: 1, acquireTimeout: '1s' } });
  const held = await db.getConnection();
  const first = failureOf(db.getConnection());
  await clock.advance(600);
  const second = db.query('select 1');
  await clock.advance(400);
  t.match(await first, {
    kind: 'acquire-timeout',
    safeToRetry: true,
    message: /1000 ms.*limit 1, total 1, idle 0, leased 1, waiting 2/,
  });
  await held.release();
  t.equal((await second).rowCount, 1);
});

postgresTest('a full queue refuses at once, and an aborted waiter leaves it', async (t, server) => {
  const db = open(t, server, { pool: { max: 1, maxWaiting: 1 } });
  await db.getConnection();
  const controller = new AbortController();
  const waiting = failureOf(db.getConnection({ signal: controller.signal }));
  t.match(await failureOf(db.query('select 1')), { kind: 'queue-full', safeToRetry: true });
  controller.abort();
  t.equal((await waiting).kind, 'aborted');
  t.equal(db.stats().pool.waiting, 0);
});

postgresTest('a pool that has never connected says so long before its deadline', async (t, server) => {
  const proxy = await startProxy(t, server.url);
  proxy.refuse();
  const db = open(t, proxy, { pool: { acquireTimeout: '1h' } });
  t.match(await failureOf(db.query('select 1')), {
    kind: 'connection-failed',
    safeToRetry: true,
    message: `127.0.0.1:${proxy.port}`,
  });
  proxy.accept();
  t.equal((await db.query('select 1')).rowCount, 1);
});

postgresTest('a missing database fails at once', async (t, server) => {
  const { db } = openOnVirtualClock(t, server, { database: 'no_such_database' });
  t.match(await failureOf(db.query('select 1')), { kind: 'config', code: '3D000' });
});

postgresTest('close finishes queued work and open leases, then refuses more', async (t, server) => {
  const db = open(t, server, { ...one, applicationName: 'draining' });
  const held = await db.getConnection();
  const queued = times(5, () => db.query('select 1'));
  const closed = db.close();
  t.match(await failureOf(db.query('select 1')), { kind: 'closed', safeToRetry: true });
  t.equal((await failureOf(db.getConnection())).kind, 'closed');
  t.equal((await held.query('select 1')).rowCount, 1);
  await held.release();
  t.equal((await queued).length, 5);
  await closed;
  t.equal(db.stats().pool.total, 0);
  await until(
    async () => (await server.admin(`select from pg_stat_activity where application_name = 'draining'`)).length === 0,
  );
});

postgresTest('close with a timeout settles everything and stops what is running', async (t, server) => {
  const gate = await closedGate(t, server);
  const db = open(t, server, { pool: { max: 2 } });
  const leaked = await db.getConnection();
  const running = failureOf(db.query(gate.text, [gate.key]));
  const queued = failureOf(db.query('select 1'));
  await gate.reached();
  const warned = nextWarning(t);
  await db.close({ timeout: 20 });
  t.match(await warned, /not released/);
  t.match(await running, { kind: 'closed', safeToRetry: false });
  t.match(await queued, { kind: 'closed', safeToRetry: true });
  t.equal((await failureOf(leaked.query('select 1'))).kind, 'closed');
  await gate.reached(0);
});

postgresTest('close does not wait for a connect that hangs', async (t, server) => {
  const proxy = await startProxy(t, server.url);
  proxy.stall();
  const db = open(t, proxy, { connectTimeout: '1h' });
  const waiting = failureOf(db.query('select 1'));
  await until(() => proxy.links.length === 1);
  await db.close({ timeout: 0 });
  t.equal((await waiting).kind, 'closed');
});
