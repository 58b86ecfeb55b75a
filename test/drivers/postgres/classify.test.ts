import tap from 'tap';
import { classify } from '../../../src/drivers/postgres/sql/classify';

const TEXTS = {
  read: [
    'SELECT 1',
    '/* delete */ select 1; -- x',
    ';select 1;;',
    '(select 1) union (select 2)',
    'values (1)',
    'table post',
    `select 'update; x', "delete", nextval from post`,
    'with a as (select 1), b (n) as (values (2)) select * from a, b',
  ],
  write: [
    'insert into t values (1)',
    'update t set a = 1',
    'delete from t',
    'merge into t using s on true when matched then delete',
    'with gone as (delete from t returning *) select * from gone',
    'select * from t for update',
    'select * from t for key share',
    "select pg_catalog.nextval ('s')",
    `select "nextval"('s')`,
    'select pg_sleep(1)',
    'select pg_advisory_xact_lock(1)',
  ],
  routine: ['call p(1)', 'do $$ begin perform 1; commit; end $$'],
  transaction: [
    'BEGIN',
    'start transaction',
    'commit',
    'end',
    'rollback to a',
    'savepoint a',
    'release a',
    "prepare transaction 'x'",
  ],
  session: [
    'set search_path = a',
    'discard all',
    'listen a',
    'declare c cursor for select 1',
    'prepare p as select 1',
    "select set_config('a.b', 'c', false)",
    'select pg_try_advisory_lock(1)',
  ],
  copy: ['copy t from stdin', 'COPY t (a) FROM STDIN (format csv)', 'copy (select 1 from t) to stdout'],
  multi: ['select 1; select 2', 'begin; commit', 'select 1; copy t from stdin'],
  other: [
    '',
    '-- nothing',
    'create table t ()',
    'select 1 into t',
    'explain analyze delete from t',
    'show all',
    "copy t to '/tmp/t'",
    "copy job (stdin, stdout) to '/tmp/t'",
    "copy (select * from stdin) to '/tmp/t'",
  ],
};

for (const [kind, texts] of Object.entries(TEXTS)) {
  tap.test(`texts of the kind "${kind}" are recognised`, async (t) => {
    for (const text of texts) t.equal(classify(text).kind, kind, JSON.stringify(text));
  });
}

tap.test('the verb behind a WITH clause is that of the main statement', async (t) => {
  t.equal(classify('with a as (select 1) INSERT into t select * from a').verb, 'insert');
  t.equal(classify('with a as (delete from t returning 1) select * from a').verb, 'select');
});

tap.test('the verb of a COPY through the client gives its direction', async (t) => {
  t.equal(classify('copy t from stdin').verb, 'copy from');
  t.equal(classify('copy (select * from stdin) to stdout').verb, 'copy to');
});

tap.test('only real placeholders are counted', async (t) => {
  t.equal(classify("select $1, '$2', $$ $3 $$, a$4, $2 -- $5").placeholderCount, 2);
});

tap.test('a NUL character, which would cut the text short, is refused', async (t) => {
  t.throws(() => classify('delete from t\0 where false'), { kind: 'usage', safeToRetry: true });
});

const effectsOf = (text: string, pureFunctions?: string[]) => classify(text, pureFunctions).effects!;

/** For each effect, texts that have it, and texts that only seem to. */
const FLAGS = {
  isPureRead: [
    [
      'select lower(a), pg_catalog.count(*), "abs"(1) from t where a in (1) and exists (select 1)',
      'with a (n) as (select 1), b (m) as materialized (select 2) select n::numeric(5, 2) from a',
      'select sum(a) filter (where b) over (partition by (c)) from unnest($1::int[]) u(a), t as v(b)',
      "select 'f(1)', a /* g(2) */ from t",
    ],
    [
      'select f(1)',
      'select app.lower(a)',
      'select "select"(1)',
      'select distinct on (a) f(a) from t',
      'select 1 operator(pg_catalog.+) f(1)',
      'select a[1 :f(2)] from t',
      'select * from t, f(a) as (b int)',
      'select now()',
      'select current_date',
      'select 1 from t for share',
      'update t set a = 1',
    ],
  ],
  runsUnknownCode: [
    ['call p()', 'execute p', 'insert into t values (f())', 'do $$ begin execute q; end $$', "do language plperl 'x'"],
    [
      'insert into app.t (a) values (now()) on conflict (a) do update set (a) = row(1)',
      'copy t (a) from stdin',
      "do $$ begin execute 'select 1'; end $$",
    ],
  ],
  hasStar: [
    [
      'select * from t',
      'select a, t.* from t',
      'select distinct on (a) * from t',
      'delete from t returning *',
      'table t',
    ],
    ['select count(*), a * b, (a) * 2 from t', "select '*'"],
  ],
  searches: [
    ['select 1', 'delete from t', 'insert into t select 1'],
    ['insert into t values (1) on conflict (a) do update set a = 2'],
  ],
  hasClockLiteral: [
    ["select 'NOW'::date", "select timestamp 'tomorrow 10:00'", 'select $$[today,)$$::daterange'],
    ["select now(), 'known', \"today\" -- 'now'"],
  ],
  changesHoldings: [
    [
      'listen a',
      'unlisten *',
      'prepare p as select 1',
      'declare c cursor with hold for select 1',
      'select 1 into temp t',
    ],
    [
      "prepare transaction 'a'",
      'declare c cursor for select 1',
      'select pg_advisory_xact_lock(1)',
      'select temp from t',
    ],
  ],
  changesRoutines: [
    ['create or replace function f() returns int return 1', 'do $$ begin drop type t; end $$'],
    ['create table t (type int)', "select 'drop function f'"],
  ],
  standsAlone: [
    ['vacuum', 'create index concurrently on t (a)', 'alter system reset all'],
    ['create table database ()', "comment on table t is 'concurrently'"],
  ],
};

for (const [flag, [having, lacking]] of Object.entries(FLAGS)) {
  tap.test(`${flag} is read from the tokens`, async (t) => {
    for (const text of having) t.ok(effectsOf(text)[flag], text);
    for (const text of lacking) t.notOk(effectsOf(text)[flag], text);
  });
}

tap.test('a declared function is pure under the name that it was declared by', async (t) => {
  const isPure = (text) => effectsOf(text, ['st_*', 'app.rate']).isPureRead;
  t.same(['select ST_Area(a)', 'select app.rate()', 'select rate()'].map(isPure), [true, true, false]);
});

tap.test('each changed setting is given with how long it lasts', async (t) => {
  const cases: [string, ...[unknown, unknown][]][] = [
    ['SET LOCAL TIME ZONE 0; set session authorization a', ['timezone', true], ['session_authorization', false]],
    ['set "App".tenant = 1; reset all', ['app.tenant', false], [undefined, false]],
    ['set session characteristics as transaction read only', ['default_transaction_isolation', false]],
    ["select set_config('A.b', f(1, true), false), set_config(a, 'b', 'on')", ['a.b', false], [undefined, true]],
    ['select "set_config"($2::text, $1, $3)', [{ valueIndex: 1 }, { valueIndex: 2 }]],
    ['do $$ begin update t set a = 1; set local role a; end $$', ['role', true]],
    ["set transaction read only; alter role a set b = 1; create function f() returns int as 'set a = 1'"],
  ];
  for (const [text, ...expected] of cases) {
    const found = effectsOf(text).settings.map(({ name, isLocal }) => [name, isLocal]);
    t.strictSame(found, expected, text);
  }
});

tap.test('DDL is told apart by whose tables it changes', async (t) => {
  const cases = {
    shared: [
      'alter table t add a int',
      'select 1 into t',
      'do $$ begin execute (select command from migration); end $$',
      'create temp table a (); drop table b',
      'drop table pg_temp.a, b',
    ],
    temporary: ['create or replace temp view v as select 1', 'drop table if exists pg_temp.t', 'discard temp'],
    none: ['create unique index on t (a)', 'truncate t', "select 'drop table t'", 'insert into t select 1'],
  };
  for (const [change, texts] of Object.entries(cases))
    for (const text of texts) t.equal(effectsOf(text).schemaChange, change, text);
});

tap.test('a value counts as typed only if every use of it is cast', async (t) => {
  t.same([...effectsOf('select $1::int, cast($2 as text), $3, $4::int, $4').typedValues], [0, 1]);
});

tap.test('nothing is missed among or after a long run of written values', async (t) => {
  const rows = Array(300).fill("(-1.5, 'it''s', NULL)").join(', ');
  const among = (row: string) => classify(`values ${rows}, ${row}, ${rows}`);
  t.match(among("(1, 'f(2); $1', true)"), { kind: 'read', placeholderCount: 0, effects: { isPureRead: true } });
  t.ok(among('(1)').effects!.literalCount >= 1200);
  t.ok(among("(1, 'now', true)").effects!.hasClockLiteral);
  t.ok(among('(1, f(2), true)').effects!.runsUnknownCode);
  t.equal(among('(1, $1, true)').placeholderCount, 1);
  t.equal(among("(1, E'\\'), (', true); delete from t where 1 in (1)").kind, 'multi');
  t.equal(among('(1, --2), \n 3); select (1)').kind, 'multi');
});

// In quadratic time, any of these would outlast the test's time limit.
tap.test('long and awkward lists are read', async (t) => {
  for (const unit of ['1,', '(1,', "'',", "''", '(1),', '1, ', ', ', '(1,1,1,1,1,1,1,x),', 'set_config(', 'a(b,'])
    t.equal(classify(`select 1,${unit.repeat(300_000)}`).verb, 'select', unit);
});
