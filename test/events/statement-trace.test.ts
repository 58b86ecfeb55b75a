import { AsyncLocalStorage } from 'node:async_hooks';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { failureOf, open, times } from '../support/data-source';
import { closedGate } from '../support/gate';
import { postgresTest } from '../support/postgres';
import { openOnVirtualClock } from '../support/virtual-clock';
import { nextWarning } from '../support/warnings';

function queriesOf(db) {
  const events = [];
  db.on('query', (event) => events.push(event));
  return events;
}

postgresTest('each execution raises one event, before its caller resumes', async (t, server) => {
  await server.admin(`create table logged (n int); create procedure nothing() language sql as ''`);
  const db = open(t, server, { name: 'shop', prepareThreshold: 2, pool: { max: 1 } });
  const events = queriesOf(db);
  await db.query('select 1');
  await db.query('select 1');
  await db.batch('insert into logged values ($1)', [[1], [2], [3]]);
  await db.transaction((tx) => tx.query('update logged set n = :n', { n: 4 }));
  await db.query('call nothing()');
  for await (const _ of db.stream('select * from logged', [], { fetchSize: 1 }));
  await failureOf(db.query('select 1 / 0'));
  t.equal(events.length, 7);
  t.match(events, [
    {
      pool: 'shop',
      route: 'default',
      sql: 'select 1',
      kind: 'plain',
      success: true,
      rowCount: 1,
      promoted: false,
      connectionId: Number,
      duration: Number,
    },
    { promoted: true },
    { verb: 'insert', kind: 'prepared', batchSize: 3, rowCount: 3 },
    { sql: 'update logged set n = $1', connectionId: events[0].connectionId },
    { kind: 'callable' },
    { sql: 'select * from logged' },
    { success: false, error: { code: '22012' } },
  ]);
  t.same(
    events.map(({ values }) => values),
    Array(7).fill(undefined),
  );
});

postgresTest('values appear only when asked for', async (t, server) => {
  const db = open(t, server, { logValues: true });
  const events = queriesOf(db);
  await db.query('select $1::int, $2::text', [1, null]);
  await db.batch('select $1::int', [[1], [2]]);
  t.strictSame(
    events.map(({ values }) => values),
    [[[1, null]], [[1], [2]]],
  );
});

postgresTest('a password in a command is masked', async (t, server) => {
  const db = open(t, server);
  const events = queriesOf(db);
  for (const secret of [
    `password 'hun''ter2'`,
    'PASSWORD $x$hunter2$x$',
    `connection 'host=h password=hunter2 user=u'`,
    `connection 'postgres://u:hunter2@h'`,
  ]) {
    await failureOf(db.query(`alter role nobody_here ${secret}`));
  }
  t.same(
    events.map(({ sql }) => /ter2/.test(sql) || !sql.includes('***')),
    Array(4).fill(false),
  );
});

postgresTest('a slow statement is reported while it is still running, once', async (t, server) => {
  const gate = await closedGate(t, server);
  const { db, clock } = openOnVirtualClock(t, server, { slowQueryThreshold: '1s' });
  const slow = [];
  db.on('slowQuery', (event) => slow.push(event));
  await db.query('select 1');
  const running = db.query(gate.text, [gate.key]);
  await clock.advance(3000);
  t.match(slow, [{ sql: gate.text, duration: 1000, connectionId: Number }]);
  await gate.open();
  await running;
  t.equal(slow.length, 1);
});

postgresTest("listeners run in their statement's async context, on a shared connection", async (t, server) => {
  const storage = new AsyncLocalStorage();
  const db = open(t, server, { pool: { max: 1 }, logValues: true });
  const seen = [];
  db.on('query', ({ values }) => seen.push(values[0][0] === storage.getStore()));
  await times(50, (n) => storage.run(n, () => db.query('select $1::int', [n])));
  t.same(seen, Array(50).fill(true));
});

postgresTest('events reach diagnostics channels', async (t, server) => {
  const seen = [];
  const listener = (event: any, name) => seen.push([name, event.sql]);
  for (const name of ['millrace:query', 'millrace:connect']) {
    subscribe(name, listener);
    t.teardown(() => unsubscribe(name, listener));
  }
  await open(t, server).query('select 1');
  t.same(seen, [
    ['millrace:connect', undefined],
    ['millrace:query', 'select 1'],
  ]);
});

postgresTest('a listener that throws fails no statement, and a misspelt event is refused', async (t, server) => {
  const db = open(t, server).on('query', () => JSON.parse('{'));
  const warned = nextWarning(t);
  t.equal((await db.query('select 1')).rowCount, 1);
  t.match(await warned, /"query" listener failed/);
  t.throws(() => db.on('slowquery' as any, () => {}), { message: /Did you mean "slowQuery"/ });
});
