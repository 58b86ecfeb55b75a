import { failureOf, open, times, until } from '../support/data-source';
import { startPgBouncer } from '../support/pgbouncer';
import { postgresTest } from '../support/postgres';
import { startProxy } from '../support/proxy';
import { pauseReplay, startCluster } from '../support/replication';
import { skipIfUnavailable } from '../support/unavailable';

const readOnly = { readOnly: true };
const READ = 'select max(id), inet_server_port() as port, pg_sleep(0.01) from item';

postgresTest('one address before two replicas', async (t) => {
  const { primary, replicas } = await startCluster(t, 2);
  const [paused, current] = replicas;
  let lastId = 0;
  const write = (db) => db.query('insert into item values ($1)', [++lastId]);
  const readAll = async (db, options) => (await times(8, () => db.query(READ, [], options))).map(({ rows }) => rows[0]);
  async function withEndpoint(t, route, ...servers) {
    const endpoint = await startProxy(t, servers[0].url);
    endpoint.retarget(...servers.map(({ url }) => url));
    return open(t, primary, { routes: [{ name: 'readers', when: readOnly, url: endpoint.url, ...route }] });
  }

  await t.test('a read with `after` sees the write on every connection', async (t) => {
    const db = await withEndpoint(t, { catchUpTimeout: 50 }, current, paused);
    await readAll(db, readOnly);
    await pauseReplay(t, paused);
    for (let round = 0; round < 5; round++) {
      await write(db);
      const options = { ...readOnly, after: await db.commitPosition() };
      const rows = [...(await readAll(db, options)), ...(await readAll(db, options))];
      t.same(new Set(rows.map(({ max }) => max)), new Set([lastId]));
    }
  });

  await t.test('so does one on a named route to a standby, or behind a pooler', async (t) => {
    const pooler = await startPgBouncer(t, paused.url, { poolSize: 2 }).catch((error) => skipIfUnavailable(t, error));
    if (pooler === undefined) return;
    const routes = [paused, pooler].map(({ url }, index) => ({ name: `r${index}`, url, catchUpTimeout: 50 }));
    const db = open(t, primary, { routes });
    await pauseReplay(t, paused);
    await write(db);
    const after = await db.commitPosition();
    for (const { name } of routes)
      t.match((await db.query(READ, [], { route: name, after })).rows, [{ max: lastId, port: primary.port }]);
    const misled = open(t, paused);
    t.match(await failureOf(misled.query(READ, [], { after })), { kind: 'replica-lag' }, 'with no primary to go to');
  });

  for (const order of [replicas, replicas.toReversed()]) {
    await t.test('maxLag leaves out the connections to the one that is behind, and only those', async (t) => {
      const db = await withEndpoint(t, { maxLag: 200 }, ...order);
      await until(async () => new Set((await readAll(db, readOnly)).map(({ port }) => port)).size === 2);
      await pauseReplay(t, paused);
      await write(db);
      const isFresh = async () => (await readAll(db, readOnly)).every(({ max }) => max === lastId);
      await until(async () => (await isFresh()) && (await isFresh()));
      db.retireConnections();
      for (let round = 0; round < 5; round++)
        t.same(new Set((await readAll(db, readOnly)).map(({ port }) => port)), new Set([current.port]));
    });
  }
});
