import { formatQuery, sql, updateVersioned } from '../../src';
import { countStatements } from '../../src/integrations/testing';
import { failureOf, open } from '../support/data-source';
import { mariadbTest } from '../support/mariadb';
import { postgresTest } from '../support/postgres';

postgresTest('a method that is used as a tag, or given what is no statement, says what to write', async (t, server) => {
  const db: any = open(t, server);
  const tagged = { kind: 'usage', message: /template tag.*Write/ };
  for (const method of ['query', 'one', 'maybeOne', 'scalar', 'batch', 'transaction', 'call']) {
    t.match(await failureOf(db[method]`select 1`), tagged, method);
    t.match(await failureOf(db[method]`select ${1}, ${2}`), tagged, method);
  }
  t.match(await failureOf(db.stream`select ${1}`.next()), tagged);
  t.match(await failureOf(db.copyTo`copy t to stdout`.toArray()), tagged);
  for (const method of ['prepareStatement', 'prepareCall']) t.throws(() => db[method]`select 1`, tagged);
  t.match(await failureOf(db.query({ text: 'select $1', values: [1] })), { message: /query\(text, values/ });
  t.match(await failureOf(db.query([sql`select 1`])), { message: /transaction\(\)/ });
  t.match(await failureOf(db.query('select ?', [1])), { kind: 'usage', message: /\$1/ });
  t.match(await failureOf(db.one('select 1', { timeout: 5 })), { message: /Options come third/ });
  t.match(await failureOf(db.one('select 1', [], { generatedKey: 'id' })), { message: /Unknown option/ });
});

postgresTest('a column of arrays can be compared', async (t, server) => {
  const db = open(t, server);
  const from = `select count(*)::int from (values ('{a,b}'::text[]), ('{c}')) as post (tags) where tags`;
  t.equal(await db.scalar(`${from} = $1`, [['a', 'b']]), 1);
  t.equal(await db.scalar(`${from} in ($1::text[], $2::text[])`, [['a', 'b'], ['c']]), 2);
  t.equal(await db.scalar(`${from} in ($1)`, [sql.typed(['c'], 'text[]')]), 1);
  t.match(await failureOf(db.query(`${from} in ($1)`, [['c']])), { kind: 'usage', message: /\$1::text\[\]/ });
});

postgresTest('an array for JSON is sent by sql.json, and a bare one points there', async (t, server) => {
  const db = open(t, server);
  await db.query('create table document (a jsonb, b json)');
  t.same(await db.one(sql`insert into document values (${sql.json([])}, ${sql.json([1])}) returning *`), {
    a: [],
    b: [1],
  });
  t.strictSame(await db.scalar(sql`select ${sql.typed([], 'jsonb')}`), []);
  for (const text of ['select $1::jsonb', 'select cast($1 as json)'])
    t.match(await failureOf(db.query(text, [[]])), { kind: 'usage', message: /sql\.json/ });
  t.match(await failureOf(db.query('insert into document values ($1)', [['a']])), { code: '22P02', hint: /sql\.json/ });
  t.equal((await failureOf(db.query('insert into document values ($1)', ['nonsense']))).hint, undefined);
});

postgresTest('sql.typed casts, however the statement is written', async (t, server) => {
  const db = open(t, server, { prepareThreshold: 1 });
  await db.query(`create type "Mood" as enum ('calm')`);
  for (const [value, type, name] of [
    [1, 'int', 'integer'],
    [1, 'double precision', 'double precision'],
    [null, 'uuid', 'uuid'],
    ['1.5', 'decimal(10, 2)', 'numeric'],
    [new Date(), 'timestamp(3) with time zone', 'timestamp with time zone'],
    [['calm'], 'public."Mood"[]', '"Mood"[]'],
  ] as const)
    t.equal(await db.scalar(sql`select pg_typeof(${sql.typed(value, type)})::text`), name);
  const seven = sql.typed('7', 'int');
  t.same(await db.one(`select $1 as a, '$1' as b, $2 as c`, [seven, 7]), { a: 7, b: '$1', c: '7' });
  t.strictSame(await db.scalar('select :n', { n: seven }), 7);
  t.strictSame((await db.prepareStatement('select ? as n').execute([seven])).rows, [{ n: 7 }]);
  t.strictSame((await db.batch('select $1 as n', [[6], [seven]])).rows, [{ n: 6 }, { n: 7 }]);
  t.match(await failureOf(db.batch('select $1', [[seven], [sql.typed(1, 'text')]])), { message: /set 1.*one type/ });
  for (const type of ['varchar(2)', 'char', 'character varying(2)', 'varchar(max)', 'nvarchar(2)', 'datetime2', 'bit'])
    t.equal(await db.scalar('select $1', [sql.typed('uncut', type)]), 'uncut', type);
});

postgresTest("camelCase reaches a routine's rows and cursors, and leaves its OUT names", async (t, server) => {
  const db = open(t, server, { columnNames: 'camelCase' });
  await db.query(`create type pair as (a int, b int);
    create function list_rows() returns table (row_id int, the_pair pair) as 'select 1, (2, 3)::pair' language sql;
    create function open_rows(out the_count int, out the_rows refcursor) as
      'begin the_count := 1; open the_rows for select 1 as row_id; end' language plpgsql;
    create table versioned (row_id int, long_title text, version int); insert into versioned values (1, 'a', 1)`);
  t.same((await db.call('list_rows')).resultSets[0].rows, [{ rowId: 1, thePair: { a: 2, b: 3 } }]);
  t.same((await db.call('open_rows')).out, { the_count: 1, the_rows: [{ rowId: 1 }] });
  await using streamed = await db.call<any>('open_rows', [], { fetchSize: 5 });
  t.same((await streamed.out.the_rows.next()).value, { rowId: 1 });
  t.equal(await updateVersioned(db, { table: 'versioned', key: { rowId: 1 }, version: 1, set: { longTitle: 'b' } }), 2);
});

mariadbTest("camelCase reaches a procedure's rows and a batch's keys, and leaves OUT names", async (t, server) => {
  const db = open(t, server, { columnNames: 'camelCase' });
  await server.admin('create procedure list_rows(out the_count int) begin set the_count = 2; select 1 as row_id; end');
  await server.admin('create table keyed (row_id int auto_increment primary key, a int)');
  for (let run = 0; run < 2; run++)
    t.match(await db.call('list_rows'), { out: { the_count: 2 }, resultSets: [{ rows: [{ rowId: 1 }] }] });
  const batch = await db.batch('insert into keyed (a) values (?)', [[1], [2], [3]], { generatedKey: 'row_id' });
  t.same(batch.generatedKeys, ['1', '2', '3']);
});

postgresTest('logged control reaches the logger, and is not counted as statements', async (t, server) => {
  const lines: string[] = [];
  const write = (fields, line) => fields.event === 'query' && lines.push(line);
  const db = open(t, server, {
    logTransactions: true,
    logValues: true,
    logger: { debug: write, info: write, warn: write },
  });
  const formatted: string[] = [];
  db.on('query', (event) => formatted.push(formatQuery(event)));
  const { total } = await countStatements(db, async () => {
    await using connection = await db.getConnection();
    await connection.begin({ readOnly: true });
    await connection.releaseSavepoint(await connection.setSavepoint());
    await connection.query('select $1::jsonb', [sql.json([1])]);
    await connection.commit();
  });
  t.equal(total, 1);
  t.match(lines, [/\| BEGIN READ ONLY$/, /\| SAVEPOINT /, /\| RELEASE /, /\| \[\[1\]\]$/, /ok rows=0 \| COMMIT$/]);
  t.same(formatted, lines);
});

postgresTest('a COMMIT that fails is logged with its error', async (t, server) => {
  const db = open(t, server, { logTransactions: true });
  await db.query('create table late (n int unique deferrable initially deferred)');
  const events: unknown[] = [];
  db.on('query', ({ verb, error }) => events.push([verb, error?.kind]));
  await failureOf(db.transaction((tx) => tx.query('insert into late values (1), (1)')));
  t.same(events, [
    ['begin', undefined],
    ['insert', undefined],
    ['commit', 'unique-violation'],
  ]);
});
