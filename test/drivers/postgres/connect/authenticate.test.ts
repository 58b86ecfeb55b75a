import { createHash } from 'node:crypto';
import { chmodSync, writeFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { failureOf, open } from '../../../support/data-source';
import { ownPostgres, postgresTest } from '../../../support/postgres';
import { startProxy } from '../../../support/proxy';

const PASSWORD = 'hunter:@/?#% \\é';
const hasIpv6 = Object.values(networkInterfaces())
  .flat()
  .some(({ address }) => address === '::1');
const whoAmI = async (db) => (await db.query('select current_user as name')).rows[0].name;
const dump = (value) => inspect(value, { depth: 20, showHidden: true });

function setEnv(t, variables) {
  const before = { ...process.env };
  Object.assign(process.env, variables);
  t.teardown(() =>
    Object.keys(variables).forEach((name) =>
      name in before ? (process.env[name] = before[name]) : delete process.env[name],
    ),
  );
}

postgresTest('logging in', async (t) => {
  const server = await ownPostgres(t, {
    settings: { listen_addresses: hasIpv6 ? '127.0.0.1,::1' : '127.0.0.1' },
    hba: ['host all by_md5 all md5', 'host all by_password all password', 'host all by_none all trust'],
  });
  const md5 = createHash('md5').update(`${PASSWORD}by_md5`).digest('hex');
  await server.admin(`
    create user by_scram password '${PASSWORD}'; create user by_password password '${PASSWORD}';
    create user by_md5 password 'md5${md5}'; create user by_none`);
  const users = { 'scram-sha-256': 'by_scram', md5: 'by_md5', password: 'by_password', none: 'by_none' };
  const urlOf = (user, password = PASSWORD, host = `127.0.0.1:${server.port}`) =>
    `postgres://${user}:${encodeURIComponent(password)}@${host}/postgres`;
  const passFile = join(t.testdir(), 'pgpass');
  delete process.env.PGPASSWORD;
  process.env.PGPASSFILE = passFile;

  await t.test('SCRAM, MD5, cleartext and trust each work', async (t) => {
    for (const user of Object.values(users)) t.equal(await whoAmI(open(t, urlOf(user))), user);
  });

  await t.test('a Unix socket works in each spelling', async (t) => {
    const { socketDir, port } = server;
    for (const [url, options] of [
      [urlOf('by_scram', PASSWORD, `${encodeURIComponent(socketDir)}:${port}`)],
      [`${urlOf('by_scram', PASSWORD, '')}?host=${socketDir}&port=${port}&sslmode=require`],
      [`${socketDir} postgres`, { port, user: 'by_scram', password: PASSWORD }],
    ])
      t.strictSame((await open(t, url, options).query('select inet_client_addr() as address')).rows, [
        { address: null },
      ]);
  });

  await t.test('an IPv6 address works', { skip: !hasIpv6 && 'no IPv6 loopback' }, async (t) => {
    const db = open(t, urlOf('by_scram', PASSWORD, `[::1]:${server.port}`));
    t.strictSame((await db.query('select inet_client_addr() as address')).rows, [{ address: '::1' }]);
  });

  await t.test('a jdbc: URL with a host list goes on to the host that answers', async (t) => {
    const dead = await startProxy(t, server.url);
    dead.refuse();
    const hosts = `127.0.0.1:${dead.port},127.0.0.1:${server.port}`;
    const db = open(
      t,
      `jdbc:postgresql://${hosts}/postgres?user=by_scram&password=${encodeURIComponent(PASSWORD)}&ApplicationName=shop`,
    );
    t.strictSame((await db.query('show application_name')).rows, [{ application_name: 'shop' }]);
    t.equal(dead.attempts.length, 1);
  });

  await t.test('PG* variables are enough', async (t) => {
    setEnv(t, {
      DATABASE_URL: '',
      PGHOST: '127.0.0.1',
      PGPORT: server.port,
      PGUSER: 'by_scram',
      PGPASSWORD: PASSWORD,
      PGDATABASE: 'postgres',
      PGOPTIONS: '-c work_mem=77kB',
    });
    t.strictSame((await open(t, { url: undefined }).query('show work_mem')).rows, [{ work_mem: '77kB' }]);
  });

  await t.test('a password is normalised as the server does it', async (t) => {
    for (const [stored, typed] of [
      ['IX', '\u2168'],
      ['\u2168', 'I\u00adX'],
      ['a b', 'a\u00a0b'],
      ['é', 'e\u0301'],
      // SASLprep refuses these, or leaves nothing, so they count byte for byte.
      ['\u2168\u0007', '\u2168\u0007'],
      ['\u2168😀', '\u2168😀'],
      ['\u0627\u2168', '\u0627\u2168'],
      ['\u00ad', '\u00ad'],
    ]) {
      await server.admin(`drop user if exists unicode; create user unicode password '${stored}'`);
      t.equal(await whoAmI(open(t, urlOf('unicode', typed))), 'unicode', JSON.stringify(typed));
    }
  });

  await t.test('a password function runs once for each connection that needs a password', async (t) => {
    let calls = 0;
    const password = async () => (calls++, PASSWORD);
    await whoAmI(open(t, urlOf('by_none'), { password }));
    t.equal(calls, 0);
    const db = open(t, urlOf('by_scram', 'overridden'), { password });
    await Promise.all([db.getConnection(), db.getConnection()]);
    t.equal(calls, 2);
  });

  await t.test('a password function that throws, gives no string or hangs fails the query', async (t) => {
    const cause = new Error('no token');
    const failure = (password, options = {}) => failureOf(whoAmI(open(t, urlOf('by_scram'), { password, ...options })));
    const thrown = await failure(() => Promise.reject(cause));
    t.equal(thrown.kind, 'authentication');
    t.equal(thrown.cause, cause);
    t.match(await failure(() => undefined), { kind: 'authentication', message: /must return a string/ });
    t.match(await failure(() => new Promise(() => {}), { connectTimeout: 20 }), { kind: 'connection-failed' });
  });

  await t.test('.pgpass is read when no password is given, unless others can read it', async (t) => {
    t.match(await failureOf(whoAmI(open(t, urlOf('by_scram', '')))), {
      kind: 'authentication',
      message: /there is none/,
    });
    const escaped = PASSWORD.replace(/[:\\]/g, '\\$&');
    const lines = [
      '# comment',
      '*:*:other:*:wrong',
      `127.0.0.1:${server.port}:*:by_scram:${escaped}`,
      `localhost:*:*:by_password:${escaped}`,
    ];
    writeFileSync(passFile, lines.join('\n'), { mode: 0o600 });
    t.equal(await whoAmI(open(t, urlOf('by_scram', ''))), 'by_scram');
    t.equal(
      await whoAmI(open(t, urlOf('by_password', ''), { host: server.socketDir })),
      'by_password',
      'a socket matches localhost',
    );
    chmodSync(passFile, 0o644);
    const written = t.capture(process.stderr, 'write', () => true);
    t.match(await failureOf(whoAmI(open(t, urlOf('by_scram', '')))), { kind: 'authentication' });
    t.match(written.args(), [[/has group or world access/]]);
  });

  await t.test('require_auth admits only the methods that it lists', async (t) => {
    for (const [asked, user] of Object.entries(users)) {
      for (const listed of Object.keys(users)) {
        for (const not of ['', '!']) {
          const db = open(t, `${urlOf(user)}?require_auth=${not}${listed}`);
          const outcome = await whoAmI(db).catch((error) => error.kind);
          t.equal(
            outcome,
            (asked === listed) === (not === '') ? user : 'authentication',
            `${asked} under ${not}${listed}`,
          );
          await db.close();
        }
      }
    }
  });

  await t.test('a refused method is never sent the password', async (t) => {
    const proxy = await startProxy(t, urlOf('by_password'));
    for (const query of ['require_auth=scram-sha-256', 'channel_binding=require']) {
      t.match(await failureOf(whoAmI(open(t, `${proxy.url}?${query}`))), { kind: 'authentication' });
    }
    const sent = () => proxy.links.some((link) => link.chunks.some(({ data }) => data.includes('hunter')));
    t.notOk(sent());
    await whoAmI(open(t, proxy));
    t.ok(sent(), 'the proxy would have seen it');
  });

  await t.test('a wrong password fails on the first attempt, and is not shown', async (t) => {
    for (const user of ['by_scram', 'by_md5', 'by_password']) {
      const proxy = await startProxy(t, urlOf(user, 'hunter-wrong'));
      const error = await failureOf(whoAmI(open(t, proxy)));
      t.match(error, { kind: 'authentication', code: '28P01', safeToRetry: true });
      t.equal(proxy.attempts.length, 1);
      t.notMatch(dump(error), /hunter/);
    }
  });

  await t.test('a missing database is a config error', async (t) => {
    t.match(await failureOf(whoAmI(open(t, urlOf('by_scram'), { database: 'nosuch' }))), {
      kind: 'config',
      code: '3D000',
    });
  });

  await t.test('no handle shows the password when it is logged', async (t) => {
    for (const db of [open(t, urlOf('by_password')), open(t, urlOf('by_scram', ''), { password: PASSWORD })]) {
      const connection = await db.getConnection();
      const pending = db.query('select 1');
      const shown = [
        db,
        db.stats(),
        connection,
        connection.prepareStatement('select 1'),
        db.stream('select 1'),
        pending,
      ].map(dump);
      shown.push(
        dump(await pending),
        await db.transaction(async (tx) => dump(tx)),
        dump(await failureOf(db.query('nonsense'))),
      );
      t.notMatch(shown.join(), /hunter/);
    }
  });
});
