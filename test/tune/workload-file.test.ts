import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import tap from 'tap';
import { postgresDialect } from '../../src/drivers/postgres/dialect';
import { TypedValue } from '../../src/statements/typed-value';
import { Sampler } from '../../src/tune/workload/sampler';
import { readWorkload as readWith } from '../../src/tune/workload/workload-file';
import { encodings } from './encodings';

const readWorkload = (path: string) => readWith(path, () => postgresDialect);
const FIXTURE = join(__dirname, 'fixtures/workload-v1.jsonc');

function draws(path: string, seed?: number): string[] {
  const workload = readWorkload(path);
  const sampler = new Sampler(seed ?? workload.seed);
  const draw = sampler.byWeight(workload.statements);
  return Array.from({ length: 2000 }, () => JSON.stringify(sampler.values(draw())));
}

void tap.test('a version 1 file gives its values, by weight, in an order that its seed fixes', async (t) => {
  t.match(readWorkload(FIXTURE), { callers: 16, seed: 7, statements: [{ name: 'greeting' }, {}, { weight: 1 }] });
  const drawn = draws(FIXTURE);
  t.same([...new Set(drawn)].sort(), [
    '["Zoë",1]',
    '["Zoë",2]',
    '["Zoë",3]',
    '["café",1]',
    '["café",2]',
    '["café",3]',
    '[]',
    '{"count":20,"colour":"green"}',
    '{"count":20,"colour":"red"}',
  ]);
  t.ok(Math.abs(drawn.filter((values) => values.startsWith('["')).length - 1500) < 80);
  t.equal(draws(FIXTURE).join(), drawn.join());
  t.not(draws(FIXTURE, 8).join(), drawn.join());
});

void tap.test('a byte-order mark, UTF-16 and a missing version change nothing', async (t) => {
  const text = `\uFEFF${readFileSync(FIXTURE, 'utf8').replace('"version": 1,', '')}`;
  const dir = t.testdir({ utf8: text, utf16: Buffer.from(text, 'utf16le') });
  for (const name of ['utf8', 'utf16']) t.equal(draws(join(dir, name)).join(), draws(FIXTURE).join());
});

void tap.test('a weight may be in quotes, and a name null or empty', async (t) => {
  const statements = [
    { sql: 'select 1', weight: '7.5', name: null },
    { sql: 'select 2', name: '' },
  ];
  const path = join(t.testdir({ file: JSON.stringify({ statements }) }), 'file');
  const read = readWorkload(path).statements.map(({ name, weight }) => [name, weight]);
  t.strictSame(read, [
    ['statements[0]', 7.5],
    ['statements[1]', 1],
  ]);
});

void tap.test('an error names the file, the place and the cause', async (t) => {
  const one = (entry: object) => ({ statements: [{ sql: 'select 1', ...entry }] });
  const cases: [unknown, RegExp][] = [
    [{ version: 3, future: true }, /"version" .* is 3, which is newer than 2/],
    [{ transactions: [{ steps: [{ pause: 5, sql: 'select 1' }] }] }, /steps\[0\]" .* a step of its own/],
    [{ transactions: [{ steps: [{ pause: 'soon' }] }] }, /steps\[0\].pause" .* must be milliseconds/],
    [{ version: 2, ...one({ values: [[{ $bytes: 'xyz' }]] }) }, /values\[0\]\[0\]" .* hexadecimal digits/],
    [{ ...one({}), recorded: { settings: { code: { host: 'elsewhere' } } } }, /unknown key "host"/],
    [{ statements: [] }, /"statements" .* is an empty list/],
    [{ statements: [{}] }, /"statements\[0\].sql" .* is missing/],
    [{ statements: Array(10_001).fill({}) }, /the limit is 10000/],
    [one({ sql: 'x'.repeat(2 ** 24) }), /limit of 16 MiB/],
    [one({ wieght: 1 }), /"statements\[0\]" .* unknown key "wieght". Did you mean "weight"/],
    [one({ weight: 0 }), /"statements\[0\].weight" .* above 0/],
    [one({ values: [1, 2] }), /values\[0\]" .* must be a list or an object/],
    [one({ values: [[1], [1, 2]] }), /values\[1\]" .* a list of 2, but the first set has a list of 1/],
    [one({ values: [[2 ** 60]] }), /values\[0\]\[0\]" .* Put it in quotes/],
    [one({ values: [[1]], generate: { a: { oneOf: [1] } } }), /mixes named and positional/],
    [one({ values: [{ a: 1 }], generate: { a: { oneOf: [1] } } }), /gives "a" in both/],
    [one({ generate: [{ integer: [9, 1] }] }), /generate\[0\].integer" .* lowest value/],
  ];
  const dir = t.testdir(Object.fromEntries(cases.map(([content], at) => [`${at}.json`, JSON.stringify(content)])));
  cases.forEach(([, message], at) => {
    const path = join(dir, `${at}.json`);
    t.throws(() => readWorkload(path), { kind: 'config', message });
    t.throws(() => readWorkload(path), { message: new RegExp(`${at}\\.json`) });
  });
});

void tap.test('a version 2 file gives its transactions, typed values and what was recorded', async (t) => {
  const workload = readWorkload(join(__dirname, 'fixtures/workload-v2.json'));
  t.match(workload, {
    callers: 12,
    recorded: { system: 'postgresql', peakConnections: 6, settings: { code: { 'pool.max': 4 } } },
    transactions: [{ weight: 40, steps: [{ sql: 'BEGIN' }, { time: 0.4 }, { pause: 50.5 }, { skip: 'batch' }, {}] }],
  });
  t.strictSame(workload.statements[0].valueSets, [
    ['Zoë', Buffer.from([1, 255]), 2n ** 60n, new Date(0), 1e300, new TypedValue('1.50', 'decimal(5,2)')],
  ]);
});

void tap.test('in a version 1 file, an object that looks like a tag is still an object', async (t) => {
  const path = join(t.testdir({ file: '{"statements":[{"sql":"select $1","values":[[{"$date":"x"}]]}]}' }), 'file');
  t.strictSame(readWorkload(path).statements[0].valueSets, [[{ $date: 'x' }]]);
});

void tap.test('the newer formats read the same in every encoding and line ending', async (t) => {
  for (const name of ['workload-v2.json', 'workload.sql']) {
    const path = join(__dirname, 'fixtures', name);
    const forms = encodings(readFileSync(path, 'utf8'));
    const dir = t.testdir(Object.fromEntries(forms.map(([form, bytes]) => [form, { [name]: bytes }])));
    const read = (file: string) =>
      inspect(readWorkload(file), { depth: null, breakLength: Infinity }).replaceAll(file, '');
    for (const [form] of forms) t.equal(read(join(dir, form, name)), read(path), `${name} in ${form}`);
  }
});

void tap.test('a file in the Western code page is read, with a warning', async (t) => {
  const warnings = t.capture(process, 'emitWarning');
  const dir = t.testdir({ 'a.sql': Buffer.from("select 'caf\xe9 \x80'", 'latin1') });
  t.equal(readWorkload(join(dir, 'a.sql')).statements[0].sql, "select 'café €'");
  t.match(warnings(), [{ args: [/a\.sql is not Unicode.*Windows-1252/] }]);
});
