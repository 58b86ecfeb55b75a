import tap from 'tap';
import { Configuration } from '../../src/config/configuration';

const resolveSettings = (options, env) => new Configuration(options, env).settings;

void tap.test('the defaults', async (t) => {
  t.match(resolveSettings({}, {}), {
    prepareThreshold: 5,
    preparedStatementCacheQueries: 256,
    preparedStatementCacheSizeMiB: 5,
    pipeline: 'reads',
    convoys: true,
    queryTimeout: 0,
    pool: { max: 20, initial: 10, acquireTimeout: 30_000, maxWaiting: 100_000 },
  });
  t.equal(resolveSettings({ pool: { max: 4 } }, {}).pool.initial, 4);
});

void tap.test('options override URL parameters, and the URL defaults to DATABASE_URL', async (t) => {
  const env = { DATABASE_URL: 'postgres://db/shop?prepareThreshold=1&pool.max=3&queryTimeout=1.5s' };
  t.match(resolveSettings({ pool: { max: 7 } }, env), {
    prepareThreshold: 1,
    queryTimeout: 1500,
    pool: { max: 7 },
    url: { database: 'shop' },
  });
});

void tap.test('a bad value names its setting and its source', async (t) => {
  t.throws(() => resolveSettings({ pool: { max: 0 } }, {}), {
    kind: 'config',
    message: /"pool.max" from the options must be a whole number.*not 0/,
  });
  t.throws(() => resolveSettings({ url: 'postgres://h?queryTimeout=soon' }, {}), {
    message: /"queryTimeout" from the URL.*"soon"/,
  });
  t.throws(() => resolveSettings({ pool: { initial: 5, max: 2 } }, {}), {
    message: /"pool.initial".*above "pool.max"/,
  });
  t.throws(() => resolveSettings({ password: 12345 } as any, {}), { message: /^(?!.*12345)"password"/ });
});

void tap.test('a misspelt or misplaced key gets a suggestion', async (t) => {
  t.throws(() => resolveSettings({ prepareTreshold: 1 } as any, {}), { message: /Did you mean "prepareThreshold"/ });
  t.throws(() => resolveSettings({ initial: 1 } as any, {}), { message: /Did you mean "pool.initial"/ });
});
