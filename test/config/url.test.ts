import { inspect } from 'node:util';
import fc from 'fast-check';
import { parse } from 'pg-connection-string';
import t from 'tap';
import { createDataSource } from '../../src';
import { parseUrl } from '../../src/config/url/url';

const hostsOf = (url) => parseUrl(url).hosts.map(({ host, port }) => [host, port]);

t.test('a URL is split and percent-decoded', async (t) => {
  t.strictSame(parseUrl(' PostgreSQL://a%40b:p%2Fw@db:6432/my%20shop?options=-c%20a%3Db&x=1+2\n'), {
    scheme: 'postgresql',
    jdbc: false,
    mayHideSecret: false,
    user: 'a@b',
    password: 'p/w',
    hosts: [{ host: 'db', port: 6432 }],
    database: 'my shop',
    parameters: new Map([
      ['options', '-c a=b'],
      ['x', '1 2'],
    ]),
  });
});

t.test('hosts may be lists, IPv6 addresses, socket directories or absent', async (t) => {
  t.strictSame(hostsOf('postgres://a:1,b,[::1]:3,[fe80::1%25eth0]/d'), [
    ['a', 1],
    ['b', undefined],
    ['::1', 3],
    ['fe80::1%eth0', undefined],
  ]);
  t.strictSame(hostsOf('postgres://%2Frun%2FPg:5433/d'), [['/run/Pg', 5433]]);
  t.strictSame(hostsOf('postgres://:5433'), [['', 5433]]);
  t.strictSame(hostsOf('postgres://user@/d'), []);
});

t.test('the jdbc: forms are read', async (t) => {
  t.match(parseUrl('jdbc:postgresql://a:1,b:2/shop'), {
    jdbc: true,
    scheme: 'postgresql',
    database: 'shop',
    hosts: [{ port: 1 }, { port: 2 }],
  });
  t.equal(parseUrl('jdbc:postgresql:shop').database, 'shop');
  t.equal(parseUrl('jdbc:postgresql:/').database, undefined);
  t.equal(parseUrl('jdbc:postgresql://db:1/shop?user=me@corp').parameters.get('user'), 'me@corp');
});

t.test('plain URLs and the socket forms mean what they mean to node-postgres', async (t) => {
  for (const url of [
    'postgres://u:p@ss@h/d',
    'postgres://u:p:w@h/d',
    'postgres://u:100%@h/d',
    'postgres://u:a b@h/d',
    'postgres://u:a+b@h/d',
    'postgres://ü:пароль@h/d',
    'postgres://u@%2Frun%2Fpg/d',
    '/run/pg shop',
    'socket://u:p@/run/pg?db=shop',
    'socket:/run/pg?db=shop',
  ]) {
    const ours = parseUrl(url);
    const theirs = parse(url);
    t.strictSame(
      [ours.user, ours.password, ours.hosts[0].host, ours.database],
      [theirs.user || undefined, theirs.password || undefined, theirs.host, theirs.database],
      url,
    );
  }
});

t.test('any password survives percent-encoding', async (t) => {
  const passwords = fc.string({ unit: 'binary', minLength: 1 }).filter((text) => !text.includes('\0'));
  const survives = (password) => parseUrl(`postgres://u:${encodeURIComponent(password)}@h/d`).password === password;
  t.doesNotThrow(() => fc.assert(fc.property(passwords, survives), { seed: 1, numRuns: 500 }));
});

t.test('a malformed URL is refused without showing any part of its password', async (t) => {
  for (const url of [
    'u:hunter@h/d',
    'host=h password=a hunter',
    'postgres:u:hunter@h',
    'postgres://u:hunter@h:port/d',
    'postgres://u:hunter@h:70000/d',
    'postgres://u:hunter@[::1/d',
    'postgres://u:hunter@::1/d',
    'postgres://u:hunter',
    'postgres://u:hunter%ff@h',
    'postgres://u:hunter%00@h',
    'postgres://u:hunter/hunter@h/d',
    'postgres://u:12/hunter@h/d',
    'postgres://u:hunter?hunter@h/d',
    'postgres://u:12?hunter@h/d',
    'postgres://u:12?hunter=x@h/d',
    'postgres://u:a@hunter?hunter&b=c@h/d',
    'postgres://h/d?password=a&hunter',
    'postgres://h/d?sslpassword=a&hunter=b',
    'postgres://h/d?password=hunter%00',
    'nosuch://u:hunter@h/d',
    'postgres://u:hunter@h/d?sslmode=bad',
  ]) {
    const error = t.throws(() => createDataSource({ url }), { kind: 'config' }, url);
    t.notMatch(inspect(error, { depth: 20, showHidden: true }), /hunter/, url);
  }
});
