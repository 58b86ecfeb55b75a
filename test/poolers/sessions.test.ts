import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { failureOf, open, times, until } from '../support/data-source';
import { startPgBouncer } from '../support/pgbouncer';
import { ownPostgres, postgresTest } from '../support/postgres';
import { startProxy } from '../support/proxy';
import { POOLERS, startTracking } from './setups';

const changed = (url: string, parts: Partial<URL>) => Object.assign(new URL(url), parts).href;

for (const [name, start] of Object.entries(POOLERS)) {
  postgresTest(`behind ${name}`, async (t) => {
    const server = await ownPostgres(t);
    await server.admin('create table item (id int)');
    const link = await startProxy(t, server.url);
    const pooler = await start(t, link.url);

    await t.test('a COPY that fails gives its server connection back', async (t) => {
      async function* unending() {
        for (yield 'not a number\n'; ; yield '1\n') await new Promise((resolve) => setTimeout(resolve, 5));
      }
      const source = () => (name.includes('pgpool') ? ['not a number\n'] : unending());
      const db = open(t, pooler, { pool: { max: 3 } });
      const load = () => failureOf(pipeline(Readable.from(source()), db.copyFrom('copy item from stdin')));
      t.match(await times(3, load), Array(3).fill({ code: '22P02', safeToRetry: true }));
      await open(t, pooler, { connectTimeout: 3000, pool: { acquireTimeout: 3000 } }).query('select 1');
      await times(3, () => db.query('select 1'));
    });

    await t.test('a reset keeps the configured time zone and application name', async (t) => {
      const db = open(t, changed(pooler.url, { search: '?timezone=Asia/Tokyo' }), {
        applicationName: "shop's \\ api",
        pool: { max: 1 },
      });
      const settings = `select current_setting('TimeZone') as zone, current_setting('application_name') as name`;
      const before = (await db.query(settings)).rows;
      await db.transaction((tx) => tx.query(`set timezone = 'UTC'`));
      for (let count = 0; count < 4; count++) t.same((await db.query(settings)).rows, before);
      t.equal(before[0].zone, 'Asia/Tokyo');
    });

    await t.test('a refused password or database fails at once, as what it is', async (t) => {
      for (const [parts, kind] of [
        [{ password: 'wrong' }, 'authentication'],
        [{ username: 'nobody' }, 'authentication'],
        [{ pathname: '/missing' }, 'config'],
        ...(name.includes('pgbouncer') ? [[{ search: '?statement_timeout=5' }, 'config']] : []),
      ] as [Partial<URL>, string][]) {
        const db = open(t, changed(pooler.url, parts), { pool: { max: 1 } });
        let attempts = 0;
        db.on('connectFailure', () => attempts++);
        t.match([await failureOf(db.query('select 1')), attempts], [{ kind }, 1], JSON.stringify(parts));
      }
    });

    await t.test('a write whose answer the pooler loses is not sent again', async (t) => {
      await server.admin(`create function nap() returns trigger language plpgsql as
          'begin perform pg_sleep(0.3); return null; end';
        create constraint trigger nap after insert on item initially deferred for each row execute function nap()`);
      const db = open(t, pooler, { pool: { max: 1 } });
      const failure = failureOf(db.query('insert into item values ($1)', [1]));
      await until(async () => (await server.admin(`select from pg_stat_activity where wait_event = 'PgSleep'`)).length);
      link.cut();
      t.match(await failure, { kind: 'connection-lost', safeToRetry: false });
      await until(async () => (await server.admin('select from item')).length > 0);
      t.equal((await server.admin('select from item')).length, 1);
    });
  });
}

postgresTest('a PgBouncer that is full says so', async (t, server) => {
  const full = await startTracking(t, server.url, 1, { max_client_conn: 1 });
  await open(t, full, { pool: { max: 1 } }).ready();
  t.match(await failureOf(open(t, full).ready()), { kind: 'too-many-connections' });
});

postgresTest('in session mode, names can be turned on', async (t, server) => {
  const pooler = await startPgBouncer(t, server.url, { poolSize: 2, settings: { pool_mode: 'session' } });
  const db = open(t, pooler, { prepareBehindPooler: true, pool: { max: 1 } });
  for (let n = 0; n < 20; n++) t.same((await db.query('select $1::int as n', [n])).rows, [{ n }]);
  t.ok(db.stats().statements.preparedExecutions >= 10);
});

postgresTest('connections that open together all find out that the pooler tracks names', async (t, server) => {
  const db = open(t, await startTracking(t, server.url, 10), {
    pool: { min: 10, max: 10 },
    prepareThreshold: 1,
    reprepareAfter: 'off',
  });
  await db.ready();
  for (const connection of await times(10, () => db.getConnection()))
    for (let run = 0; run < 3; run++) await connection.query('select 1');
  t.equal(db.stats().statements.preparedExecutions, 20);
});
