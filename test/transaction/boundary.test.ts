import { failureOf, until } from '../support/data-source';
import { closedGate } from '../support/gate';
import { postgresTest } from '../support/postgres';
import { startProxy } from '../support/proxy';
import { withTable } from '../support/table';
import { nextWarning } from '../support/warnings';

const raise = (tx, code) => tx.query(`do $$ begin raise 'raised' using errcode = '${code}'; end $$`);

postgresTest('retries are for serialization failures and deadlocks only, and off by default', async (t, server) => {
  const { db } = await withTable(t, server);
  const attemptsWith = async (options, fail) => {
    let attempts = 0;
    await failureOf(db.transaction(options, (tx) => (attempts++, fail(tx))));
    return attempts;
  };
  t.equal(await attemptsWith({}, (tx) => raise(tx, '40001')), 1);
  t.equal(await attemptsWith({ retries: 2 }, (tx) => raise(tx, '40001')), 3);
  t.equal(await attemptsWith({ retries: 2 }, (tx) => raise(tx, '40P01')), 3);
  t.equal(await attemptsWith({ retries: 2 }, (tx) => raise(tx, '40001').catch(() => {})), 3);
  t.equal(
    await attemptsWith({ retries: 2 }, (tx) => tx.transaction({ retries: 5 }, (inner) => raise(inner, '40001'))),
    3,
  );
  t.equal(await attemptsWith({ retries: 2 }, (tx) => raise(tx, '23505')), 1);
  t.equal(await attemptsWith({ retries: 2 }, (tx) => tx.query('select pg_terminate_backend(pg_backend_pid())')), 1);
  t.equal(await attemptsWith({ retries: 2 }, () => Promise.reject({ kind: 'deadlock' })), 1);
});

postgresTest('noRollbackFor commits and still throws', async (t, server) => {
  const { db, add, stored } = await withTable(t, server);
  const cases = [[RangeError], RangeError, (error) => error.message === 'kept', [TypeError, 'usage'], () => false];
  for (const [n, noRollbackFor] of cases.entries()) {
    const error = new RangeError('kept');
    t.equal(
      await failureOf(db.transaction({ noRollbackFor } as any, (tx) => add(tx, n).then(() => Promise.reject(error)))),
      error,
    );
  }
  t.same(await stored(), [0, 1, 2]);
  t.equal(
    (await failureOf(db.transaction({ noRollbackFor: ['unique-violation'] }, (tx) => add(tx, 0)))).kind,
    'transaction-rolled-back',
  );
});

postgresTest('of rollbackFor and noRollbackFor, the rule that names the error more nearly wins', async (t, server) => {
  const { db, add, stored } = await withTable(t, server);
  class Warning extends RangeError {}
  const warning = new Warning();
  const noRows = await failureOf(db.one('select where false'));
  const cases = [
    [warning, { rollbackFor: [Error], noRollbackFor: [RangeError] }, 'commits'],
    [warning, { rollbackFor: [Warning], noRollbackFor: [Error] }],
    [warning, { rollbackFor: Warning, noRollbackFor: [Warning] }],
    [warning, { rollbackFor: [RangeError], noRollbackFor: [Error, Warning] }, 'commits'],
    [warning, { rollbackFor: [TypeError] }],
    [warning, { rollbackFor: [TypeError], noRollbackFor: () => true }, 'commits'],
    [warning, { rollbackFor: [Error], noRollbackFor: () => true }],
    [warning, { rollbackFor: () => true, noRollbackFor: [Warning] }],
    [noRows, { rollbackFor: [noRows.constructor], noRollbackFor: ['no-rows'] }, 'commits'],
    [noRows, { rollbackFor: ['no-rows'], noRollbackFor: [noRows.constructor] }],
  ];
  for (const [n, [error, options]] of cases.entries())
    t.equal(await failureOf(db.transaction(options, (tx) => add(tx, n).then(() => Promise.reject(error)))), error);
  t.same(
    await stored(),
    cases.flatMap(([, , commits], n) => (commits ? [n] : [])),
  );
});

postgresTest('setRollbackOnly rolls back its own scope and returns the value', async (t, server) => {
  const { db, add, stored } = await withTable(t, server);
  const dryRun = (n) => (tx) => add(tx, n).then(() => (tx.setRollbackOnly(), tx.isRollbackOnly));
  t.equal(await db.transaction(dryRun(1)), true);
  await db.transaction((tx) => tx.transaction(dryRun(2)).then(() => add(tx, 3)));
  t.same(await stored(), [3]);
});

postgresTest('hooks follow the fate of their work, and run with the connection back in the pool', async (t, server) => {
  const { db, add, stored } = await withTable(t, server, { pool: { max: 1 } });
  const log = [];
  const watch = (tx, name) => {
    tx.afterCommit(() => db.query('select 1').then(() => log.push(`${name} committed`)));
    tx.afterRollback(() => log.push(`${name} rolled back`));
  };
  await db.transaction(async (tx) => {
    watch(tx, 'outer');
    await tx.transaction((inner) => (watch(inner, 'kept'), add(inner, 1)));
    await failureOf(tx.transaction((inner) => (watch(inner, 'undone'), add(inner, 1))));
  });
  t.same(log.splice(0), ['undone rolled back', 'outer committed', 'kept committed']);
  await failureOf(db.transaction((tx) => tx.transaction((inner) => watch(inner, 'released')).then(() => add(tx, 1))));
  t.same(log, ['released rolled back']);

  const warned = nextWarning(t);
  await db.transaction({ retries: 3 }, (tx) => (tx.afterCommit(() => raise(db, '40001')), add(tx, 2)));
  t.match(await warned, /transaction hook failed/);
  t.same(await stored(), [1, 2]);
});

postgresTest('after commit-unknown no hook runs and nothing is retried', async (t, server) => {
  const proxy = await startProxy(t, server.url);
  const { db, add } = await withTable(t, server, {}, proxy);
  const log = [];
  const error = await failureOf(
    db.transaction({ retries: 3, timeout: 1000 }, async (tx) => {
      log.push('ran');
      tx.afterCommit(() => log.push('committed'));
      tx.afterRollback(() => log.push('rolled back'));
      await add(tx, 1);
      proxy.stall();
    }),
  );
  t.match(error, { kind: 'commit-unknown', safeToRetry: false });
  t.same(log, ['ran']);
});

postgresTest(
  'a timeout rolls back while the callback is still busy, and the callback reaches nothing after',
  async (t, server) => {
    const { db, add, stored } = await withTable(t, server, { pool: { max: 1 } });
    await db.ready();
    let late;
    const error = await failureOf(
      db.transaction({ timeout: 100 }, async (tx) => {
        late = tx;
        await add(tx, 1).catch(() => {});
        await new Promise(() => {});
      }),
    );
    t.match(error, { kind: 'query-timeout', safeToRetry: true, message: /transaction.*100 ms/ });
    t.equal((await failureOf(add(late, 2))).kind, 'query-timeout');
    await add(db, 1);
    t.same(await stored(), [1]);
  },
);

postgresTest(
  'an abort cancels the running statement, even if the callback swallows that, and keeps the connection',
  async (t, server) => {
    const gate = await closedGate(t, server);
    const { db, add, stored } = await withTable(t, server);
    await using connection = await db.getConnection();
    const controller = new AbortController();
    const failure = failureOf(
      connection.transaction({ signal: controller.signal }, async (tx) => {
        await add(tx, 1);
        await tx.transaction((inner) => inner.query(gate.text, [gate.key])).catch(() => {});
      }),
    );
    await gate.reached();
    controller.abort();
    t.match(await failure, { kind: 'aborted', safeToRetry: true });
    await add(connection, 2);
    t.same([await stored(), await gate.blocked()], [[2], []]);
  },
);

postgresTest('a timeout covers the wait for a connection and the retries', async (t, server) => {
  const { db } = await withTable(t, server, { pool: { max: 1 } });
  t.equal(
    (await failureOf(db.transaction({ timeout: 100, retries: 1e6 }, (tx) => raise(tx, '40001')))).kind,
    'query-timeout',
  );
  await db.getConnection();
  t.equal((await failureOf(db.transaction({ timeout: 20 }, () => t.fail('ran')))).kind, 'query-timeout');
  await until(() => db.stats().pool.waiting === 0);
});
