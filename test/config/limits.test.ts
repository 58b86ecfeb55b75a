import tap from 'tap';
import { underHeapCap } from '../support/capped-process';
import { postgresTest } from '../support/postgres';
import { writeFile } from './write-file';

void tap.test('in a small heap, URLs are read up to their limit, whatever they repeat', async (t) => {
  const outcomes = await underHeapCap(`
    const { parseUrl } = load('config/url/url');
    const read = (start, unit, length = 100_000) => outcome(() => parseUrl(start.padEnd(length - 1, unit) + 'x'));
    const kinds = new Set();
    for (const start of ['postgres://', 'postgres://db/', 'postgres://db?', 'sqlserver://db;', 'sqlserver://db;a='])
      for (const unit of [' ', 'a ', ';', 'a=;', '{', '}}', ',', ':', '[', '@', '%', 'a&', 'password='])
        kinds.add((await read(start, unit)).split(':')[0]);
    return [[...kinds].sort(), await read('postgres://db?password=', 'a'), await read('postgres://', 'a', 100_001)];`);
  t.strictSame(outcomes[0], ['accepted', 'config']);
  t.match(outcomes.slice(1), [/^accepted/, /^config: .*limit of 100000 characters/]);
});

void tap.test('in a small heap, files are read up to their limits and refused past them', async (t) => {
  const nested = (depth) => `{"driverOptions":${'{"a":'.repeat(depth - 1)}1${'}'.repeat(depth)}`;
  const paths = [
    nested(32),
    nested(33),
    nested(150_000),
    `{"driverOptions":{"a":[${'{},'.repeat(349_000)}]}}`,
    { routes: Array.from({ length: 10_000 }, (_, index) => ({ name: `r${index}`, url: 'postgres://db' })) },
    { ['x'.repeat(1_000_000)]: 1 },
    Buffer.alloc(100 * 1024 * 1024, ' '),
  ].map((content) => writeFile(t, content));
  const outcomes = await underHeapCap(`
    const { loadConfig } = load('config/files/config-file');
    return Promise.all(${JSON.stringify(paths)}.map((path) => outcome(() => loadConfig(path))));`);
  t.match(outcomes, [
    /^accepted/,
    /^config: .*limit of 32 levels/,
    /^config: .*limit of 32 levels/,
    /^accepted/,
    /^accepted/,
    /^config: Unknown setting "x{60}\.\.\."/,
    /^config: .*limit of 1 MiB/,
  ]);
});

postgresTest('in a small heap, the default queue fills, refuses more and is then served', async (t, server) => {
  const result = await underHeapCap(
    `const db = load('index').createDataSource({
      url: ${JSON.stringify(server.url)},
      pool: { max: 1, acquireTimeout: '10min' },
    });
    const held = await db.getConnection();
    let answered = 0;
    const count = () => answered++;
    for (let n = 0; n < 100_000; n++) db.query('select $1::int', [n]).then(count);
    const refusal = await outcome(() => db.query('select 1'));
    await held.release();
    await db.close({ timeout: '10min' });
    return { refusal, answered };`,
    128,
  );
  t.match(result, { refusal: /^queue-full: /, answered: 100_000 });
});
