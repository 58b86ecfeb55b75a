import { MILLRACE_FRONTS } from '../answers/fronts';
import { failureOf, times, until } from '../support/data-source';
import { closedGate } from '../support/gate';
import { postgresTest } from '../support/postgres';
import { startProxy } from '../support/proxy';
import { onTheWire } from '../support/wire-log';
import { count, DIVIDE, quick, quotients, TEN, testOwnErrors, testStall } from './convoy-cases';

postgresTest('the reads of one tick share a Sync, unnamed, while they are promoted and after', async (t, server) => {
  const { db, divide, wire } = await quick(t, server);
  const events: any[] = [];
  db.on('query', (event) => events.push(event));
  for (const parses of [4, 0]) {
    const { types } = await wire(async () => t.same(await times(10, (n) => divide(n + 1)), quotients(TEN)));
    t.same([count(types, 'P'), count(types, 'E'), count(types, 'S')], [parses, 10, 1]);
  }
  await until(() => events.length === 20);
  t.match(events, Array(20).fill({ sql: DIVIDE, success: true, rowCount: 1 }), 'each has its own event');
});

postgresTest(
  'in a busy pool, so do the reads of separate callbacks in one turn of the event loop',
  async (t, server) => {
    const { db, proxy, divide } = await quick(t, server, { pool: { max: 5 } });
    const apart = () => times(10, (n) => new Promise((resolve) => setImmediate(() => resolve(divide(n + 1)))));
    const held = await times(5, () => db.getConnection());
    await held[0].release();
    const { types } = await onTheWire(proxy.links[0], async () => t.same(await apart(), quotients(TEN)));
    t.same([count(types, 'E'), count(types, 'S')], [10, 1]);
  },
);

postgresTest('a convoy is filled before another connection is used, up to 16', async (t, server) => {
  const { db, proxy, divide } = await quick(t, server, { pool: { max: 4, min: 4 } });
  await db.ready();
  for (const link of proxy.links) link.chunks.length = 0;
  await times(32, () => divide(1));
  t.same(proxy.links.map((link) => link.roundTrips).sort(), [0, 0, 1, 1]);
});

postgresTest(
  'each has a Sync of its own when that is turned off, or it is not known to be quick',
  async (t, server) => {
    for (const options of [{ convoys: false }, { pipeline: 'off' }] as const) {
      const { divide, wire } = await quick(t, server, options);
      t.equal(count((await wire(() => times(10, () => divide(1)))).types, 'S'), 10);
    }
    const { db, clock, proxy, wire } = await quick(t, server);
    const syncsOf = async (text) => count((await wire(() => times(5, () => db.query(text)))).types, 'S');
    t.equal(await syncsOf('select 1 as never_run'), 2, 'a first run goes alone');
    proxy.stall();
    const slow = db.query('select 2 as slow');
    await clock.advance(0.3);
    proxy.resume();
    await slow;
    t.equal(await syncsOf('select 2 as slow'), 5);
    await db.query('select now()');
    t.equal(await syncsOf('select now()'), 5, 'nor does one that would see the shared transaction');
  },
);

postgresTest('the first sets a mode for all, and another mode starts another convoy', async (t, server) => {
  const { db, proxy } = await quick(t, server);
  const text = `select current_setting('transaction_read_only') as only`;
  const ask = async (readOnly) => (await db.query(text, [], { readOnly })).rows[0].only;
  await Promise.all([ask(true), ask(undefined)]);
  const modes = [true, true, true, undefined, undefined, true];
  const { types } = await onTheWire(proxy.links[0], async () =>
    t.same(await Promise.all(modes.map(ask)), ['on', 'on', 'on', 'off', 'off', 'on']),
  );
  t.ok(count(types, 'S') <= 3, types);
});

postgresTest(
  'a statement whose Parse was skipped is parsed again, and none is left on the server',
  async (t, server) => {
    const { db, divide } = await quick(t, server, { prepareThreshold: 2, preparedStatementCacheQueries: 3 });
    for (let n = 0; n < 10; n++) {
      const text = `select ${n} as n`;
      await db.query(text);
      await Promise.all([failureOf(divide(0)), db.query(text)]);
      t.same((await db.transaction((tx) => tx.query(text))).rows, [{ n }]);
    }
    const [{ held }] = (await db.query('select count(*)::int as held from pg_prepared_statements')).rows;
    t.ok((held as number) <= 3, `${held} are held`);
  },
);

postgresTest('a row that cannot be read, and a changed table, touch no neighbour', async (t, server) => {
  await server.admin('create table shifting as select 1 as a');
  const { db, divide } = await quick(t, server, { types: { int8: 'number' }, prepareThreshold: 1 });
  const big = (n) =>
    db.query('select $1::int8 as n', [n]).then(
      ({ rows }) => rows[0].n,
      ({ kind }) => kind,
    );
  const star = async () => (await db.query('select * from shifting')).rows[0];
  await Promise.all([big(1), star()]);
  const huge = 2n ** 60n;
  t.same(await Promise.all([divide(1), big(huge), divide(2)]), [60, 'conversion', 30]);
  t.same(await Promise.all([big(huge), divide(0).catch(({ code }) => code), divide(2)]), ['conversion', '22012', 30]);
  await server.admin('alter table shifting add b int default 2');
  t.same(await Promise.all([divide(1), star(), divide(2)]), [60, { a: 1, b: 2 }, 30]);
});

postgresTest('a write that a view hides is stored once, though its convoy fails', async (t, server) => {
  await server.admin(`create table seen (n int);
    create function note() returns int language sql as 'insert into seen values (1) returning n';
    create view noting as select note()`);
  const { db, divide } = await quick(t, server);
  await db.query('select * from noting');
  await Promise.all([db.query('select * from noting'), failureOf(divide(0))]);
  t.equal((await server.admin('select * from seen')).length, 2);
});

postgresTest('an abort fails its own caller at once, and stops no other', async (t, server) => {
  const { proxy, divide } = await quick(t, server);
  for (const place of [0, 1, 2]) {
    const controller = new AbortController();
    proxy.stall();
    const calls = [1, 2, 3].map((n, index) => divide(n, index === place ? { signal: controller.signal } : {}));
    controller.abort();
    t.match(await failureOf(calls[place]), { kind: 'aborted', safeToRetry: true });
    proxy.resume();
    t.same(await Promise.all(calls.toSpliced(place, 1)), [60, 30, 20].toSpliced(place, 1));
  }
  t.equal(proxy.links.length, 1, 'no cancel was sent');
});

postgresTest('once it is broken up, no statement is put behind the one that may have stalled it', async (t, server) => {
  const gate = await closedGate(t, server);
  const { db, clock } = await quick(t, server, { pool: { max: 2, min: 2 } });
  await db.ready();
  await db.query(gate.text, [0]);
  const stuck = db.query(gate.text, [gate.key]);
  let answers = 0;
  void times(5, () => db.query(gate.text, [0]).then(() => answers++));
  await gate.reached();
  // Time for one break-up and its cancel, and not for a second.
  await clock.advance(55);
  await until(() => answers === 5);
  await gate.open();
  t.same((await stuck).rows, [{ key: gate.key }]);
});

postgresTest('when its connection is lost, each statement of a convoy is tried alone', async (t, server) => {
  const { proxy, divide } = await quick(t, server);
  const [link] = proxy.links;
  link.stall();
  link.chunks.length = 0;
  const answers = times(10, (n) => divide(n + 1));
  await until(() => link.chunks.length > 0);
  link.cut();
  t.same(await answers, quotients(TEN));
});

postgresTest("node-postgres' API has convoys too", async (t, server) => {
  const proxy = await startProxy(t, server.url);
  const { query, close } = MILLRACE_FRONTS['millrace/pg'](proxy.url, 1);
  t.teardown(close);
  await query(DIVIDE, [1]);
  await until(
    async () => count((await onTheWire(proxy.links[0], () => times(10, () => query(DIVIDE, [1])))).types, 'S') < 5,
  );
  const outcomes = await times(10, (n) =>
    query(DIVIDE, [n]).then(
      ({ rows }) => rows[0].n,
      ({ code }) => code,
    ),
  );
  t.same(outcomes, ['22012', ...quotients(TEN.slice(0, 9))]);
});

testOwnErrors('no pooler');
testStall('no pooler');
