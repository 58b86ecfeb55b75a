import { setTimeout as sleep } from 'node:timers/promises';
import { sql } from '../../../src';
import { failureOf, open, until } from '../../support/data-source';
import { mariadbTest } from '../../support/mariadb';

async function withTable(t, server, name, options = {}) {
  await server.admin(`create table ${name} (n int primary key)`);
  return {
    db: open(t, server, { pool: { max: 1 }, ...options }),
    add: (target, n, callOptions?) => target.query(`insert into ${name} values (?)`, [n], callOptions),
    stored: async () => (await server.admin(`select n from ${name} order by n`)).map(({ n }) => n),
  };
}

mariadbTest("a borrower's changes to the session are undone, on the same connection", async (t, server) => {
  await server.admin('create table locked (n int); create table other (n int)');
  const db = open(t, server, {
    pool: { max: 1, onConnect: (connection) => connection.query('set @hook = 1') },
    prepareThreshold: 1,
    sessionSettings: { time_zone: '+01:00' },
  });
  const state = async () =>
    (
      await db.query(`select connection_id(), @@autocommit, @@time_zone, @@sql_mode, @@collation_connection, @mine, @hook, database(),
    is_used_lock(database()), (select count(*) from other) as others`)
    ).rows[0];
  const before = await state();
  t.match(before, { '@@time_zone': '+01:00', '@hook': '1' });
  const changes = [
    'set autocommit = 0',
    `set time_zone = '+05:00', sql_mode = '', @hook = 2`,
    'select @mine := 1',
    'select 1 into @mine',
    'use information_schema',
    'create temporary table other select 1 as n',
    'lock tables locked write',
    'select get_lock(database(), 0)',
    '/*!40101 set @mine = 1 */',
    'begin; insert into other values (1)',
  ];
  for (const change of changes) {
    const connection = await db.getConnection();
    await connection.query(change);
    await connection.release();
    t.same(await state(), before, change);
  }
});

mariadbTest('a database that cannot be put back costs the connection', async (t, server) => {
  const db = open(t, server.url.replace(/\/\w+$/, ''), { pool: { max: 1 } });
  const connection = await db.getConnection();
  await connection.query('use information_schema');
  await connection.release();
  t.same((await db.query('select database() as name')).rows, [{ name: null }]);
});

mariadbTest(
  'a level is really in force, for a transaction or one statement, and for nothing after it',
  async (t, server) => {
    const { db, add } = await withTable(t, server, 'dirty', { prepareThreshold: 1 });
    const writer = await open(t, server).getConnection();
    await writer.begin();
    await add(writer, 1);
    const seen = async (target, options?) => (await target.query('select n from dirty', [], options)).rowCount;
    const dirty = { isolation: 'read uncommitted' } as const;
    t.same(
      [await seen(db, dirty), await seen(db), await db.transaction(dirty, (tx) => seen(tx)), await seen(db)],
      [1, 0, 1, 0],
    );
    await db.query('select 1', [], { ...dirty, readOnly: true });
    t.equal(await db.transaction((tx) => add(tx, 2).then(() => seen(tx))), 1);
    await db.query('select 1', [], dirty);
    t.equal(await db.getTransactionIsolation(), 'repeatable read');

    const connection = await db.getConnection();
    await connection.query('set transaction isolation level read uncommitted');
    await connection.query('begin');
    t.same([await connection.getTransactionIsolation(), await seen(connection)], ['read uncommitted', 2]);
    t.equal((await failureOf(seen(connection, { isolation: 'serializable' }))).kind, 'usage');
    await connection.query('commit');
    await connection.query('begin');
    await connection.query('set session transaction isolation level read uncommitted');
    t.same([await connection.getTransactionIsolation(), await seen(connection)], ['repeatable read', 1]);
  },
);

mariadbTest('DDL ends the transaction even when it fails, and nothing claims a rollback', async (t, server) => {
  const { db, add, stored } = await withTable(t, server, 'implicit');
  for (const [n, ddl] of ['create table made (n int)', 'create table made (n int)'].entries()) {
    const error = await failureOf(
      db.transaction(async (tx) => {
        await add(tx, n);
        t.equal(
          await tx.query(ddl).then(
            () => 'ran',
            ({ safeToRetry }) => safeToRetry,
          ),
          n === 0 ? 'ran' : false,
        );
        await add(tx, 9);
      }),
    );
    t.match(error, { kind: 'usage', safeToRetry: false });
  }
  t.equal((await failureOf(db.query('drop table made', [], { readOnly: true }))).kind, 'read-only');
  t.equal((await failureOf(db.transaction({ readOnly: true }, (tx) => tx.query('drop table made')))).kind, 'read-only');
  t.same(await stored(), [0, 1]);
});

mariadbTest('a lock timeout holds for its statement alone', async (t, server) => {
  const { db, add } = await withTable(t, server, 'waits');
  await add(db, 1);
  const timeout = async () => (await db.query('select @@innodb_lock_wait_timeout as seconds')).rows[0].seconds;
  const usual = await timeout();
  t.same(
    (
      await db.query(
        sql`select @@innodb_lock_wait_timeout as seconds from waits ${sql.lock('share', { timeout: 1500 })}`,
      )
    ).rows,
    [{ seconds: '2' }],
  );
  t.equal(await timeout(), usual);
});

mariadbTest('a stopped batch is undone, and a cancel hits no later statement', async (t, server) => {
  const { db, add, stored } = await withTable(t, server, 'stopped');
  await db.ready();
  const error = await failureOf(
    db.batch(
      'insert into stopped select ? + sleep(?)',
      [
        [1, 0],
        [2, 60],
        [3, 0],
      ],
      { timeout: 100 },
    ),
  );
  t.match(error, { kind: 'query-timeout' });
  const answers = new Set();
  for (let run = 0; run < 60; run++) {
    answers.add(
      await db.query('select sleep(?) as cut', [(run % 10) / 1000], { timeout: 2 }).then(
        ({ rows }) => rows[0].cut,
        ({ kind }) => kind,
      ),
    );
    answers.add((await db.query('select sleep(0.003) as cut')).rows[0].cut);
  }
  t.same([...answers].sort(), [0, 'query-timeout']);
  await add(db, 4);
  t.same(await stored(), [4]);
});

mariadbTest('a stream that is not read holds the server back', async (t, server) => {
  const db = open(t, server);
  const digits = `(${Array.from({ length: 100 }, (_, n) => `select ${n} as n`).join(' union all ')})`;
  const stream = db.stream(`select repeat('x', 10000) as filler from ${digits} a, ${digits} b`, [], { fetchSize: 10 });
  await stream.next();
  const sending = async () =>
    (await server.admin(`select 1 from information_schema.processlist where info like 'select repeat%'`)).length;
  await sleep(500);
  t.equal(await sending(), 1);
  let rows = 1;
  for await (const _ of stream) rows++;
  t.equal(rows, 10_000);
  await until(async () => (await sending()) === 0);
});

mariadbTest('a deadlock in the unread part of a stream fails the commit', async (t, server) => {
  const { db, add, stored } = await withTable(t, server, 'undone');
  await server.admin('create table wide (n int primary key, filler text)');
  // On another connection: after a large request, the server holds as much of a result back.
  await server.admin('insert into wide values ?', [Array.from({ length: 100 }, (_, n) => [n, 'x'.repeat(2000)])]);
  const rival = await open(t, server).getConnection();
  await rival.begin();
  // The transaction that has changed less is the victim.
  await rival.batch(
    'insert into undone values (?)',
    Array.from({ length: 300 }, (_, n) => [n + 10]),
  );
  await rival.query('select n from wide where n = 99 for update');
  let hasReturned = false;
  const failure = failureOf(
    db.transaction(async (tx) => {
      await add(tx, 1);
      await tx.stream('select * from wide order by n for update', [], { fetchSize: 1 }).next();
      hasReturned = true;
    }),
  );
  await until(() => hasReturned);
  await rival.query('select n from wide where n = 0 for update');
  t.match(await failure, { kind: 'transaction-rolled-back', cause: { kind: 'deadlock' } });
  await rival.rollback();
  t.same(await stored(), []);
});
