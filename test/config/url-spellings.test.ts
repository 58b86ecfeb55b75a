import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import tap from 'tap';
import { createDataSource } from '../../src';
import { parseUrl } from '../../src/config/url/url';
import { damaged, holds, isRefused } from '../support/property';

const word = fc.string({ unit: fc.constantFrom(...`:/?#[]@&=+;%{}\\, aZ1é🔑`), minLength: 1, maxLength: 8 });
const host = fc.record({
  host: fc.constantFrom('db', 'db-1.example', '127.0.0.1', '::1', 'fe80::1'),
  port: fc.option(fc.integer({ min: 1, max: 65_535 }), { nil: undefined }),
});
const parts = { user: word, password: word, database: word };

const everyByte = (text) => Buffer.from(text).toString('hex').replace(/../g, '%$&');
const writeHost = ({ host, port }) => (host.includes(':') ? `[${host}]` : host) + (port ? `:${port}` : '');

function partsOf(url) {
  const { user, password, database, hosts, parameters } = parseUrl(url);
  return [user, password, database, hosts, Object.fromEntries(parameters)];
}

void tap.test('a URL reads the same in any case of its scheme and any percent-encoding', async (t) => {
  const urls = fc.record({
    ...parts,
    hosts: fc.array(host, { minLength: 1, maxLength: 3 }),
    value: word,
    scheme: fc.mixedCase(fc.constantFrom('postgres', 'jdbc:postgresql', 'mysql', 'jdbc:mariadb', 'sqlserver')),
    encode: fc.constantFrom(encodeURIComponent, everyByte),
    around: fc.constantFrom('', ' ', '\r\n'),
  });
  holds(t, urls, ({ user, password, database, hosts, value, scheme, encode, around }) => {
    const authority = `${encode(user)}:${encode(password)}@${hosts.map(writeHost)}`;
    const url = `${around}${scheme}://${authority}/${encode(database)}?x=${encode(value)}${around}`;
    deepStrictEqual(partsOf(url), [user, password, database, hosts.map((each) => ({ ...each })), { x: value }]);
  });
});

void tap.test("SQL Server's properties read the same in any order, case and spacing", async (t) => {
  const urls = fc.record({
    ...parts,
    address: host,
    order: fc.shuffledSubarray([0, 1, 2, 3, 4], { minLength: 5 }),
    spell: fc.constantFrom(String, (name) => name.toUpperCase()),
    separator: fc.constantFrom(';', ' ; ', ';;', ';\n'),
    equals: fc.constantFrom('=', ' = '),
    inAuthority: fc.boolean(),
  });
  holds(t, urls, ({ user, password, database, address, order, spell, separator, equals, inAuthority }) => {
    const braced = (text) => `{${text.replaceAll('}', '}}')}}`;
    const properties = [
      ['user', braced(user)],
      ['password', braced(password)],
      ['databaseName', braced(database)],
      ['serverName', inAuthority ? undefined : address.host],
      ['portNumber', inAuthority ? undefined : address.port],
    ];
    const list = order
      .map((index) => properties[index])
      .filter(([, value]) => value !== undefined)
      .map(([name, value]) => spell(name) + equals + value + separator);
    const url = `jdbc:sqlserver://${inAuthority ? writeHost(address) : ''};${list.join('')}`;
    deepStrictEqual(partsOf(url), [user, password, database, [{ ...address }], {}]);
  });
});

// No damage can hide all four from the search. Making a data source connects to nothing.
const SECRET = /zq[1-4]/;
const PASSWORD = 'zq1zq2zq3zq4';

void tap.test('a damaged URL is accepted, or refused as configuration without its password', async (t) => {
  t.capture(process, 'emitWarning', () => {});
  for (const url of [
    `postgres://app:${PASSWORD}@127.0.0.1:5432,[::1]/shop?sslmode=require&pool.max=3`,
    `jdbc:postgresql://127.0.0.1/shop?ssl=true&password=${PASSWORD}&connectTimeout=3`,
    `socket://app:${PASSWORD}@/run/pg?db=shop`,
    `mysql://app:${PASSWORD}@127.0.0.1:3306/shop?timezone=Z`,
    `jdbc:mariadb://127.0.0.1/shop?sslMode=disable&password=${PASSWORD}&user=app`,
    `sqlserver://app:${PASSWORD}@127.0.0.1/shop?encrypt=true`,
    `jdbc:sqlserver://127.0.0.1:1433;user=app;encrypt=true;password={${PASSWORD}};databaseName=shop`,
  ]) {
    const attempt = (text) => isRefused(() => void createDataSource({ url: text }).close(), 'config', SECRET);
    t.notOk(attempt(url), url);
    const failures = [];
    for (const text of damaged(url, ':/?@&;=%')) {
      try {
        attempt(text);
      } catch (error) {
        failures.push(`${text}: ${error.message}`);
      }
    }
    t.strictSame(failures, []);
  }
});

void tap.test('a password that a slip has put into another part is refused, and so goes nowhere', async (t) => {
  for (const url of [
    `postgres://127.0.0.1/shop&password=${PASSWORD}`,
    `postgres://127.0.0.1/shop?user=app?password=${PASSWORD}`,
    `jdbc:mysql://127.0.0.1;user=app;password=${PASSWORD}`,
    `jdbc:postgresql:/app:${PASSWORD}@127.0.0.1/shop`,
    `jdbc:sqlserver://127.0.0.1;user=app,password=${PASSWORD}`,
    `jdbc:sqlserver://127.0.0.1;password= {${PASSWORD}`,
    `sqlserver://app:12;${PASSWORD}=x@127.0.0.1`,
    `/run/pg password=${PASSWORD}`,
  ])
    t.ok(
      isRefused(() => createDataSource({ url }), 'config', SECRET),
      url,
    );
});
