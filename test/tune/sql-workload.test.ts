import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import tap from 'tap';
import { mysqlDialect } from '../../src/drivers/mysql/dialect';
import { postgresDialect } from '../../src/drivers/postgres/dialect';
import { sqlServerDialect } from '../../src/drivers/sqlserver/dialect';
import { parseSqlWorkload } from '../../src/tune/workload/sql-workload';

const parse = (text: string, dialect = postgresDialect) => parseSqlWorkload(text, 'the file', dialect);
const texts = (text: string, dialect = postgresDialect) => parse(text, dialect).statements.map(({ sql }) => sql);

void tap.test('a script gives its statements and transactions, with their notes', async (t) => {
  const { statements, transactions } = parse(readFileSync(join(__dirname, 'fixtures/workload.sql'), 'utf8'));
  t.match(statements, [
    { name: 'greeting', weight: 9, sql: "select 'hello; ' ||\n  $1::text", valueSets: [['Zoë'], ['café']] },
    { name: 'line 8', weight: 1, sql: 'select $$a;b$$' },
  ]);
  t.equal(statements.length, 2);
  t.match(transactions, [
    { name: 'checkout', weight: 2, steps: [{ sql: /^BEGIN/ }, { isNamed: true }, { pause: 2 }, { sql: 'COMMIT' }] },
  ]);
});

void tap.test("each database's own quotes, comments and separators count", async (t) => {
  t.same(texts("# one; two\nselect 'a\\';', `b;`; select 2", mysqlDialect), ["select 'a\\';', `b;`", 'select 2']);
  t.same(texts('select [a;] as go\nGO\nselect 2\n go', sqlServerDialect), ['select [a;] as go', 'select 2']);
});

void tap.test('an error gives the line and what to do', async (t) => {
  const cases: [string, RegExp][] = [
    ['-- nothing\n', /no statement in the file/],
    ['select 1;\nbegin;\nselect 2;', /line 2 .* never ends. Add COMMIT/],
    ['begin;\nbegin;', /line 2 .* from line 1 is still open/],
    ['select 1;\n\\set id 5\nselect 2;', /line 2 .* psql/],
    ['-- weight: lots\nselect 1;', /weight above line 2 .* above 0/],
    ['select 1; -- weight: 5\nselect 2;', /end of the statement before/],
    ['select 1;\n-- weight: 5\n', /no statement after it/],
    ['-- pause: 5\nselect 1;', /only between BEGIN and COMMIT/],
    ['begin;\n-- weight: 5\nselect 1;\ncommit;', /above the BEGIN/],
    ['-- values: [1, 2]\nselect $1;', /values\[0\].* line 2 .* as in \[\[1\], \[2\]\]/],
    ['select 1;'.repeat(10_001), /limit is 10000 statements/],
  ];
  for (const [text, message] of cases) t.throws(() => parse(text), { kind: 'config', message });
});
