import { join } from 'node:path';
import tap from 'tap';
import { Configuration } from '../../src/config/configuration';

void tap.test('the settings that a file lists in overrideCode outrank code and URL, but not variables', async (t) => {
  const content = {
    pool: { max: 30 },
    prepareThreshold: 1,
    queryTimeout: 5,
    overrideCode: ['pool.max', 'prepareThreshold'],
  };
  const dir = t.testdir({ 'a.json': JSON.stringify(content), 'b.json': '{ "overrideCode": ["pool.mxa"] }' });
  const options = { url: 'postgres://db/a?prepareThreshold=9', pool: { max: 2 }, queryTimeout: 7 };
  const settings = (env: object) =>
    new Configuration(options, { MILLRACE_CONFIG: join(dir, 'a.json'), ...env }).settings;
  t.match(settings({}), { pool: { max: 30 }, prepareThreshold: 1, queryTimeout: 7 });
  t.equal(settings({ MILLRACE_POOL_MAX: '4' }).pool.max, 4);
  t.throws(() => settings({ MILLRACE_CONFIG: join(dir, 'b.json') }), /"overrideCode" .* a list of settings/);
});
