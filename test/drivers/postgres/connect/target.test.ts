import t from 'tap';
import { Configuration } from '../../../../src/config/configuration';
import { resolveTarget } from '../../../../src/drivers/postgres/connect/target';
import { modeFor } from '../../../../src/drivers/postgres/connect/tls-policy';

const targetOf = (url, options = {}, env = {}) =>
  resolveTarget(new Configuration({ url, ...options }, env).settings, { USER: 'os', ...env });
const labelsOf = (url, options = {}, env = {}) => targetOf(url, options, env).hosts.map((host) => host.label);
const modeOf = (query, options = {}, env = {}) => modeFor(targetOf(`postgres://db/?${query}`, options, env).tls, 'db');

t.test('options come before URL parameters, those before the URL, and that before PG* variables', async (t) => {
  const env = { PGHOST: 'eh', PGPORT: '1', PGUSER: 'eu', PGPASSWORD: 'ep', PGDATABASE: 'ed' };
  const summary = ({ hosts, user, password, database }) => `${user}:${password}@${hosts[0].label}/${database}`;
  const url = 'postgres://uu:up@uh:2/ud';
  const withParameters = `${url}?host=qh&port=3&user=qu&password=qp&dbname=qd`;
  t.equal(summary(targetOf(undefined)), 'os:undefined@localhost:5432/os');
  t.equal(summary(targetOf(undefined, {}, env)), 'eu:ep@eh:1/ed');
  t.equal(summary(targetOf(undefined, {}, { ...env, DATABASE_URL: url })), 'uu:up@uh:2/ud');
  t.equal(summary(targetOf('postgres://uh', {}, env)), 'eu:ep@uh:1/ed');
  t.equal(summary(targetOf(withParameters, {}, env)), 'qu:qp@qh:3/qd');
  t.equal(
    summary(targetOf(withParameters, { host: 'oh', port: 4, user: 'ou', password: 'op', database: 'od' }, env)),
    'ou:op@oh:4/od',
  );
});

t.test('each host of a list gets its own port, or the only one', async (t) => {
  t.strictSame(labelsOf('postgres://a:1,b,[::1]:3'), ['a:1', 'b:5432', '[::1]:3']);
  t.strictSame(labelsOf('postgres://?host=a,b&port=1,2'), ['a:1', 'b:2']);
  t.strictSame(labelsOf(undefined, {}, { PGHOST: 'a,b', PGPORT: '7' }), ['a:7', 'b:7']);
  t.strictSame(labelsOf('postgres://:7/d?host=a,b'), ['a:7', 'b:7']);
  t.throws(() => labelsOf('postgres://?host=a,b,c&port=1,2'), { kind: 'config', message: /2 ports for 3 hosts/ });
});

t.test('PGPORT is not read when the port is given', async (t) => {
  t.strictSame(labelsOf('postgres://a:9', {}, { PGPORT: '1,2' }), ['a:9']);
  t.strictSame(labelsOf('postgres://a', { port: 9 }, { PGPORT: 'junk' }), ['a:9']);
  t.throws(() => labelsOf('postgres://a', {}, { PGPORT: 'junk' }), { kind: 'config', message: /^PGPORT must be/ });
});

t.test('a host that starts with a slash is a socket directory or file', async (t) => {
  t.strictSame(labelsOf('postgres:///d?host=/run/pg/&port=7'), ['/run/pg/.s.PGSQL.7']);
  t.strictSame(labelsOf('postgres:///d?host=/run/pg/.s.PGSQL.8'), ['/run/pg/.s.PGSQL.8']);
});

t.test("libpq's and pgjdbc's session keywords go into the startup message", async (t) => {
  const { startup } = targetOf(
    'jdbc:postgresql://h/d?ApplicationName=app&currentSchema=s',
    { sessionSettings: { jit: false } },
    { PGTZ: 'UTC', PGOPTIONS: '-c a=b' },
  );
  t.strictSame(startup, {
    application_name: 'app',
    search_path: 's',
    timezone: 'UTC',
    options: '-c a=b',
    jit: 'false',
    user: 'os',
    database: 'd',
  });
});

t.test("libpq's connect_timeout is in seconds, and 0 leaves the default", async (t) => {
  const timeoutOf = (query) => new Configuration({ url: `postgres://h/d?${query}` }, {}).settings.connectTimeout;
  t.equal(timeoutOf('connect_timeout=3'), 3000);
  t.equal(timeoutOf('connect_timeout=0'), timeoutOf(''));
  t.equal(timeoutOf('connectTimeout=2500&connect_timeout=3'), 2500);
  t.equal(new Configuration({ url: 'jdbc:postgresql://h/?connectTimeout=3' }, {}).settings.connectTimeout, 3000);
  t.doesNotThrow(() => targetOf('postgres://h/d?connect_timeout=3'));
  t.throws(() => timeoutOf('connect_timeout=soon'), { kind: 'config' });
});

t.test('an unknown parameter is refused with the nearest known one', async (t) => {
  t.throws(() => targetOf('postgres://h/d?sslmod=require'), { kind: 'config', message: /"sslmod".*"sslmode"/ });
  t.throws(() => targetOf('postgres://h/d?client_encoding=latin1'), { kind: 'config' });
  t.doesNotThrow(() => targetOf('postgres://h/d?pgbouncer=true&uselibpqcompat=true&client_encoding=UTF8'));
});

t.test('with no mode set, only other machines are asked for TLS', async (t) => {
  const { tls } = targetOf(undefined);
  t.strictSame(
    ['localhost', '127.0.0.1', '::1', '/run/pg', 'db'].map((host) => modeFor(tls, host)),
    ['disable', 'disable', 'disable', 'disable', 'prefer'],
  );
});

t.test('the TLS settings combine into one mode', async (t) => {
  t.equal(modeOf('', { ssl: true }), 'verify-full');
  t.equal(modeOf('ssl=true'), 'verify-full');
  t.equal(modeOf('sslrootcert=system'), 'verify-full');
  t.equal(modeOf('', { ssl: { rejectUnauthorized: false } }), 'require');
  t.equal(modeOf('sslmode=no-verify'), 'require');
  t.equal(modeOf('sslmode=no-verify&sslrootcert=ca.pem'), 'require');
  t.equal(modeOf('sslmode=require&sslrootcert=ca.pem'), 'verify-ca');
  t.equal(modeOf('sslmode=require', { ssl: { rejectUnauthorized: true } }), 'verify-full');
  t.equal(modeOf('sslmode=prefer', { ssl: true }), 'verify-full');
  t.equal(modeOf('', {}, { PGSSLMODE: 'require' }), 'require');
  t.equal(modeOf('', { ssl: false }, { PGSSLMODE: 'require' }), 'disable');
  t.equal(modeOf('sslmode=allow', {}, { PGSSLMODE: 'require' }), 'allow');
  t.equal(modeOf('sslmode=disable', { sslmode: 'require' }), 'require');
});

t.test('settings that contradict each other, or promise a check that would be empty, are refused', async (t) => {
  for (const [query, options] of [
    ['sslmode=disable', { ssl: true }],
    ['sslmode=require', { ssl: false }],
    ['sslmode=verify-ca'],
    ['sslmode=verify-ca', { ssl: { ca: '' } }],
    ['sslmode=require&sslrootcert=system'],
    ['sslmode=prefer&sslnegotiation=direct'],
    ['require_auth=md5,!password'],
    ['require_auth=nosuch'],
  ])
    t.throws(() => modeOf(query, options), { kind: 'config' }, query);
});
