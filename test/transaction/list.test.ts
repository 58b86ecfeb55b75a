// What is the same on every database is in the conformance suite.
import { sql } from '../../src';
import { failureOf, times, until } from '../support/data-source';
import { closedGate } from '../support/gate';
import { postgresTest } from '../support/postgres';
import { onTheWire } from '../support/wire-log';
import { add, testAllOrNone, withTable } from './list-cases';

testAllOrNone('no pooler');

postgresTest('it takes one round trip', async (t, server) => {
  const { db, proxy } = await withTable(t, server);
  t.equal((await onTheWire(proxy.links[0], () => db.transaction([add(1), add(2)]))).roundTrips, 1);
  t.equal((await onTheWire(proxy.links[0], () => db.transaction([]))).roundTrips, 0);
});

postgresTest(
  'commands, settings and lock timeouts hold for what follows, and for no later caller',
  async (t, server) => {
    const { db } = await withTable(t, server, { prepareThreshold: 1 });
    const day = sql`select timestamptz '2024-01-01' as at`;
    const usual = (await db.query(day)).rows;
    const results = await db.transaction([
      `set time zone 'Asia/Tokyo'`,
      'create temp table scratch on commit drop as select 1 as n',
      sql`select n from scratch ${sql.lock('exclusive', { timeout: 500 })}`,
      day,
      '-- nothing',
      'show lock_timeout',
    ]);
    t.same(
      results.slice(2).map(({ rows }) => rows),
      [[{ n: 1 }], [{ at: new Date('2023-12-31T15:00Z') }], [], [{ lock_timeout: '0' }]],
    );
    t.same((await db.query(day)).rows, usual);
  },
);

postgresTest('a failure of the COMMIT belongs to no statement', async (t, server) => {
  const { db, stored } = await withTable(t, server);
  const failure = await failureOf(db.transaction([add(1), add(1)]));
  t.same(
    [failure.kind, failure.safeToRetry, failure.batchIndex, await stored()],
    ['unique-violation', true, undefined, []],
  );
});

postgresTest('each statement has its own event', async (t, server) => {
  const { db } = await withTable(t, server);
  const events: any[] = [];
  db.on('query', ({ verb, success, error, connectionId }) =>
    events.push([verb, success, error?.kind, connectionId !== undefined]),
  );
  await db.transaction([add(1), sql`select 1`]);
  await failureOf(db.transaction([add(2), add(null), sql`select 1`]));
  await until(() => events.length === 5);
  t.same(events, [
    ['insert', true, undefined, true],
    ['select', true, undefined, true],
    ['insert', true, undefined, true],
    ['insert', false, 'not-null-violation', true],
    ['select', false, 'transaction-rolled-back', true],
  ]);
});

postgresTest('a row that cannot be read says that the transaction is committed', async (t, server) => {
  const { db, stored } = await withTable(t, server, { types: { int8: 'number' } });
  const failure = await failureOf(db.transaction([sql`select ${2n ** 60n}::int8`, add(1)]));
  t.match(failure, { kind: 'conversion', safeToRetry: false, batchIndex: 0, message: /was committed/ });
  t.same(await stored(), [1]);
});

postgresTest('a timeout or an abort rolls it back', async (t, server) => {
  const { db, stored } = await withTable(t, server);
  const gate = await closedGate(t, server);
  const list = [add(1), sql`select ## ${gate.key}::int`];
  t.match(await failureOf(db.transaction({ timeout: 100 }, list)), { kind: 'query-timeout' });
  const controller = new AbortController();
  const aborted = failureOf(db.transaction(list, { signal: controller.signal }));
  await gate.reached();
  controller.abort();
  t.match(await aborted, { kind: /^(?:aborted|commit-unknown)$/ });
  await db.query('select 1');
  await gate.open();
  t.same(await stored(), []);
});

postgresTest('when the answer is lost, the outcome is unknown, and it is not sent again', async (t, server) => {
  const { db, proxy, stored } = await withTable(t, server);
  const gate = await closedGate(t, server);
  const failure = failureOf(db.transaction([add(1), sql`select ## ${gate.key}::int`]));
  await gate.reached();
  proxy.stall();
  await gate.open();
  await until(async () => (await stored()).length > 0);
  proxy.cut();
  proxy.resume();
  t.match(await failure, { kind: 'commit-unknown', safeToRetry: false });
  t.same(await stored(), [1]);
});

postgresTest('conflicts are retried', async (t, server) => {
  const { db, stored } = await withTable(t, server, { pool: { max: 4 } });
  const next = [sql`insert into item select count(*) from item, pg_sleep(0.01)`, sql`select pg_sleep(0.01)`];
  await server.admin('alter table item drop constraint item_pkey');
  await times(4, () => db.transaction({ isolation: 'serializable', retries: 50 }, next));
  t.same(await stored(), [0, 1, 2, 3]);
});

postgresTest('it joins an ambient transaction', async (t, server) => {
  const { db, stored } = await withTable(t, server, { ambient: true });
  await failureOf(db.transaction(() => db.transaction([add(1)]).then(() => Promise.reject(new Error('undo')))));
  await db.transaction({ propagation: 'supports' }, [add(2)]);
  t.same(await stored(), [2]);
});

postgresTest('what cannot be all or none is refused before anything is sent', async (t, server) => {
  const { db, stored } = await withTable(t, server);
  const refusals: [unknown[], RegExp][] = [
    [[[add(1), 'commit']], /statement 1 .* transaction control/],
    [[[add(1), 'select 1; select 2']], /statement 1 .* single/],
    [[[add(1), db.query('select 1')]], /statement 1 .* promise/],
    [[[add(1), { text: 'select 1' }]], /statement 1 .* fragment/],
    [[[add(1), add(() => 1)]], /statement 1 .* \$1/],
    [[[add(1)], { noRollbackFor: ['sql'] }], /noRollbackFor/],
    [[{ propagation: 'never' }, [add(1)]], /propagation/],
    [[[add(1)], [add(2)]], /takes a function/],
  ];
  for (const [args, message] of refusals)
    t.match(await failureOf((db.transaction as any)(...args)), { kind: 'usage', message, safeToRetry: true });
  t.same(await stored(), []);
});
