import tap from 'tap';
import { createDataSource } from '../../src';
import { Configuration } from '../../src/config/configuration';
import { FOREIGN_NAMES } from '../../src/config/foreign/names';
import { PARAMETER_OWNERS } from '../../src/config/foreign/parameters';
import { didYouMean } from '../../src/errors/suggest';

const settingsOf = (options, env = {}) => new Configuration(options, env).settings;

void tap.test("HikariCP's, FlexyPool's, pg's and Spring's names set ours, in their own units", async (t) => {
  const cases: [object, object][] = [
    [
      { maximumPoolSize: 7, minimumIdle: 2, connectionTimeout: 2500 },
      { pool: { max: 7, min: 2, acquireTimeout: 2500 } },
    ],
    [
      { pool: { connectionTimeout: 2500, maximumPoolSize: 7 } },
      { pool: { max: 7, acquireTimeout: 2500 }, connectTimeout: 10_000 },
    ],
    [{ transactionIsolation: 'TRANSACTION_REPEATABLE_READ', autoCommit: true }, { isolation: 'repeatable read' }],
    [
      { maxOvergrowPoolSize: 40, connectionLeaseTimeThresholdMillis: 900 },
      { pool: { max: 40, slowLeaseThreshold: 900 } },
    ],
    [
      {
        connectionString: 'postgres://h/d',
        max: 3,
        idleTimeoutMillis: 0,
        maxLifetimeSeconds: 60,
        statement_timeout: 5,
        sessionSettings: { jit: 'off' },
      },
      {
        url: { database: 'd' },
        pool: { max: 3, idleTimeout: 0, maxLifetime: 60_000 },
        sessionSettings: { jit: 'off', statement_timeout: '5' },
      },
    ],
    [
      { connect_timeout: 10, currentSchema: 's', ApplicationName: 'a' },
      { connectTimeout: 10_000, sessionSettings: { search_path: 's' }, applicationName: 'a' },
    ],
    [
      { spring: { datasource: { username: 'u', hikari: { 'max-lifetime': 9000 } } } },
      { user: 'u', pool: { maxLifetime: 9000 } },
    ],
    [{ url: 'postgres://h/d?maximumPoolSize=4' }, { pool: { max: 4 } }],
  ];
  for (const [options, expected] of cases) t.has(settingsOf(options), expected);
});

void tap.test('a name that cannot be taken as it is gets what to write', async (t) => {
  const cases: [object, RegExp][] = [
    [{ socketTimeout: 30 }, /Write "queryTimeout", with a unit/],
    [{ autoCommit: false }, /transaction\(\)/],
    [{ connectionInitSql: 'select 1' }, /pool.onConnect/],
    [{ retryAttempts: 2 }, /"type": "retry"/],
    [{ serverTimezone: 'UTC' }, /parameter of the URL. Write timezone=/],
    [{ maximumPoolSize: 'many' }, /"pool.max" from "maximumPoolSize" in the options must be/],
    [{ maximumPoolSize: 5, pool: { max: 6 } }, /"maximumPoolSize".*means "pool.max".*Keep one/],
    [{ maximumPoolSzie: 5 }, /Did you mean "maximumPoolSize"/],
    [{ keepalive: '30s' }, /Did you mean "pool.keepalive"/],
    [{ pool: { timeout: 5000 } }, /Write "pool.acquireTimeout"/],
    [{ queryTimeoutMs: 10 }, /Did you mean "queryTimeout"/],
    [{ connecttimeout: 10 }, /Did you mean "connectTimeout"/],
    [{ pool: { queryTimeout: 10 } }, /Did you mean "queryTimeout"/],
  ];
  for (const [options, message] of cases) t.throws(() => settingsOf(options), { kind: 'config', message });
});

void tap.test('variables take those names too, and one that sets nothing in the pool gets a warning', async (t) => {
  for (const name of [
    'POOL_SIZE',
    'MAX_POOL_SIZE',
    'POOL_MAX_SIZE',
    'MAXIMUM_POOL_SIZE',
    'POOL_MAXIMUM_POOL_SIZE',
    'CONNECTION_LIMIT',
  ])
    t.equal(settingsOf({}, { [`MILLRACE_${name}`]: '3' }).pool.max, 3, name);
  t.equal(settingsOf({}, { MILLRACE_POOL_CONNECTION_TIMEOUT: '2s' }).pool.acquireTimeout, 2000);
  t.throws(() => settingsOf({}, { MILLRACE_DATABASE_URL: 'postgres://h/d' }), { message: /Write MILLRACE_URL/ });
  t.throws(() => settingsOf({}, { MILLRACE_SOCKET_TIMEOUT: '3' }), { message: /queryTimeout/ });
  const warnings = t.capture(process, 'emitWarning', () => {});
  settingsOf({}, { MILLRACE_POOL_COLOUR: 'red', MILLRACE_SERVICE: 'orders' });
  t.same(
    warnings().map(({ args }) => args[0]),
    ['MILLRACE_POOL_COLOUR is ignored, as no setting has the name.'],
  );
});

void tap.test('a name without effect in code, where check cannot show it, gets a warning', async (t) => {
  const warnings = t.capture(process, 'emitWarning', () => {});
  settingsOf({ driverClassName: 'org.postgresql.Driver', autoCommit: true });
  t.same(
    warnings().map(({ args }) => args[0]),
    ['"driverClassName" from the options has no effect. Remove it.'],
  );
});

void tap.test('a time may be written as ISO 8601 or in words', async (t) => {
  const timeOf = (queryTimeout) => settingsOf({ queryTimeout }).queryTimeout;
  t.same(
    ['PT30S', 'pt0.5s', 'PT1H2M', 'P1D', '30 seconds', '1 minute'].map(timeOf),
    [30_000, 500, 3_720_000, 86_400_000, 30_000, 60_000],
  );
  for (const text of ['P', 'PT', 'P1M', 'P1DT']) t.throws(() => timeOf(text), { kind: 'config' }, text);
});

void tap.test('a suggestion is made for a slip, and not for a name that only shares words', async (t) => {
  for (const [typed, other] of [
    ['socketTimeout', 'lock_timeout'],
    ['pool.connectionTimeout', 'pool.validationTimeout'],
    ['rollbackFor', 'noRollbackFor'],
    ['minWaiting', 'pool.maxWaiting'],
  ])
    t.equal(didYouMean(typed, [other]), '', typed);
  for (const typed of ['acquireTimout', 'aquireTimeout', 'pool.acquire_timeout', 'aquireTimout'])
    t.match(didYouMean(typed, ['pool.idleTimeout', 'pool.acquireTimeout']), 'pool.acquireTimeout', typed);
});

void tap.test("every URL parameter in the table leads to a setting or to one of its driver's parameters", async (t) => {
  t.capture(process, 'emitWarning', () => {});
  const unknown: string[] = [];
  for (const [kind, { dotNet, url }] of Object.entries(PARAMETER_OWNERS)) {
    for (const { owner, names, on = kind, values = { 1: '' } } of FOREIGN_NAMES) {
      if (on !== kind || (owner !== dotNet && !url.includes(owner))) continue;
      for (const name of names.split(/,\s*/)) {
        for (const value of Object.keys(values)) {
          const text =
            owner === dotNet
              ? `Driver=${kind};Server=127.0.0.1;${name}=${value}`
              : `${kind}://127.0.0.1/d?${name}=${value}`;
          try {
            void createDataSource(text, { pool: { min: 0 } }).close();
          } catch (error: any) {
            if (error.kind !== 'config' || /unknown/i.test(error.message.replace(name, ''))) unknown.push(text);
          }
        }
      }
    }
  }
  t.same(unknown, []);
});

void tap.test("a name that only a URL's ssl can stand for is refused in the options, with what to write", async (t) => {
  for (const options of [{ requiressl: true }, { sslfactory: 'org.postgresql.ssl.NonValidatingFactory' }])
    t.throws(() => settingsOf(options), { kind: 'config', message: /works only in a URL.*sslmode: 'require'/ });
});
