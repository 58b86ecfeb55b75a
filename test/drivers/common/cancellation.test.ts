import { getEventListeners } from 'node:events';
import { failureOf, open, times, until } from '../../support/data-source';
import { closedGate } from '../../support/gate';
import { postgresTest } from '../../support/postgres';
import { startProxy } from '../../support/proxy';
import { openOnVirtualClock } from '../../support/virtual-clock';

// A convoy is stopped in another way, which has tests of its own.
const one = { pool: { max: 1 }, convoys: false };
const backend = async (db) => (await db.query('select pg_backend_pid() as pid')).rows[0].pid;

postgresTest('a timeout stops the statement on the server and keeps the connection', async (t, server) => {
  const gate = await closedGate(t, server);
  const { db, clock } = openOnVirtualClock(t, server, { ...one, queryTimeout: '2s' });
  const before = await backend(db);
  const failure = failureOf(db.query(gate.text, [gate.key]));
  await gate.reached();
  await clock.advance(2001);
  t.match(await failure, { kind: 'query-timeout', code: '57014', safeToRetry: true, message: /2000 ms/ });
  t.same(await gate.blocked(), []);
  t.equal(await backend(db), before);
});

postgresTest('an abort cancels on the server, with its reason as the cause', async (t, server) => {
  const gate = await closedGate(t, server);
  const db = open(t, server, one);
  await db.query('select 1');
  const controller = new AbortController();
  const failure = failureOf(db.query(gate.text, [gate.key], { signal: controller.signal }));
  controller.abort('enough');
  t.match(await failure, { kind: 'aborted', cause: 'enough' });
  await db.query('select 1');
  t.same(await gate.blocked(), []);
  t.match(await failureOf(db.query('select 1', [], { signal: controller.signal })), {
    kind: 'aborted',
    safeToRetry: true,
  });
});

postgresTest('a statement that times out while waiting never runs', async (t, server) => {
  await server.admin('create table never (n int)');
  const db = open(t, server, one);
  const held = await db.getConnection();
  t.match(await failureOf(db.query('insert into never values (1)', [], { timeout: 20 })), {
    kind: 'query-timeout',
    safeToRetry: true,
  });
  await held.release();
  t.same((await db.query('select * from never')).rows, []);
});

postgresTest('a cancel stops only its own statement in a pipeline', async (t, server) => {
  const gate = await closedGate(t, server);
  const { db, clock } = openOnVirtualClock(t, server, one);
  await db.query(gate.text, [0]);
  const [first, third] = [new AbortController(), new AbortController()];
  const head = failureOf(db.query(gate.text, [gate.key], { signal: first.signal }));
  const second = db.query(gate.text, [gate.key]);
  const last = failureOf(db.query(gate.text, [0], { signal: third.signal }));
  await gate.reached();
  third.abort();
  t.match(await last, { kind: 'aborted', safeToRetry: false });
  first.abort();
  await clock.advance(1);
  t.match(await head, { kind: 'aborted', safeToRetry: true });
  await gate.open();
  t.same((await second).rows, [{ key: gate.key }]);
});

postgresTest('a cancel that lands late on a neighbour does not fail it', async (t, server) => {
  const [early, late] = [await closedGate(t, server), await closedGate(t, server)];
  const proxy = await startProxy(t, server.url);
  const { db, clock } = openOnVirtualClock(t, proxy, one);
  await db.query(early.text, [0]);
  const controller = new AbortController();
  const cancelled = db.query(early.text, [early.key], { signal: controller.signal });
  const neighbour = db.query(late.text, [late.key]);
  await early.reached();
  proxy.stall();
  proxy.links[0].resume();
  controller.abort();
  await clock.advance(1);
  await early.open();
  t.same((await cancelled).rows, [{ key: early.key }], 'a statement that finished first keeps its result');
  await late.reached();
  await until(() => proxy.links[1]?.chunks.length);
  proxy.resume();
  await until(() => db.stats().statements.unpreparedExecutions === 4);
  await late.open();
  t.same((await neighbour).rows, [{ key: late.key }]);
});

postgresTest('cancels racing with the ends of their statements fail nobody else', async (t, server) => {
  await server.admin(
    `create function nap(ms float8) returns float8 language sql as 'select ms from pg_sleep(ms / 1000)'`,
  );
  const db = open(t, server, { pool: { max: 3 } });
  const kinds = new Set();
  await times(8, async (caller) => {
    for (let i = 0; i < 40; i++) {
      const racing = db.query('select nap($1)', [(i % 5) + 1], { timeout: 3 });
      if (caller % 2) await racing.catch(({ kind }) => kinds.add(kind));
      else await Promise.all([racing.catch(({ kind }) => kinds.add(kind)), db.query('select nap($1)', [1])]);
    }
  });
  t.same([...kinds], ['query-timeout']);
});

postgresTest(
  'with the server out of reach, the caller is released and then the connection is closed',
  async (t, server) => {
    const proxy = await startProxy(t, server.url);
    const { db, clock } = openOnVirtualClock(t, proxy, one);
    await db.query('select 1');
    proxy.stall();
    const failure = failureOf(db.query('select 1', [], { timeout: 100 }));
    await clock.advance(400);
    t.match(await failure, { kind: 'query-timeout', safeToRetry: false });
    await clock.advance(5000);
    t.equal(db.stats().pool.total, 0);
    proxy.resume();
    t.equal((await db.query('select 1')).rowCount, 1);
  },
);

postgresTest('many statements on one signal add one listener and leave none', async (t, server) => {
  const db = open(t, server);
  const { signal } = new AbortController();
  const all = times(100, () => db.query('select 1', [], { signal }));
  t.equal(getEventListeners(signal, 'abort').length, 1);
  await all;
  t.equal(getEventListeners(signal, 'abort').length, 0);
});
