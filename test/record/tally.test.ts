import tap from 'tap';
import { mysqlDialect } from '../../src/drivers/mysql/dialect';
import { postgresDialect } from '../../src/drivers/postgres/dialect';
import { sqlServerDialect } from '../../src/drivers/sqlserver/dialect';
import { fromJsonValue, toJsonValue } from '../../src/record/recorded-value';
import { Tally } from '../../src/record/tally';
import { stepFor } from '../../src/record/visit';
import { workloadText } from '../../src/record/workload-text';
import { TypedValue } from '../../src/statements/typed-value';
import { parseJsonWorkload } from '../../src/tune/workload/json-workload';

function seededTally() {
  let state = 1;
  const tally = new Tally(postgresDialect, () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647);
  const run = (sql: string, ...values: unknown[]) => {
    if (!tally.countUnlessWanted(sql))
      tally.add({ isLease: false, steps: [{ ...stepFor(sql), values }], lastPause: 0 }, true);
  };
  const facts = { at: '', seconds: 1, system: 'postgresql', peakConnections: 1, settings: {} };
  return { run, text: () => workloadText(facts, 1, tally.weighted) };
}

void tap.test('the sample of values is bounded, and drawn from the whole run', async (t) => {
  const { run, text } = seededTally();
  for (let count = 0; count < 100_000; count++) run('select $1', count);
  const [{ weight, valueSets }] = parseJsonWorkload(text(), 'the file').statements;
  t.same([weight, valueSets.length], [100_000, 256]);
  const late = valueSets.filter((set) => (set as number[])[0] >= 50_000).length;
  t.ok(late > 100 && late < 156, `${late} from the second half`);
});

void tap.test('texts that never repeat keep their share, in bounded room', async (t) => {
  const { run, text } = seededTally();
  for (let count = 0; count < 40_000; count++) {
    run(`select ${count}`);
    if (count >= 20_000) run('select late');
  }
  const { statements } = parseJsonWorkload(text(), 'the file');
  const total = (list: typeof statements) => list.reduce((sum, { weight }) => sum + weight, 0);
  t.ok(statements.length <= 2256);
  t.equal(Math.round(total(statements)), 60_000);
  t.ok(Math.abs(total(statements.filter(({ sql }) => sql === 'select late')) - 20_000) < 4000);
});

void tap.test('the largest recording is one that the tuner reads', async (t) => {
  const { run, text } = seededTally();
  const [long, value] = ['語'.repeat(5000), '語\u0001'.repeat(4000)];
  for (let count = 0; count < 3000; count++) run(`select '${long}', $1, ${count % 1000}`, value);
  t.ok(Buffer.byteLength(text()) < 13 * 2 ** 20);
  t.equal(
    Math.round(parseJsonWorkload(text(), 'the file').statements.reduce((sum, { weight }) => sum + weight, 0)),
    3000,
  );
});

void tap.test('a value that was written down is sent as it was the first time, on every database', async (t) => {
  const values = [
    null,
    'Zoë\ud800',
    7,
    2 ** 40,
    1.5,
    1e300,
    true,
    2n ** 62n,
    10n ** 30n,
    new Date(5),
    Buffer.from([0]),
    { a: [1] },
    [1],
  ];
  const typed = [
    new TypedValue('1.5', 'decimal(5,2)'),
    new TypedValue(null, 'int'),
    new TypedValue('a', 'varchar(max)'),
  ];
  for (const dialect of [postgresDialect, mysqlDialect, sqlServerDialect]) {
    const encoded = dialect.encodeValues([...values, ...typed]);
    const written = JSON.parse(JSON.stringify(encoded.map((each) => toJsonValue(dialect.plainValue(each)))));
    const read = written.map((each: unknown) => fromJsonValue(each, (expected) => t.fail(expected) as never));
    t.strictSame(dialect.encodeValues(read), encoded, dialect.name);
  }
});
