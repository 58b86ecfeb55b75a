import tap from 'tap';
import { sql } from '../../src';
import { mysqlSyntax } from '../../src/drivers/mysql/sql/syntax';
import { renderSql } from '../../src/statements/render-sql';
import { underHeapCap } from '../support/capped-process';

const PRELUDE = `
  const { sql } = load('statements/sql');
  const { StatementRegistry } = load('statements/statement-registry');
  const dialects = [
    load('drivers/postgres/dialect').postgresDialect,
    load('drivers/mysql/dialect').mysqlDialect,
    load('drivers/sqlserver/dialect').sqlServerDialect,
  ];
  const bind = (query, values, dialect = dialects[0]) => new StatementRegistry(dialect).bind(query, values);
  const repeat = (count, wrap) => Array(count).fill().reduce(wrap, sql.raw('1'));`;

void tap.test('a statement may hold a million values, or fragments a thousand deep', async (t) => {
  const values = [];
  renderSql(sql.list(Array(1_000_000).fill(1)), mysqlSyntax, values);
  t.equal(values.length, 1_000_000);
  const nest = (depth) => Array.from({ length: depth }).reduce((inner) => sql`(${inner})`, sql`1`);
  t.equal(renderSql(nest(1000), mysqlSyntax, []).length, 2001);
  t.throws(() => renderSql(nest(1001), mysqlSyntax, []), { kind: 'limit' });
});

void tap.test('the longest list is bound in a heap of 128 MB', async (t) => {
  const body = `${PRELUDE} return bind(sql.list(Array(1_000_000).fill(1))).statement.placeholderCount;`;
  t.equal(await underHeapCap(body, 128), 1_000_000);
});

void tap.test('a separator may hold values and names, and stands only between items', async (t) => {
  const render = (fragment, values = []) => [renderSql(fragment, mysqlSyntax, values), ...values];
  t.strictSame(render(sql.join([1, 2], sql` + ${0} + `)), ['? + ? + ?', 1, 0, 2]);
  t.strictSame(render(sql.join([sql`(`, sql`)`], sql.identifier('a'))), ['(`a`)']);
  t.strictSame(render(sql.join([1], sql` and `)), ['?', 1]);
});

void tap.test('in a small heap, what is past a limit is refused before it is built', async (t) => {
  const outcomes = await underHeapCap(`${PRELUDE}
    function* endless() { for (;;) yield 1; }
    return [
      await outcome(() => bind(sql.list(Array(65_535).fill(1)))),
      await outcome(() => bind(repeat(100_000, (inner) => sql\`(\${inner})\`))),
      await outcome(() => bind(repeat(60, (half) => sql\`\${half} + \${half}\`))),
      await outcome(() => sql.list(endless())),
      await outcome(() => bind(sql.values(Array(20_000).fill(Array(50).fill(1))))),
    ];`);
  t.match(outcomes, [
    /^accepted/,
    /^limit: .*more than 1000 deep/,
    /^limit: .*at most 1000000 values and fragments/,
    /^limit: sql.list\(\) takes at most 1000000 items/,
    /^limit: .*at most 1000000 values and fragments/,
  ]);
});

// In quadratic time, any of these would outlast the process's time limit many times over.
void tap.test('in a small heap, long and awkward text is bound for every database', async (t) => {
  const units = ['/*', '/*!', "''", '\\\\', '[', ']]', '`', '$a', '@', '#\n', '-- \n', '(', ';', 'a ', '::', ' '];
  const outcomes = await underHeapCap(`${PRELUDE}
    const outcomes = new Set();
    // SQL Server's classifier holds every token, so its text is shorter.
    for (const [dialect, length] of [[dialects[0], 1_000_000], [dialects[1], 1_000_000], [dialects[2], 200_000]])
      for (const unit of ${JSON.stringify(units)})
        outcomes.add(await outcome(() => bind('select ' + unit.repeat(length / unit.length), {}, dialect)));
    return [...outcomes];`);
  t.strictSame(outcomes, ['accepted']);
});

void tap.test('in a small heap, a missing name is reported among very many, or very long, others', async (t) => {
  const outcomes = await underHeapCap(`${PRELUDE}
    const names = Array.from({ length: 60_000 }, (_, index) => 'p' + index);
    const values = Object.fromEntries(names.map((name) => [name, 1]));
    return [
      await outcome(() => bind('select ' + names.map((name) => ':' + name) + ', :absent', values)),
      await outcome(() => bind('select :a_long_name_that_is_absent', { ['x'.repeat(1_000_000)]: 1 })),
    ];`);
  t.match(outcomes, [/^usage: .*:absent has no value/, /^usage: .*absent has no value/]);
});
