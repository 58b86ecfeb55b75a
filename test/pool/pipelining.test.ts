import { AsyncLocalStorage } from 'node:async_hooks';
import { MAX_DEPTH } from '../../src/pool/pipelining';
import { failureOf, open, times, until } from '../support/data-source';
import { closedGate } from '../support/gate';
import { postgresTest } from '../support/postgres';
import { startProxy } from '../support/proxy';
import { openOnVirtualClock } from '../support/virtual-clock';
import { onTheWire } from '../support/wire-log';

// These are about lines of statements with a Sync each, which form where a convoy does not.
const one = { pool: { max: 1 }, convoys: false };
const two = { ...one, pool: { max: 2 } };

/** Issues the statements in one tick, and says how many had to wait. */
async function waitingOf(db, ...statements) {
  const pending = statements.map((args) => db.query(...[args].flat()));
  const { waiting } = db.stats().pool;
  await Promise.all(pending);
  return waiting;
}

postgresTest('quick reads share one write, each with its own Sync, to a bounded depth', async (t, server) => {
  const proxy = await startProxy(t, server.url);
  const { db } = openOnVirtualClock(t, proxy, { ...one, prepareThreshold: 1 });
  await db.query('select 1');
  const { types } = await onTheWire(proxy.links[0], () => times(10, () => db.query('select 1')));
  t.equal(types, 'BES'.repeat(10));
  t.equal(proxy.links[0].chunks.filter(({ from }) => from === 'client').length, 1);
  t.equal(await waitingOf(db, ...Array(MAX_DEPTH + 5).fill('select 1')), 5);
});

postgresTest('room for another connection comes before pipelining', async (t, server) => {
  const { db } = openOnVirtualClock(t, server, two);
  await db.query('select 1');
  t.equal(await waitingOf(db, 'select 1', 'select 1'), 1);
});

postgresTest('what may be written behind what', async (t, server) => {
  await server.admin('create table notes (n int); create function own() returns int language sql as $$ select 1 $$');
  const read = 'select 1';
  const write = 'insert into notes values (1)';
  const cases = [
    ['reads', read, read, 0],
    ['reads', read, write, 1],
    ['reads', read, 'select own()', 1],
    ['reads', 'select own()', read, 1],
    ['reads', write, read, 1],
    ['reads', 'select * from notes for update', read, 1],
    ['reads', 'select pg_sleep(0)', read, 1],
    ['reads', read, 'set application_name = x', 1],
    ['reads', read, 'select 1; select 2', 1],
    ['all', read, write, 0],
    ['all', 'select own()', read, 0],
    ['all', read, [write, null, { timeout: 1000 }], 1],
    ['all', write, write, 0],
    ['all', 'set application_name = x', read, 1],
    ['off', read, read, 1],
  ];
  for (const [pipeline, first, second, expected] of cases) {
    const { db } = openOnVirtualClock(t, server, { ...one, pipeline });
    await waitingOf(db, first, second);
    t.equal(await waitingOf(db, first, second), expected, `${pipeline}: ${second} behind ${first}`);
  }
});

postgresTest(
  'nothing is written behind a text that has not run yet, is overdue, or has been slow',
  async (t, server) => {
    const gate = await closedGate(t, server);
    const { db, clock } = openOnVirtualClock(t, server, one);
    await db.query('select 1');
    t.equal(await waitingOf(db, [gate.text, [0]], 'select 1'), 1);
    t.equal(await waitingOf(db, [gate.text, [0]], 'select 1'), 0);
    const stuck = db.query(gate.text, [gate.key]);
    await clock.advance(500);
    const behind = waitingOf(db, 'select 1');
    await gate.open();
    t.equal(await behind, 1);
    await stuck;
    t.equal(await waitingOf(db, [gate.text, [0]], 'select 1'), 1);
  },
);

postgresTest('a function that is declared pure is pipelined', async (t, server) => {
  await server.admin('create function vouched() returns int language sql as $$ select 1 $$');
  const { db } = openOnVirtualClock(t, server, { ...one, pureFunctions: ['vouched'] });
  await db.query('select vouched()');
  t.equal(await waitingOf(db, 'select vouched()', 'select vouched()'), 0);
});

postgresTest('reads behind an overdue statement are sent again, and each answered once', async (t, server) => {
  const gate = await closedGate(t, server);
  const { db, clock } = openOnVirtualClock(t, server, two);
  const held = await db.getConnection();
  await db.query(gate.text, [0]);
  const answered: unknown[] = [];
  db.on('query', ({ sql }) => answered.push(sql));
  const stuck = db.query(gate.text, [gate.key]);
  const behind = times(5, () => db.query(gate.text, [0]));
  await gate.reached();
  await held.release();
  await clock.advance(50);
  t.equal((await behind).length, 5);
  await gate.open();
  await stuck;
  await until(() => db.stats().pool.idle === 2);
  t.equal(answered.length, 6);
  t.equal(db.pools[0].active, 0);
});

postgresTest('with nowhere to go, they wait in the queue under its deadline', async (t, server) => {
  const gate = await closedGate(t, server);
  const { db, clock } = openOnVirtualClock(t, server, { ...one, pool: { max: 1, acquireTimeout: 1000 } });
  await db.query(gate.text, [0]);
  const stuck = db.query(gate.text, [gate.key]);
  const behind = failureOf(db.query(gate.text, [0]));
  await gate.reached();
  await clock.advance(50);
  t.equal(db.stats().pool.waiting, 1);
  await clock.advance(1000);
  t.match(await behind, { kind: 'acquire-timeout', safeToRetry: true });
  await gate.open();
  t.same((await stuck).rows, [{ key: gate.key }]);
});

postgresTest("under 'all', a write behind an overdue statement stays there, and runs once", async (t, server) => {
  await server.admin('create table once (n int)');
  const gate = await closedGate(t, server);
  const { db, clock } = openOnVirtualClock(t, server, { ...one, pipeline: 'all' });
  await db.query(gate.text, [0]);
  const both = Promise.all([db.query(gate.text, [gate.key]), db.query('insert into once values (1)')]);
  await gate.reached();
  await clock.advance(200);
  t.equal(db.stats().pool.waiting, 0);
  await gate.open();
  await both;
  t.same((await db.query('select n from once')).rows, [{ n: 1 }]);
});

postgresTest('quick statements go round a sleeping one', async (t, server) => {
  const db = open(t, server, { pool: { max: 2 } });
  const controller = new AbortController();
  const sleeping = failureOf(db.query('select pg_sleep(60)', [], { signal: controller.signal }));
  t.equal((await times(500, () => db.query('select 1'))).length, 500);
  controller.abort();
  t.equal((await sleeping).kind, 'aborted');
});

postgresTest('BEGIN as a pool query captures nobody', async (t, server) => {
  await server.admin('create table kept (n int)');
  const db = open(t, server, { pool: { max: 2 }, pipeline: 'all' });
  const outcomes = await times(300, (n) =>
    n % 10 ? db.query('insert into kept values ($1)', [n]) : failureOf(db.query('begin')),
  );
  t.match(outcomes[0], { kind: 'usage', message: /left a transaction open/ });
  t.equal((await failureOf(db.query('begin; insert into kept values (-1)'))).kind, 'usage');
  t.same(await server.admin('select count(*)::int as n, min(n) from kept'), [{ n: 270, min: 1 }]);
});

postgresTest('an error fails no neighbour', async (t, server) => {
  const { db } = openOnVirtualClock(t, server, one);
  const outcomes = await times(200, (n) =>
    db.query('select $1::int + 0 / $2::int as n', [n, n % 3]).then(
      ({ rows }) => rows[0].n,
      ({ code }) => code,
    ),
  );
  t.same(
    outcomes,
    outcomes.map((_, n) => (n % 3 ? n : '22012')),
  );
});

postgresTest('when a backend is terminated, the statements behind the running one go elsewhere', async (t, server) => {
  const gate = await closedGate(t, server);
  const { db } = openOnVirtualClock(t, server, one);
  await db.query(gate.text, [0]);
  const running = failureOf(db.query(gate.text, [gate.key]));
  const behind = times(5, () => db.query(gate.text, [0]));
  await gate.reached();
  await server.admin('select pg_terminate_backend($1)', [(await gate.blocked())[0].pid]);
  t.match(await running, { kind: 'connection-lost', code: '57P01', safeToRetry: false });
  t.equal((await behind).length, 5);
});

postgresTest('when the link is cut, statements in flight fail and are not run again', async (t, server) => {
  const gate = await closedGate(t, server);
  const proxy = await startProxy(t, server.url);
  const { db } = openOnVirtualClock(t, proxy, one);
  await db.query(gate.text, [0]);
  const failures = times(3, () => failureOf(db.query(gate.text, [gate.key])));
  await gate.reached();
  proxy.cut();
  t.match(await failures, Array(3).fill({ kind: 'connection-lost', safeToRetry: false }));
  t.same((await db.query(gate.text, [0])).rows, [{ key: 0 }]);
});

postgresTest('callers that share a connection keep their own async context', async (t, server) => {
  const storage = new AsyncLocalStorage();
  const db = open(t, server, one);
  const seen = await times(50, (n) =>
    storage.run(n, () =>
      db.query('select 1 / $1::int', [n % 2]).then(
        () => storage.getStore(),
        () => storage.getStore(),
      ),
    ),
  );
  t.same(
    seen,
    seen.map((_, n) => n),
  );
});

postgresTest(
  'a read that has never run counts as quick if those that differ only in their literals were',
  async (t, server) => {
    const { db } = openOnVirtualClock(t, server, one);
    await db.query(`select 1 as n, 'a'`);
    t.equal(await waitingOf(db, `select 2 as n, 'b'`, `select 3 as n, 'c'`), 0);
    t.equal(await waitingOf(db, `select 4 as m, 'd'`, `select 5 as n, 'e'`), 1);
  },
);
