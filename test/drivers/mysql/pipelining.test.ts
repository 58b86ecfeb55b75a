import { setTimeout as sleep } from 'node:timers/promises';
import tap from 'tap';
import type { DataSourceOptions } from '../../../src';
import { failureOf, open, times, until } from '../../support/data-source';
import { mariadbTest } from '../../support/mariadb';
import { startProxy } from '../../support/proxy';
import { openOnVirtualClock } from '../../support/virtual-clock';
import { dropsWhatFollows, hasOwnThreadIds, rewriting, startFront } from './fronts';

tap.setTimeout(180_000);

let tables = 0;

/** There, no run is slow, however busy the machine. */
const onStoppedClock: typeof open = (t, target, options) => openOnVirtualClock(t, target, options).db;

/**
 * A table of the numbers below 20, and a pool of one connection on which reading it is known to be quick. A test that
 * needs time to pass gives `open` as the opener, and must then hold even if nothing is pipelined.
 */
async function withNumbers(t, server, target = server, options: DataSourceOptions = {}, opener = onStoppedClock) {
  const name = `numbers${++tables}`;
  await server.admin(`create table ${name} (n int primary key); insert into ${name} values ?`, [
    Array.from({ length: 20 }, (_, n) => [n]),
  ]);
  const db = opener(t, target, { pool: { max: 1 }, reprepareAfter: 'off', ...options });
  const text = `select n from ${name} where n = ?`;
  const read = async (n, callOptions?, on = db) => (await on.query(text, [n], callOptions)).rows[0]?.n;
  await db.ready();
  await warm(read);
  return {
    db,
    name,
    text,
    read,
    stored: async () => (await server.admin(`select n from ${name} where n >= 20`)).length,
  };
}

/** Enough runs to forget one that a busy machine has made slow. */
async function warm(read) {
  for (let run = 0; run < 400; run++) await read(1);
}

/** Holds a write lock on the table until the result is called. */
async function lock(t, server, name) {
  const holder = await open(t, server).getConnection();
  await holder.query(`lock tables ${name} write`);
  return () => holder.query('unlock tables');
}

const NUMBERS = Array.from({ length: 20 }, (_, n) => n);
const longest = ({ writes }) => Math.max(...writes.map((packets) => packets.length));

mariadbTest('the reads of one tick leave in one write, and each gets its own answer', async (t, server) => {
  for (const options of [{}, { prepareThreshold: 0 }]) {
    const front = await startFront(t, server.url);
    const { read } = await withNumbers(t, server, front, options);
    front.writes.length = 0;
    t.same(await times(20, read), NUMBERS);
    t.same(
      front.writes.map((packets) => packets.length),
      [20],
    );
  }
});

mariadbTest('so they do with compression', async (t, server) => {
  const proxy = await startProxy(t, server.url);
  const { read } = await withNumbers(t, server, proxy, { driverOptions: { compress: true } });
  proxy.links[0].chunks.length = 0;
  t.same(await times(20, read), NUMBERS);
  t.equal(proxy.links[0].roundTrips, 1);
});

mariadbTest('writes, and statements of a transaction, wait for the answer before', async (t, server) => {
  const front = await startFront(t, server.url);
  const { db, name, read } = await withNumbers(t, server, front);
  front.writes.length = 0;
  await times(20, (n) => db.query(`insert into ${name} values (?)`, [20 + n]));
  t.equal(longest(front), 1);
  await db.transaction(async (tx) => {
    await read(1, {}, tx);
    front.writes.length = 0;
    t.same(await times(20, (n) => read(n, {}, tx)), NUMBERS);
  });
  t.equal(longest(front), 1);
});

mariadbTest('a peer that would mishandle it is sent one request at a time', async (t, server) => {
  const cases = [
    ['it drops what follows a request', dropsWhatFollows, {}],
    ['it has thread numbers of its own', hasOwnThreadIds, {}],
    ["pipeline is 'off'", {}, { pipeline: 'off' }],
  ] as const;
  for (const [why, habits, options] of cases) {
    const front = await startFront(t, server.url, habits);
    const { db, name, read, stored } = await withNumbers(t, server, front, options, open);
    front.writes.length = 0;
    t.same(await times(20, read), NUMBERS, why);
    await db.transaction((tx) => read(1, {}, tx));
    await db.transaction((tx) =>
      tx.batch(
        `insert into ${name} values (?)`,
        NUMBERS.map((n) => [20 + n]),
      ),
    );
    t.same([longest(front), await stored()], [1, 20]);
  }
});

mariadbTest('a host that has failed the probe twice is left alone for ten minutes', async (t, server) => {
  const front = await startFront(t, server.url, dropsWhatFollows);
  const { db, clock } = openOnVirtualClock(t, front, { pool: { max: 5, min: 0, maxLifetime: '1h' } });
  const borrow = async () => {
    let isLent = false;
    void db.getConnection().then(() => (isLent = true));
    await until(() => clock.advance(20).then(() => isLent));
  };
  for (let held = 0; held < 4; held++) await borrow();
  t.equal(front.connections, 4 + 2);
  await clock.advance(600_000);
  await borrow();
  t.equal(front.connections, 5 + 3);
});

mariadbTest('an error, or a statement that takes several requests, touches no neighbour', async (t, server) => {
  const { db, name, read } = await withNumbers(t, server);
  const risky = (n) =>
    db.query(`select (select n from ${name} where n <= ?) as n`, [n]).then(
      ({ rows }) => rows[0].n,
      ({ errno }) => errno,
    );
  await warm(() => risky(0));
  const once = (n) => db.query(`select ? + 0e0 as n${n}`, [n]).then(({ rows }) => rows[0][`n${n}`]);
  const closed: unknown[] = [];
  db.on('disconnect', (event) => closed.push(event));
  const kinds = [read, risky, read, once, read];
  t.same(
    await times(20, (n) => kinds[n % 5](n)),
    NUMBERS.map((n) => (n % 5 === 1 ? 1242 : n)),
  );
  t.same(closed, []);
});

mariadbTest('reads leave a line whose first statement waits for a lock', async (t, server) => {
  const { db, name, read } = await withNumbers(t, server, server, { pool: { max: 2, min: 2 } }, open);
  const other = async (n) => (await db.query(`select n from (select 1 as n) as one where n = ?`, [n])).rows.length;
  await warm(other);
  const unlock = await lock(t, server, name);
  const stuck = read(3);
  t.same(await times(40, () => other(1)), Array(40).fill(1));
  await unlock();
  t.equal(await stuck, 3);
});

mariadbTest('a timeout stops its own statement alone, first in line or behind', async (t, server) => {
  const pool = { max: 1, acquireTimeout: 20_000 };
  const { db, name, read } = await withNumbers(t, server, server, { pool }, open);
  const other = async () => (await db.query(`select n from (select 1 as n) as one`)).rows[0].n;
  for (const timeout of [1, 5, 15, 100]) {
    await warm(other);
    await warm(read);
    const unlock = await lock(t, server, name);
    const outcomes = await Promise.all([
      failureOf(read(1, { timeout })).then(({ kind }) => kind),
      other(),
      failureOf(read(2, { timeout: 2 })).then(({ kind }) => kind),
      other(),
    ]);
    t.same(outcomes, ['query-timeout', 1, 'query-timeout', 1]);
    await unlock();
  }
  t.equal(await read(4), 4);
});

mariadbTest('when the connection is cut, the reads behind the first run elsewhere', async (t, server) => {
  const proxy = await startProxy(t, server.url);
  const { read } = await withNumbers(t, server, proxy);
  const [link] = proxy.links;
  link.stall();
  link.chunks.length = 0;
  const outcomes = times(20, (n) => read(n).catch(({ kind }) => kind));
  await until(() => link.chunks.length > 0);
  link.cut();
  t.same(await outcomes, ['connection-lost', ...NUMBERS.slice(1)]);
});

mariadbTest("under 'all', writes share a line, and one that may have run is not sent again", async (t, server) => {
  const proxy = await startProxy(t, server.url);
  const { db, name, stored } = await withNumbers(t, server, proxy, { pipeline: 'all' });
  const add = (n) => db.query(`insert ignore into ${name} values (?)`, [n]);
  await warm(add);
  const [link] = proxy.links;
  link.chunks.length = 0;
  await times(5, (n) => add(20 + n));
  t.same([link.roundTrips, await stored()], [1, 5]);
  link.stall();
  link.chunks.length = 0;
  const failures = times(5, (n) => failureOf(add(30 + n)));
  await until(() => link.chunks.length > 0);
  link.cut();
  t.match(await failures, Array(5).fill({ kind: 'connection-lost', safeToRetry: false }));
  t.equal(await stored(), 5);
});

mariadbTest(
  "under 'all', a statement that would answer another's kill with a value waits for its turn",
  async (t, server) => {
    const front = await startFront(t, server.url);
    const { db, read } = await withNumbers(t, server, front, { pipeline: 'all' });
    front.writes.length = 0;
    const [, { rows }] = await Promise.all([read(1), db.query('select sleep(0) as cut')]);
    t.same([rows, longest(front)], [[{ cut: 0 }], 1]);
  },
);

mariadbTest('BEGIN takes no round trip of its own', async (t, server) => {
  const front = await startFront(t, server.url);
  const { db, name, read, stored } = await withNumbers(t, server, front);
  const firsts = {
    'a read': (tx) => read(1, {}, tx),
    'a locking read': (tx) => tx.query(`select n from ${name} where n = 1 for update`),
    'a write': (tx) => tx.query(`insert into ${name} values (?); -- and a comment`, [20]),
  };
  for (const options of [{}, { isolation: 'serializable' }] as const) {
    // A level has connections of its own.
    await db.transaction(options, firsts['a locking read']);
    await db.transaction(options, (tx) => warm((n) => read(n, {}, tx)));
    for (const [what, first] of Object.entries(firsts)) {
      front.writes.length = 0;
      const level = db.transaction(options, async (tx) => {
        t.ok(await first(tx));
        t.equal(front.writes.length, 1, what);
        throw new Error(await tx.getTransactionIsolation());
      });
      t.equal((await failureOf(level)).message, options.isolation ?? 'repeatable read');
    }
  }
  t.equal(await stored(), 0);
});

mariadbTest('when BEGIN fails, what was sent with it leaves nothing behind', async (t, server) => {
  let isBroken = false;
  const front = await startFront(
    t,
    server.url,
    rewriting('START TRANSACTION', 'START TRANSACTIOM', () => isBroken),
  );
  for (const multipleStatements of [true, false]) {
    const { db, name, read, stored } = await withNumbers(t, server, front, { driverOptions: { multipleStatements } });
    const firsts = [
      (tx) => read(1, {}, tx),
      (tx) => tx.query(`insert into ${name} values (?)`, [20]),
      (tx) => tx.query(`insert into ${name} select ?`, [20]),
      (tx) =>
        tx.batch(
          `insert into ${name} values (?)`,
          NUMBERS.map((n) => [20 + n]),
        ),
    ];
    isBroken = true;
    for (const first of firsts)
      t.match(await failureOf(db.transaction({ isolation: 'serializable' }, first)), {
        errno: 1064,
        safeToRetry: true,
      });
    isBroken = false;
    t.equal(await stored(), 0);
    t.equal(await db.transaction((tx) => tx.getTransactionIsolation()), 'repeatable read');
  }
});

mariadbTest('a statement that runs seldom pays no round trip for its renewal', async (t, server) => {
  const front = await startFront(t, server.url);
  const { db, read } = await withNumbers(t, server, front, { reprepareAfter: 50 }, open);
  front.writes.length = 0;
  for (const n of [1, 2, 3]) {
    await sleep(80);
    t.equal(await read(n), n);
  }
  t.equal(front.writes.length, 3);
  const before = db.stats().statements.preparedExecutions;
  await warm(read);
  t.ok(db.stats().statements.preparedExecutions > before, 'it is prepared once it is busy');
});
