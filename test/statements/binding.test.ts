import t from 'tap';
import { sql } from '../../src';
import { mysqlDialect } from '../../src/drivers/mysql/dialect';
import { postgresDialect } from '../../src/drivers/postgres/dialect';
import { sqlServerDialect } from '../../src/drivers/sqlserver/dialect';
import { StatementRegistry } from '../../src/statements/statement-registry';

const postgres = new StatementRegistry(postgresDialect);
const mysql = new StatementRegistry(mysqlDialect);
const sqlServer = new StatementRegistry(sqlServerDialect);
const camel = new StatementRegistry(postgresDialect, undefined, 'camelCase');
const textOf = (fragment, registry = postgres) => registry.bind(fragment, undefined).statement.text;
const usage = (message: RegExp) => ({ kind: 'usage', message });

t.test('a list is refused wherever it would be one item of IN', async (t) => {
  for (const [registry, mark] of [
    [postgres, '$1'],
    [mysql, '?'],
    [sqlServer, '@p1'],
  ] as const) {
    const places = [
      'in (?)',
      'NOT IN(?)',
      'in ((?))',
      'in (1, ?)',
      'in ((1, ?))',
      'in ?',
      'in (values (?))',
      'in (-- a\n?)',
    ];
    for (const place of places)
      t.throws(() => registry.bind(`select a ${place.replace('?', mark)}`, [[1]]), usage(/sql\.list/), place);
    for (const list of [[], new Set([1]), Int32Array.of(1), [1].values(), sql.typed([1], 'varchar(9)')])
      t.throws(() => registry.bind(`select a in (${mark})`, [list]), usage(/sql\.list/));
    for (const single of [Buffer.of(1), new Date(), { a: [] }, sql.json([1]), 'ab'])
      t.ok(registry.bind(`select a in (${mark})`, [single]));
  }
  for (const place of ['in ($1::text)', 'in ($1::varchar(9))', '<> all (array[$1])'])
    t.throws(() => postgres.bind(`select a ${place}`, [[1]]), usage(/sql\.list/), place);
  t.throws(() => mysql.bind(`select '?', ? from t where a in (?)`, [1, [1]]), usage(/^Value 2/));
});

t.test('a list passes where it is one value', async (t) => {
  for (const place of [
    '= $1',
    '= any($1)',
    'in ($1::text[])',
    'in ($1::varchar(9)[])',
    'in (cast($1 as text[]))',
    'in (select unnest($1::int[]))',
    'in (select 1, $1, 2)',
    'in (f(1, $1))',
    'in (b || $1)',
    'in (1) and ($1) = b',
    "= 'in ($1)' /* in ($1) */ and b = $1",
    '= any($1::jsonb[])',
  ])
    t.ok(postgres.bind(`select a ${place}`, [[1]]), place);
  t.ok(mysql.bind('select a in (?) and b = cast(? as json)', [1, [1]]));
});

t.test("another database's placeholders are named, with what to write", async (t) => {
  for (const [registry, text, values, message] of [
    [postgres, 'select * from t where a = ? limit ?', [1, 2], /"\?".*\$1.*prepareStatement/],
    [postgres, 'select $1, ?', [1, 2], /"\?".*\$1/],
    [postgres, 'select @p1', [1], /"@p1".*\$1/],
    [postgres, 'select %s', [1], /"%s".*\$1/],
    [postgres, 'select :id', [1], /:id.*Pass an object/],
    [postgres, 'select a = ?', { id: 1 }, /"\?".*:name/],
    [postgres, 'select $id', { id: 1 }, /"\$id".*:id/],
    [mysql, 'select $1', [1], /"\$1".*Write \?/],
    [mysql, 'select @id', { id: 1 }, /"@id".*:id/],
    [sqlServer, 'select ?', [1], /"\?".*@p1/],
    [sqlServer, 'select $1', [1], /"\$1".*@p1/],
    [sqlServer, 'select @id', { id: 1 }, /"@id".*:id/],
  ] as const)
    t.throws(() => registry.bind(text, values), usage(message), text);
  t.ok(postgres.bind(`select a ? 'b'`, []));
  t.ok(postgres.bind(`select a ? 'b'`, { unused: 1 }));
  t.ok(postgres.bind('select a ? $1', ['b']));
  t.ok(mysql.bind('select @@id, @other', { id: 1 }));
});

t.test('sql.insert and sql.set quote keys, and bind values', async (t) => {
  const hostile = JSON.parse('{"a\\"; --": 1, "__proto__": 2, "b.c": null}');
  t.match(postgres.bind(sql`${sql.insert([hostile, { constructor: 3 }])}`, undefined), {
    statement: {
      text: '("a""; --", "__proto__", "b.c", "constructor") values ($1, $2, $3, DEFAULT), (DEFAULT, DEFAULT, DEFAULT, $4)',
    },
    values: [1, 2, null, 3],
  });
  t.equal(textOf(sql.set({ aB: 1, c: sql`now()`, d: undefined }), mysql), '`aB` = ?, `c` = now()');
  t.equal(textOf(sql.insert({ a: 1 }), sqlServer), '([a]) values (@p1)');
});

t.test('sql.insert and sql.set refuse what they cannot write', async (t) => {
  for (const helper of [sql.insert, sql.set] as any[]) {
    for (const bad of [{}, { a: undefined }, [], [[1]], [null], null, 'a', new Map([['a', 1]]), sql`a`, { '': 1 }])
      t.throws(() => helper(bad), { kind: 'usage' });
    t.throws(() => helper(Promise.resolve({})), usage(/await/));
    t.throws(() => helper({ a: 1, b: 2 }, 'a'), usage(/one argument/));
  }
  t.throws(() => sql.insert(Array.from({ length: 1001 }, (_, n) => ({ [`c${n}`]: n }))), { kind: 'limit' });
});

t.test('under camelCase, keys map back to snake_case and identifiers do not', async (t) => {
  t.equal(
    textOf(
      sql`${sql.set({ createdAt: 1, userID: 2, line_1: 3, OwnName: 4, sha256Sum: 5 })} ${sql.identifier('aB')}`,
      camel,
    ),
    '"created_at" = $1, "user_id" = $2, "line_1" = $3, "OwnName" = $4, "sha256_sum" = $5 "aB"',
  );
  t.throws(() => textOf(sql.set({ userId: 1, user_id: 2 }), camel), usage(/"userId" and "user_id"/));
});

t.test('sql.json refuses what JSON would lose', async (t) => {
  const circular: unknown[] = [];
  circular.push(circular);
  for (const bad of [undefined, () => {}, 1n, NaN, new Set([1]), Promise.resolve(), circular])
    t.throws(() => sql.json(bad), usage(/sql\.json/));
  t.equal(sql.json({ a: sql.json([1]) }).value, '{"a":[1]}');
});

t.test('sql.typed takes the name of a type and nothing more', async (t) => {
  for (const bad of ['int) or (true', 'int or true', 'int; --', '"a""b"', "text'", 'int\n', 'a.b.c', 'int[1', '', 7])
    t.throws(() => sql.typed(1, bad as string), usage(/sql\.typed/));
  t.equal(textOf(sql`${sql.typed(1, 'Shop."MyMood"[]')}`), 'CAST($1 AS shop."MyMood"[])');
  t.equal(textOf(sql`${sql.typed(1, 'int')}`, mysql), '?');
});

t.test('awaiting a statement says that it runs nothing, and a part of one can still be awaited', async (t) => {
  for (const statement of [sql`delete from t`, sql` -- why\n /* so */ (SELECT ${1})`, sql`${sql`update t`} set a = 1`])
    await t.rejects(async () => await statement, usage(/db\.query\(sql`/));
  for (const part of [sql`status = ${1}`, sql`comment = ${1}`, sql.empty, sql.set({ a: 1 })]) t.equal(await part, part);
});
