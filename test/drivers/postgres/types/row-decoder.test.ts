import { constants } from 'node:buffer';
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import tap from 'tap';
import { FAST_CODECS } from '../../../../src/drivers/postgres/types/codecs';
import { compileDecoder, plainDecoder } from '../../../../src/drivers/postgres/types/row-decoder';
import { readInt4Binary } from '../../../../src/drivers/postgres/types/scalar-readers';
import { readText } from '../../../../src/drivers/common/row-texts';
import { failureOf, open } from '../../../support/data-source';
import { WITH_TYPESCRIPT } from '../../../support/node-flags';
import { postgresTest } from '../../../support/postgres';

const NAMES = ['__proto__', 'constructor', 'a"b', "a'b", 'a\\', '`${x}`', '*/\n\u2028', 'é😀'];
const ODD_COLUMNS = `select ${NAMES.map((name, index) => `'{"n":${index}}'::json as "${name.replaceAll('"', '""')}"`)}, 1 as twice, 2 as twice, null::int as nothing`;
const ODD_ENTRIES = [...NAMES.map((name, n) => [name, { n }]), ['twice', 2], ['nothing', null]];

postgresTest('any column name becomes an own property, and the last of a name wins', async (t, server) => {
  const db = open(t, server, { pool: { max: 1 } });
  for (let run = 0; run < 7; run++) {
    const [row] = (await db.query(ODD_COLUMNS)).rows;
    t.strictSame(Object.entries(row), ODD_ENTRIES);
    t.equal(Object.getPrototypeOf(row), Object.prototype);
  }
});

postgresTest('rows are the same where code generation is forbidden', async (t, server) => {
  const script = `
    const db = require(${JSON.stringify(require.resolve('../../../../src'))}).createDataSource({ pool: { max: 1 } });
    (async () => {
      require('node:assert').throws(() => new Function(''), EvalError);
      const rows = [];
      for (let run = 0; run < 7; run++) rows.push(Object.entries((await db.query(process.argv[1])).rows[0]));
      console.log(JSON.stringify(rows));
      await db.close();
    })();`;
  const args = ['--disallow-code-generation-from-strings', ...WITH_TYPESCRIPT, '-e', script, ODD_COLUMNS];
  const { stdout } = await promisify(execFile)(process.execPath, args, {
    env: { ...process.env, NODE_OPTIONS: '', DATABASE_URL: server.url },
  });
  t.strictSame(JSON.parse(stdout), Array(7).fill(ODD_ENTRIES));
});

postgresTest('rows of no columns and of the most columns are read', async (t, server) => {
  const db = open(t, server, { pool: { max: 1 }, prepareThreshold: 1 });
  const numbers = Array.from({ length: 1664 }, (_, index) => index);
  for (let run = 0; run < 2; run++) {
    t.strictSame((await db.query('select from generate_series(1, 2)')).rows, [{}, {}]);
    t.strictSame((await db.query(`select ${numbers}`, [], { rowMode: 'array' })).rows, [numbers]);
  }
});

postgresTest('bytea keeps its bytes while later results reuse the socket buffer', async (t, server) => {
  const db = open(t, server, { pool: { max: 1 } });
  const sent = Array.from({ length: 30 }, (_, index) => Buffer.alloc([16, 5000, 300_000][index % 3], index));
  const kept = [];
  for (const bytes of sent) kept.push((await db.query('select $1::bytea as bytes', [bytes])).rows[0].bytes);
  t.ok(kept.every((bytes, index) => bytes.equals(sent[index])));
});

postgresTest('a field too large for a string fails its query, and the connection goes on', async (t, server) => {
  const db = open(t, server, { pool: { max: 1 } });
  const before = await db.query('select pg_backend_pid()');
  const error = await failureOf(
    db.query(`select repeat(repeat('x', 65536), $1) as huge`, [Math.floor(constants.MAX_STRING_LENGTH / 65_536) + 1]),
  );
  t.match(error, { kind: 'limit', message: /"huge" holds \d+ bytes/ });
  t.strictSame((await db.query('select pg_backend_pid()')).rows, before.rows);
});

void tap.test('bytea whose hex is too long for a string reads in text, as it does in binary', async (t) => {
  const size = constants.MAX_STRING_LENGTH / 2 + 1;
  const hex = Buffer.alloc(2 + 2 * size, 'a7');
  hex.write('\\x');
  const bytes = FAST_CODECS.get(17).text(hex, 0, hex.length);
  t.ok(bytes.equals(hex.subarray(0, size).fill(0xa7)));
});

void tap.test('both decoders refuse a row that does not match its description', async (t) => {
  const columns = [
    { name: 'n', read: readInt4Binary, width: 4 },
    { name: 's', read: readText },
  ];
  for (const decode of [compileDecoder(columns, 'object'), plainDecoder(columns, 'object')]) {
    const read = (hex) => {
      const row = Buffer.from(hex.replaceAll(' ', ''), 'hex');
      return decode(Buffer.concat([row, Buffer.alloc(16, 0xff)]), 0, row.length);
    };
    t.strictSame(read('0002 00000004 00000007 00000001 61'), { n: 7, s: 'a' });
    for (const bad of [
      '0001 ffffffff',
      '0002 ffffffff',
      '0002 00000002 0007 ffffffff',
      '0002 ffffffff 00000002 61',
      '0002 ffffffff fffffffe',
      '0002 ffffffff ffffffff 00',
    ]) {
      t.throws(() => read(bad), { kind: 'protocol' }, bad);
    }
  }
});
