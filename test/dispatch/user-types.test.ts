import { sql } from '../../src';
import { Pool } from '../../src/pg';
import { failureOf, open, times } from '../support/data-source';
import { postgresTest } from '../support/postgres';
import { startProxy } from '../support/proxy';

const PARSED = {
  types: { userDefined: 'parsed' },
  pool: { max: 1, acquireTimeout: 10_000 },
  prepareThreshold: 2,
} as const;
const LINE = `select ('a', '{ok}')::item as v`;
const ROW = { v: { sku: 'a', moods: ['ok'] } };

async function all(stream) {
  const rows = [];
  for await (const row of stream) rows.push(row);
  return rows;
}

postgresTest(
  'enum arrays, composites and their nestings read as in a call, from the first run on',
  async (t, server) => {
    await server.admin(`create type mood as enum ('ok', 'a "b", {c}', 'NULL', '(x)', ''); create domain amount as int;
    create domain moods as mood[]; create type item as (sku text, moods mood[]); create domain checked as item;
    create domain frame as box; create type nothing as ();
    create type purchase as (id int8, placed timestamptz, lines checked[], data bytea, extra jsonb, c refcursor);
    create function echo(p purchase) returns purchase return p`);
    const purchase = {
      id: '1',
      placed: new Date(1_700_000_000_123),
      lines: [{ sku: 'é "\\ (,)', moods: ['a "b", {c}', 'NULL', null, ''] }, null, { sku: null, moods: [] }],
      data: Buffer.from([0, 34, 92]),
      extra: { k: ['"'] },
      c: 'name',
    };
    const plain = open(t, server);
    t.strictSame((await plain.call('echo', [purchase])).returnValue, purchase);
    await server.admin(
      `create table kept (p purchase); create procedure keep(p purchase) language sql as 'insert into kept values (p)'`,
    );
    await plain.call('keep', [purchase]);
    const cases = [
      ['(select p from kept)', purchase],
      ['(select array[kept] from kept)', [{ p: purchase }]],
      [`'{{ok},{"NULL"}}'::mood[]`, [['ok'], ['NULL']]],
      [`'[0:0]={ok}'::moods`, ['ok']],
      [`array['{ok}'::moods, '{}'::moods]`, [['ok'], []]],
      [`'{1,NULL}'::amount[]`, [1, null]],
      [`'(x)'::mood`, '(x)'],
      ['null::item', null],
      [`'()'::nothing`, {}],
      ['row(1, 2)', '(1,2)'],
      [`'{(1,1),(0,0);(2,2),(0,0)}'::frame[]`, '{(1,1),(0,0);(2,2),(0,0)}'],
    ];
    const db = open(t, server, PARSED);
    for (const [expression, v] of cases)
      for (let run = 0; run < 4; run++) t.strictSame((await db.query(`select ${expression} as v`)).rows, [{ v }]);
    const twice = `select '{ok}'::mood[] as v, '{x}' as v, '{ok}'::mood[] as "__proto__"`;
    t.strictSame(Object.entries((await db.query(twice)).rows[0]), [
      ['v', '{x}'],
      ['__proto__', ['ok']],
    ]);
    t.strictSame((await db.query(twice, [], { rowMode: 'array' })).rows, [[['ok'], '{x}', ['ok']]]);
    t.strictSame((await plain.query(LINE)).rows, [{ v: '(a,{ok})' }]);
  },
);

postgresTest('every way to run a statement parses, on a pool of one', async (t, server) => {
  await server.admin(`create function lines() returns refcursor language plpgsql as
    $$ declare c refcursor; begin open c for ${LINE}; return c; end $$`);
  const ways = {
    stream: (db) => all(db.stream(LINE, [], { fetchSize: 1 })),
    transaction: (db) => db.transaction(async (tx) => (await tx.query(LINE)).rows),
    'stream in a transaction': (db) => db.transaction((tx) => all(tx.stream(LINE))),
    list: async (db) => (await db.transaction([sql`select 1`, LINE]))[1].rows,
    'list in a transaction': (db) => db.transaction(async (tx) => (await tx.transaction([LINE]))[0].rows),
    batch: async (db) => (await db.batch(`${LINE} where $1`, [[true], [false]])).rows,
    'several statements': async (db) => (await db.query(`${LINE}; select 1`)).results[0].rows,
    'the last of several': async (db) => (await db.query(`select 1; ${LINE}`)).rows,
    prepared: async (db) => (await db.prepareStatement(LINE).execute([])).rows,
    cursor: async (db) => (await db.call('lines')).returnValue,
    'streamed cursor': async (db) => all((await db.call('lines', [], { fetchSize: 5 })).returnValue),
    'many at once': async (db) => (await times(50, () => db.query(LINE))).reduce((a, b) => (t.same(a, b), b)).rows,
    'released early': async (db) => {
      const connection = await db.getConnection();
      const result = connection.query(LINE);
      await connection.release();
      return (await result).rows;
    },
    'committed early': async (db) => {
      await using connection = await db.getConnection();
      await connection.begin();
      return (await Promise.all([connection.query(LINE), connection.commit()]))[0].rows;
    },
    'beside a nested transaction': (db) =>
      db.transaction(
        async (tx) => (await Promise.all([tx.query(LINE), tx.transaction((inner) => inner.query('select'))]))[0].rows,
      ),
    'a list as the data source closes': async (db) =>
      (await Promise.all([db.transaction([LINE]), db.close()]))[0][0].rows,
    'the data source closes': async (db) => (await Promise.all([db.query(LINE), db.close()]))[0].rows,
  };
  for (const [name, way] of Object.entries(ways)) t.strictSame(await way(open(t, server, PARSED)), [ROW], name);
  const warm = open(t, server, PARSED);
  await warm.ready();
  t.strictSame(await ways['a list as the data source closes'](warm), [ROW]);
  const ambient = open(t, server, { ...PARSED, ambient: true });
  await ambient.transaction(async (tx) => {
    await tx.query('create type fresh as (n int)');
    t.strictSame((await ambient.query(`select '(1)'::fresh as v`)).rows, [{ v: { n: 1 } }]);
  });
});

postgresTest('a type that another process alters or recreates reads rightly at once', async (t, server) => {
  await server.admin(`create type part as (a int); create type whole as (p part[]); create table box (w whole);
    insert into box values (row(array[row(1)::part]))`);
  const db = open(t, server, PARSED);
  const expect = async (part) => {
    for (let run = 0; run < 4; run++) t.strictSame((await db.query('select w from box')).rows, [{ w: { p: [part] } }]);
  };
  await expect({ a: 1 });
  await server.admin('alter type part rename attribute a to b');
  await expect({ b: 1 });
  await server.admin('alter type part add attribute c text');
  await expect({ b: 1, c: null });
  await server.admin(
    `alter type part drop attribute b, add attribute d bool; update box set w = row(array[('007', true)::part])`,
  );
  await expect({ c: '007', d: true });
  await server.admin(`drop table box; drop type whole, part; create type part as enum ('x'); create type whole as (p part[]);
    create table box as select row('{x}')::whole as w`);
  await expect('x');
});

postgresTest('a result that was made just before its type changed is still read', async (t, server) => {
  await server.admin('create type growing as (a int)');
  const db = open(t, server, PARSED);
  const select = `select row(1)::growing as v`;
  await db.query(select);
  const { results } = await db.query(
    `${select}; ${select}; alter type growing add attribute b int; select (1, 2)::growing as v`,
  );
  t.strictSame(
    results.flatMap(({ rows }) => rows),
    [{ v: { a: 1 } }, { v: { a: 1 } }, { v: { a: 1, b: 2 } }],
  );
});

postgresTest('a result that cannot be read says that its statement has run', async (t, server) => {
  const db = open(t, server, PARSED);
  t.match(await failureOf(db.query(`create type brief as (n int); select '(1)'::brief as v; drop type brief`)), {
    kind: 'conversion',
    safeToRetry: false,
    message: /has run.*"v".*Cast it to text/,
  });
});

postgresTest("a user's parser wins, at any depth, and the other options apply", async (t, server) => {
  const [{ array, mood }] = await server.admin(`select 'mood[]'::regtype::oid as array, 'mood'::regtype::oid as mood`);
  const read = async (types, text) =>
    (await open(t, server, { types: { userDefined: 'parsed', ...types } }).query(text)).rows[0];
  t.strictSame(await read({ parsers: { [array]: (text) => `${text}!` } }, `${LINE}, '{ok}'::mood[] as m`), {
    v: { sku: 'a', moods: '{ok}!' },
    m: '{ok}!',
  });
  t.strictSame(await read({ parsers: { [mood]: (text) => text.length } }, LINE), { v: { sku: 'a', moods: [2] } });
  t.match(await read({ int8: 'bigint' }, 'select p from kept'), { p: { id: 1n } });
  const db = open(t, server, { types: { parsers: { [array]: () => 'mine' } } });
  t.equal((await db.call<any, any>('echo', [{ lines: [{ moods: [] }] }])).returnValue.lines[0].moods, 'mine');
});

postgresTest('only a composite costs a warm statement another round trip', async (t, server) => {
  const roundTrips = async (options, text) => {
    const proxy = await startProxy(t, server.url);
    const db = open(t, proxy.url, options);
    for (let run = 0; run < 3; run++) await db.query(text);
    proxy.links[0].chunks.length = 0;
    await db.query(text);
    return proxy.links[0].roundTrips;
  };
  t.equal(await roundTrips(PARSED, `select '{ok}'::mood[], 'ok'::mood as m, 1`), 1);
  t.equal(await roundTrips(PARSED, LINE), 2);
  t.equal(await roundTrips({ pool: { max: 1 } }, LINE), 1);
});

postgresTest('the pg front keeps the text', async (t, server) => {
  process.env.MILLRACE_TYPES_USER_DEFINED = 'parsed';
  t.teardown(() => void delete process.env.MILLRACE_TYPES_USER_DEFINED);
  const pool = new Pool({ connectionString: server.url });
  t.teardown(() => pool.end());
  t.strictSame((await pool.query(LINE)).rows, [{ v: '(a,{ok})' }]);
  t.strictSame((await open(t, server).query(LINE)).rows, [ROW]);
});
