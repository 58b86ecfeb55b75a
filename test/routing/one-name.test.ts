import { setTimeout as sleep } from 'node:timers/promises';
import { MILLRACE_FRONTS, type Front } from '../answers/fronts';
import { failureOf, open, times, until } from '../support/data-source';
import { resolveLocally } from '../support/dns';
import { mariadbTest, ownMariadb } from '../support/mariadb';
import { postgresTest } from '../support/postgres';
import { startProxy } from '../support/proxy';
import { startCluster } from '../support/replication';

const INSERT = 'insert into item values ($1)';
const IS_STANDBY = 'select pg_is_in_recovery() as standby, pg_sleep(0.02)';

/** A name whose addresses lead to these servers, in this order. */
async function nameFor(t, ...servers: { url: string }[]): Promise<string> {
  const addresses = servers.map((_, index) => `127.0.0.${index + 2}`);
  let port = 0;
  for (const [index, host] of addresses.entries()) ({ port } = await startProxy(t, servers[index].url, { host, port }));
  resolveLocally(t, 'cluster.test', addresses);
  return Object.assign(new URL(servers[0].url), { hostname: 'cluster.test', port }).href;
}

postgresTest('one name before a primary and a standby', async (t) => {
  const { primary, replicas } = await startCluster(t, 1);
  const [standby] = replicas;
  let lastId = 0;
  const write = ({ query }: Front) => query(INSERT, [++lastId]);
  const standbysOf = async (front: Front) =>
    (await times(4, () => front.query(IS_STANDBY))).filter(({ rows }) => rows[0].standby).length;

  for (const [api, openFront] of Object.entries(MILLRACE_FRONTS)) {
    const start = (t, url: string) => {
      const front = openFront(url, 4);
      t.teardown(() => front.close());
      return front;
    };

    await t.test(`writes recover when the name leads to the primary again (${api})`, async (t) => {
      const name = await startProxy(t, standby.url);
      const front = start(t, name.url);
      t.equal(await standbysOf(front), 4);
      t.match(await failureOf(write(front)), { code: '25006' });
      name.retarget(primary.url);
      await until(() => write(front).catch(() => false));
      const results = await times(150, (n) =>
        n % 2 ? write(front) : front.transaction((run) => run(INSERT, [++lastId])),
      );
      t.equal(results.filter(({ rowCount }) => rowCount === 1).length, 150);
    });

    await t.test(`a write that a standby refuses is sent to the primary, once (${api})`, async (t) => {
      const name = await startProxy(t, standby.url);
      const front = start(t, name.url);
      t.equal(await standbysOf(front), 4);
      name.retarget(primary.url);
      await write(front);
      t.equal(await standbysOf(front), 0);
    });

    await t.test(`so it is when connects to the standby were still under way (${api})`, async (t) => {
      const name = await startProxy(t, standby.url);
      const front = start(t, name.url);
      await front.query(IS_STANDBY);
      const [first] = name.links;
      name.stall();
      first.resume();
      t.equal(await standbysOf(front), 4);
      await until(() => name.links.length === 4);
      name.retarget(primary.url);
      const written = write(front);
      await until(() => first.closed);
      name.resume();
      t.equal((await written).rowCount, 1);
      t.equal(await standbysOf(front), 0);
    });

    await t.test(`a pool that has written leaves a standby with no write to tell it (${api})`, async (t) => {
      const name = await startProxy(t, primary.url);
      const front = start(t, name.url);
      await write(front);
      name.retarget(standby.url);
      name.cut();
      await until(async () => (await standbysOf(front).catch(() => 0)) === 4);
      name.retarget(primary.url);
      await until(async () => (await standbysOf(front)) === 0);
      t.equal((await front.transaction((run) => run('select 1').then(() => run(INSERT, [++lastId])))).rowCount, 1);
    });

    await t.test(`a pool that only reads keeps its standby (${api})`, async (t) => {
      const name = await startProxy(t, standby.url);
      const front = start(t, name.url);
      await standbysOf(front);
      await sleep(700);
      t.same([await standbysOf(front), name.attempts.length], [4, 4]);
    });

    await t.test(`of several addresses, a write finds the primary's (${api})`, async (t) => {
      const front = start(t, await nameFor(t, standby, primary));
      t.equal(await standbysOf(front), 4);
      t.equal((await write(front)).rowCount, 1);
    });

    await t.test(`a session that was made read-only by hand stays so (${api})`, async (t) => {
      const front = start(t, primary.url);
      await front.borrow(async (run) => {
        await run('set session characteristics as transaction read only');
        t.match(await failureOf(run(INSERT, [++lastId])), { code: '25006' });
      });
      t.equal(front.insight!.stats().pool.total, 1);
    });
  }

  await t.test('a transaction that a standby refuses at its first statement moves', async (t) => {
    for (const options of [{}, { isolation: 'serializable' }, { readOnly: false }] as const) {
      const name = await startProxy(t, standby.url);
      const db = open(t, name);
      await db.ready();
      name.retarget(primary.url);
      t.equal((await db.transaction(options, (tx) => tx.query(INSERT, [++lastId]))).rowCount, 1);
    }
  });

  await t.test('target_session_attrs goes through the addresses of a name', async (t) => {
    for (const [target, order, expected] of [
      ['read-write', [standby, primary], false],
      ['standby', [primary, standby], true],
      ['prefer-standby', [primary, standby], true],
    ] as const) {
      await t.test(target, async (t) => {
        const db = open(t, `${await nameFor(t, ...order)}?target_session_attrs=${target}`);
        for (const { rows } of await times(3, () => db.query(IS_STANDBY))) t.equal(rows[0].standby, expected);
      });
    }
  });

  await t.test('readOnly holds after a reload has made a session writable', async (t) => {
    const reload = async (value: string) => {
      await primary.admin(`alter system set default_transaction_read_only = ${value}`);
      await primary.admin('select pg_reload_conf()');
      await until(async () => (await primary.admin('show transaction_read_only'))[0].transaction_read_only === value);
    };
    await reload('on');
    const db = open(t, primary, { pool: { max: 1 } });
    await db.query('select 1');
    await reload('off');
    t.match(await failureOf(db.query(INSERT, [++lastId], { readOnly: true })), { kind: 'read-only' });
  });

  await t.test('and after its standby has been promoted', async (t) => {
    const db = open(t, standby, { pool: { max: 1 } });
    await db.query('select 1');
    await standby.admin('select pg_promote()');
    t.match(await failureOf(db.query(INSERT, [++lastId], { readOnly: true })), { kind: 'read-only' });
  });
});

mariadbTest('one name before a writable MariaDB and a read-only one', async (t) => {
  const servers = await times(2, () => ownMariadb(t));
  for (const { admin, url } of servers) {
    await admin(`create table item (id int); create user app identified by 'secret';
      grant select, insert on ${new URL(url).pathname.slice(1)}.* to app`);
  }
  await servers[1].admin('set global read_only = on');
  const [writer, reader] = servers.map(({ url }) => ({
    url: Object.assign(new URL(url), { username: 'app', password: 'secret' }).href,
  }));

  const name = await startProxy(t, reader.url);
  const moved = open(t, name);
  await moved.ready();
  name.retarget(writer.url);
  await moved.transaction((tx) => tx.query('insert into item values (1)'));
  await open(t, await nameFor(t, reader, writer), { targetSessionAttrs: 'read-write' }).query(
    'insert into item values (2)',
  );
  t.same(await servers[0].admin('select id from item'), [{ id: 1 }, { id: 2 }]);
});
