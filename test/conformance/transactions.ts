import { checkVersion, sql, updateVersioned } from '../../src';
import { failureOf, open, times } from '../support/data-source';
import { withNumbers, type Subject } from './subject';

const ALL_LEVELS = ['read uncommitted', 'read committed', 'repeatable read', 'serializable', 'snapshot'] as const;
const fail = () => Promise.reject(new Error('failed'));

export function transactionTests(subject: Subject) {
  const { test } = subject;

  test('a return commits, a throw rolls back, and a nested transaction is a savepoint', async (t, server) => {
    const { db, add, stored } = await withNumbers(t, server, subject);
    await db.transaction(() => {});
    await failureOf(db.transaction((tx) => add(tx, 1).then(fail)));
    await db.transaction(async (tx) => {
      await tx.transaction((inner) => add(inner, 2));
      await failureOf(tx.transaction((inner) => add(inner, 3).then(() => add(inner, 2))));
      await failureOf(tx.transaction((inner) => inner.transaction((innermost) => add(innermost, 4)).then(fail)));
      await times(3, (i) => add(tx, 5 + i));
    });
    t.same(await stored(), [2, 5, 6, 7]);
  });

  test('a list of statements is all or none, on the pool, a connection and inside a transaction', async (t, server) => {
    const { db, table, add, stored } = await withNumbers(t, server, subject);
    const listOf = (...numbers) => numbers.map((n) => sql`insert into ${table} (n) values (${n})`);
    const results = await db.transaction([...listOf(1, 2), sql`select n from ${table} order by n`]);
    t.match(results, [{ rowCount: 1 }, { rowCount: 1 }, { rows: [{ n: 1 }, { n: 2 }] }]);
    const failure = { kind: 'unique-violation', batchIndex: 1 };
    t.match(await failureOf(db.transaction({ isolation: 'serializable' }, listOf(3, 1, 4))), failure);
    await using connection = await db.getConnection();
    await connection.transaction(listOf(5));
    await db.transaction(async (tx) => {
      t.match(await failureOf(tx.transaction(listOf(6, 1))), failure);
      await tx.transaction(listOf(7));
      await add(tx, 8);
    });
    t.same([await db.transaction([]), await stored()], [[], [1, 2, 5, 7, 8]]);
  });

  test('a swallowed error never commits silently less than it says', async (t, server) => {
    const { db, add, stored } = await withNumbers(t, server, subject);
    const outcome = await db
      .transaction((tx) => add(tx, 1).then(() => failureOf(add(tx, 1))))
      .then(
        () => 'committed',
        ({ kind }) => kind,
      );
    t.same([outcome, await stored()], subject.errorsAbort ? ['transaction-rolled-back', []] : ['committed', [1]]);
  });

  test('transactions and savepoints by hand, and a release in the middle of one', async (t, server) => {
    const { db, add, stored } = await withNumbers(t, server, subject, { pool: { max: 1 } });
    const connection = await db.getConnection();
    await connection.begin();
    await add(connection, 1);
    const savepoint = await connection.setSavepoint();
    await add(connection, 2);
    await connection.rollback(savepoint);
    await connection.releaseSavepoint(savepoint);
    await connection.commit();
    await connection.begin();
    await add(connection, 3);
    await connection.release();
    await add(db, 4);
    t.same(await stored(), [1, 4]);
  });

  test('each level is given or refused by name, and none leaks', async (t, server) => {
    const db = open(t, server, { pool: { max: 1 } });
    const usual = await db.getTransactionIsolation();
    for (const isolation of ALL_LEVELS) {
      const inTransaction = db.transaction({ isolation }, (tx) => tx.getTransactionIsolation());
      if (!subject.levels.includes(isolation)) {
        t.match(await failureOf(inTransaction), { kind: 'usage', message: isolation });
        continue;
      }
      t.same([await inTransaction, await db.getTransactionIsolation()], [isolation, usual]);
      const connection = await db.getConnection({ isolation });
      t.equal(await connection.getTransactionIsolation(), isolation);
      await connection.release();
      t.equal(await db.transaction((tx) => tx.getTransactionIsolation()), usual);
    }
    const connection = await db.getConnection();
    await connection.query(subject.raiseLevel);
    await connection.release();
    t.equal(await db.getTransactionIsolation(), usual);
    t.equal(await open(t, server, { isolation: 'serializable' }).getTransactionIsolation(), 'serializable');
  });

  test('routes and ambient transactions', async (t, server) => {
    const routes = [{ name: 'ledger', when: { isolation: 'serializable' } }] as const;
    const { db, add, stored } = await withNumbers(t, server, subject, { ambient: true, routes });
    await failureOf(
      db.transaction({ isolation: 'serializable' }, () =>
        add(db, 1)
          .then(() => db.transaction({ propagation: 'requires-new' }, () => add(db, 9)))
          .then(fail),
      ),
    );
    t.same(await stored(), [9]);
    t.equal(db.stats().routes.ledger.pool.total, 1);
  });

  test('a read-only transaction refuses a write, and the next may write', async (t, server) => {
    const { db, add, stored } = await withNumbers(t, server, subject, { pool: { max: 1 } });
    t.equal((await failureOf(db.transaction({ readOnly: true }, (tx) => add(tx, 1)))).kind, 'read-only');
    t.equal((await failureOf(add(db, 2, { readOnly: true }))).kind, 'read-only');
    await add(db, 3);
    t.same(await stored(), [3]);
  });

  test('a deadlock rolls its victim back, which then runs nothing; with retries both commit', async (t, server) => {
    const { db, table, add, stored } = await withNumbers(t, server, subject);
    await times(2, (n) => add(db, n));
    const collide = (options, afterFailure) => {
      let arrived = 0;
      let bothLocked;
      const meeting = new Promise((resolve) => (bothLocked = resolve));
      const touch = (tx, n) => tx.query(sql`update ${table} set note = 'x' where n = ${n}`);
      return times(2, (n) =>
        db
          .transaction(options, async (tx) => {
            await touch(tx, n);
            if (++arrived === 2) bothLocked();
            await meeting;
            await touch(tx, 1 - n).catch((error) => afterFailure(tx, error));
          })
          .then(
            () => 'committed',
            ({ kind }) => kind,
          ),
      );
    };
    const carryOn = (tx, error) => (t.equal(error.kind, 'deadlock'), failureOf(add(tx, 9)));
    t.same((await collide({}, carryOn)).sort(), ['committed', 'transaction-rolled-back']);
    t.same(await stored(), [0, 1]);
    t.same(await collide({ retries: 5 }, (_, error) => Promise.reject(error)), ['committed', 'committed']);
  });

  test('serializable increments with retries lose none', async (t, server) => {
    const { db, table, add } = await withNumbers(t, server, subject);
    await add(db, 1);
    await db.query(sql`update ${table} set note = '0'`);
    await times(4, () =>
      db.transaction({ isolation: 'serializable', retries: 50 }, async (tx) => {
        const { rows } = await tx.query(sql`select note from ${table} where n = 1`);
        await tx.query(sql`update ${table} set note = ${String(Number(rows[0].note) + 1)} where n = 1`);
      }),
    );
    t.same((await db.query(sql`select note from ${table}`)).rows, [{ note: '4' }]);
  });

  test('row locks fail, skip or time out as asked', async (t, server) => {
    const { db, table, add } = await withNumbers(t, server, subject);
    await times(2, (n) => add(db, n));
    const lockAll = (lock) =>
      db.transaction((tx) => tx.query(sql`select n from ${table} ${lock.hint} order by n ${lock}`));
    const own = sql.lock('exclusive');
    await db.transaction(async (holder) => {
      await holder.query(sql`select n from ${table} ${own.hint} where n = ${0} ${own}`);
      t.equal((await failureOf(lockAll(sql.lock('share', { nowait: true })))).kind, 'lock-timeout');
      t.same((await lockAll(sql.lock('exclusive', { skipLocked: true }))).rows, [{ n: 1 }]);
      t.equal((await failureOf(lockAll(sql.lock('exclusive', { timeout: 100 })))).kind, 'lock-timeout');
    });
  });

  test('versioned updates', async (t, server) => {
    await server.admin('create table versioned (id int primary key, size int, version int)');
    const db = open(t, server);
    await db.query('insert into versioned values (1, 0, 0)');
    const row = { table: 'versioned', key: { id: 1 }, version: 0 };
    await db.transaction((tx) => checkVersion(tx, row));
    t.same(
      (await times(3, (size) => updateVersioned(db, { ...row, set: { size } }).catch(({ kind }) => kind))).sort(),
      [1, 'optimistic-lock', 'optimistic-lock'],
    );
  });
}
