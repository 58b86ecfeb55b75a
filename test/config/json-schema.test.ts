import { readFileSync } from 'node:fs';
import Ajv from 'ajv';
import tap from 'tap';
import jsonSchema from '../../assets/config.schema.json';
import { generate } from '../../scripts/generate-config';
import { loadConfig } from '../../src';
import { nest } from '../../src/config/layers';
import { SCHEMA } from '../../src/config/schema';
import { writeFile } from './write-file';

const validate = new Ajv().compile(jsonSchema);

function loads(path: string): boolean {
  try {
    return Boolean(loadConfig(path));
  } catch (error: any) {
    if (error.kind !== 'config') throw error;
    return false;
  }
}

void tap.test('the JSON Schema and the manual are up to date', async (t) => {
  for (const [path, content] of generate()) {
    const actual = readFileSync(path, 'utf8').replaceAll('\r\n', '\n');
    t.equal(actual, content, `${path} is as "node --import tsx scripts/generate-config.ts" writes it`);
  }
});

void tap.test('the JSON Schema and loadConfig agree on every setting', async (t) => {
  const samples = [
    null,
    true,
    false,
    -1,
    0,
    1,
    1.5,
    65_536,
    1e9,
    '',
    'a\0b',
    'soon',
    '30s',
    '1.5 min',
    '0s',
    '3 weeks',
    'reads',
    'require',
    'bigint',
    'session',
    'fixed',
    'adaptive',
    'postgres://h/d',
    {},
    { a: 1 },
    { a: null },
    { '': 1 },
    [],
    ['retry'],
    ['fixed'],
    [{ type: 'retry', attempts: 2, timeout: '1s' }],
    [{ type: 'retry', attempts: 0 }],
    [{ type: 'adaptive', timeout: 1 }],
    [{}],
  ];
  for (const [path, setting] of SCHEMA) {
    // A schema cannot parse a URL.
    const values = samples.filter((value) => path !== 'url' || typeof value !== 'string' || value.includes('://'));
    if (setting.default !== undefined) values.push(setting.default as any);
    const disputed = values.filter((value) => {
      const file = nest(new Map([[path, { value, source: '' }]]));
      return validate(file) !== loads(writeFile(t, file));
    });
    t.strictSame(disputed, [], path);
  }
});

void tap.test('they agree on the keys of a file', async (t) => {
  const verdicts = (file) => [validate(file), loads(writeFile(t, file))];
  for (const file of [{}, { $schema: 'x', version: 1, pool: {} }]) t.same(verdicts(file), [true, true]);
  for (const file of [[], { version: 2 }, { $schema: 1 }, { initial: 1 }, { pool: { mx: 1 } }, { pool: 1 }]) {
    t.same(verdicts(file), [false, false]);
  }
});
