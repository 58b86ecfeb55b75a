import tap from 'tap';
import { createDataSource } from '../../src';
import { Configuration } from '../../src/config/configuration';
import { postgresTest } from '../support/postgres';

const TEXT = 'postgres://app:hunter2@127.0.0.1:6543/shop';
const create = createDataSource as (...given: unknown[]) => ReturnType<typeof createDataSource>;

postgresTest('a URL, as text or as an object, and the options after it are both used', async (t, server) => {
  for (const url of [server.url, new URL(server.url)]) {
    const db = createDataSource(url, { applicationName: 'second' });
    t.teardown(() => db.close());
    const { rows } = await db.query(`select current_database() as db, current_setting('application_name') as app`);
    t.same(rows, [{ db: new URL(server.url).pathname.slice(1), app: 'second' }]);
  }
});

void tap.test('a URL object serves alone, as "url" and as the URL of a route', async (t) => {
  const url = new URL(TEXT);
  t.has(createDataSource(url).info, { database: 'shop', port: 6543 });
  t.has(createDataSource({ url }).info, { database: 'shop', port: 6543 });
  t.has(createDataSource(url, { url: TEXT, name: 'same' }).info, { database: 'shop', name: 'same' });
  t.has(createDataSource(undefined, { url }).info, { database: 'shop' });
  const { routes } = new Configuration({ routes: [{ name: 'replica', url }] }, {});
  t.equal(routes[0].settings.url.database, 'shop');
});

void tap.test('inherited, hidden and computed options are read', async (t) => {
  class Options {
    get database() {
      return 'computed';
    }
  }
  t.equal(create(TEXT, new Options()).info.database, 'computed');
  t.equal(create(Object.create({ url: TEXT })).info.database, 'shop');
  const hidden = Object.defineProperty({}, 'password', { value: 'hidden' });
  t.equal(new Configuration(hidden, {}).settings.password, 'hidden');
});

void tap.test('an argument that cannot be used is refused, without its password', async (t) => {
  const promise = Promise.resolve(TEXT);
  const cases: [unknown[], RegExp][] = [
    [[promise], /first argument.*"await"/],
    [[TEXT, promise], /second argument.*"await"/],
    [[{ url: promise }], /"url".*"await"/],
    [[TEXT, { ssl: promise }], /"ssl".*"await"/],
    [[TEXT, { pool: promise }], /"pool".*"await"/],
    [[TEXT, { routes: [promise] }], /Route 1.*"await"/],
    [[TEXT, {}, {}], /no third argument/],
    [[{ url: TEXT }, {}], /Join two sets/],
    [[TEXT, TEXT], /must not be text/],
    [[TEXT, new URL(TEXT)], /second argument.*URL/],
    [[TEXT, () => {}], /second argument.*a function/],
    [[TEXT, { url: `${TEXT}2` }], /Keep one/],
    [[TEXT, { connectionString: `${TEXT}2` }], /Keep one/],
    [[new Map([['url', TEXT]])], /class Map/],
    [[TEXT, { sessionSettings: new Map([['jit', 'off']]) }], /"sessionSettings".*class Map/],
    [[TEXT, { ssl: Buffer.from('pem') }], /"ssl"/],
    [[Buffer.from(TEXT)], /takes a URL/],
    [[[TEXT]], /an array/],
    [[null], /not null/],
    [[5432], /not 5432/],
    [[''], /it is empty/],
    [['millrace.yaml'], /loadConfig/],
  ];
  for (const [given, message] of cases) {
    const error = t.throws(() => create(...given), { kind: 'config', message }) as Error;
    t.notMatch(error.message, /hunter2/);
  }
});
