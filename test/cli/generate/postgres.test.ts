import { join } from 'node:path';
import { failureOf, open } from '../../support/data-source';
import { postgresTest } from '../../support/postgres';
import { generate, generatedProgram } from './generated-file';

const UUID = '00000000-0000-0000-0000-000000000001';
const overloads = (name: string, ...lists: string[]) =>
  lists.map((list) => `create function ${name}(${list}) returns text return '${list}';`).join('\n');

postgresTest('every overload has a method that reaches it', async (t, server) => {
  await server.admin(`create type mood as enum ('ok'); create domain email as text;
    create type cat as (name text); create type dog as (name text);
    ${overloads('find', 'text', 'uuid', 'mood', 'email')}
    ${overloads('find_uuid', 'boolean')}
    ${overloads('size', 'smallint', 'int', 'bigint', 'numeric', 'float8')}
    ${overloads('moment', 'date', 'timestamp', 'timestamptz')}
    ${overloads('doc', 'json', 'jsonb', 'int[]', 'text[]', 'cat', 'dog')}
    ${overloads('kind', 'int', 'text', 'timestamptz', 'int, int', '')}
    ${overloads('crossed', 'text, float8', 'numeric, int')}
    ${overloads('page', 'a int', 'a int, b int default 0')}
    ${overloads('seek', 'a int default 0', 'a bool default true')}
    ${overloads('total', 'int', 'variadic int[]')}
    ${overloads('upper', 'uuid')}
    create procedure mark(id text, out seen text) language sql as $$ select 'text' $$;
    create procedure mark(id uuid, out seen int) language sql as $$ select 1 $$;`);
  const calls = {
    "findText('a')": 'text',
    [`findUuid_('${UUID}')`]: 'uuid',
    "findMood('ok')": 'mood',
    'findEmail(null)': 'email',
    'findUuid(true)': 'boolean',
    'sizeSmallint(1)': 'smallint',
    'sizeInteger(1)': 'int',
    'sizeBigint(1)': 'bigint',
    'sizeNumeric(1)': 'numeric',
    'sizeDoublePrecision(1)': 'float8',
    'momentDate(new Date())': 'date',
    'momentTimestampWithoutTimeZone(new Date())': 'timestamp',
    "momentTimestampWithTimeZone('2024-01-01')": 'timestamptz',
    'docJson([])': 'json',
    'docJsonb([])': 'jsonb',
    'docIntegerArray([])': 'int[]',
    'docTextArray([])': 'text[]',
    "docCat({ name: 'a' })": 'cat',
    "docDog({ name: 'a' })": 'dog',
    'kind(1)': 'int',
    "kind('1')": 'text',
    'kind(new Date())': 'timestamptz',
    'kind(null, null)': 'int, int',
    'kind()': '',
    'kindInteger(null)': 'int',
    "crossedTextDoublePrecision('1', 1)": 'text, float8',
    "crossedNumericInteger('1', 1)": 'numeric, int',
    'page(1, 2)': 'a int, b int default 0',
    'seek(1)': 'a int default 0',
    'seek(true)': 'a bool default true',
    'totalInteger(1)': 'int',
    'totalIntegerArray(1)': 'variadic int[]',
    [`upper('${UUID}')`]: 'uuid',
    "markText('a')": 'text',
    [`markUuid('${UUID}')`]: 1,
  };
  const refused = ["find('a')", 'size(1)', 'kind(null)', 'page(1)', 'seek()', "crossed('1', 1)"];
  const { runOn, errors } = await generatedProgram(
    t,
    server.url,
    `void (() => {${refused.map((call) => `\n// @ts-expect-error\nr.${call};`).join('')} });
    return [${Object.keys(calls).map((call) => `await r.${call}`)}];`,
  );
  const db = open(t, server, { prepareThreshold: 2 });
  for (let run = 0; run < 3; run++) t.strictSame(await runOn(db), Object.values(calls));
  t.same(errors, [
    'Left out function public.page(in a integer), because the server cannot tell a call of it from one of another overload.',
  ]);
  t.equal((await failureOf(db.query('select page(1::int)'))).code, '42725');
});

postgresTest('enums and composites are named types, and their names and labels stay text', async (t, server) => {
  const label = '"; throw 1 // */ ${x} `\\\n\u2028';
  await server.admin(`create schema typed; create schema other; set search_path = typed;
    create type order_status as enum ('new', $l$${label}$l$); create type other.order_status as enum ('else');
    create type "date" as enum ('today'); create type "1 = never; /*" as enum (); create domain status as order_status;
    create type item as (sku text, "a"": 1; b" order_status[]); create table purchase (id int, lines item[]);
    insert into purchase values (1, array[('a', '{new}')::item]);
    create function advance(s status) returns order_status return s;
    create function odd(a other.order_status, b typed."date", c "1 = never; /*") returns int return 1;
    create function echo(p purchase) returns purchase return p;
    create function purchases() returns setof purchase language sql as 'select * from typed.purchase';
    create function pick(order_status) returns int return 1; create function pick(other.order_status) returns int return 2;
    create function cursors() returns setof refcursor language plpgsql as
      $$ declare c refcursor; begin open c for select 1 as n; return next c; end $$; reset search_path`);
  const { runOn, source } = await generatedProgram(
    t,
    server.url,
    `const status: g.OrderStatus | null = await r.advance(${JSON.stringify(label)});
    const input: g.PurchaseInput = { lines: [{ 'a": 1; b': ['new'] }] };
    const echoed: g.Purchase | null = await r.echo(input);
    const line: g.Item | null | undefined = (await r.purchases())[0].lines?.[0];
    // @ts-expect-error
    void (() => r.advance('old'));
    return [status, echoed, line, await r.odd('else', 'today', null), (await r.cursors())[0][0].n,
      await r.pickOrderStatus('else'), await r.pickOrderStatus_('new')];`,
    '--schema',
    'typed',
  );
  t.match(source, 'export type OrderStatus = "new" | "');
  const expected = [
    label,
    { id: null, lines: [{ sku: null, 'a": 1; b': ['new'] }] },
    { sku: 'a', 'a": 1; b': ['new'] },
    ...[1, 1, 2, 1],
  ];
  t.strictSame(await runOn(open(t, server)), expected);
  t.strictSame(await runOn(open(t, server, { sessionSettings: { search_path: 'typed' } })), expected);
});

postgresTest('what cannot be called is left out, and the command says why', async (t, server) => {
  await server.admin(`create schema partly;
    create function partly.stamp() returns trigger language plpgsql as 'begin return new; end';
    create aggregate partly.product(int) (sfunc = int4mul, stype = int);
    create function partly.label(anyenum) returns text language sql as 'select $1::text';
    create function partly.loose() returns setof record language plpgsql as 'begin return query select 1, 2; end';`);
  const nothing = await generate(server.url, '--schema', 'partly');
  t.match(nothing, {
    code: 1,
    errors: [
      /label\(in anyenum\).*cast/,
      /loose.*columns/,
      /product.*aggregate/,
      /stamp.*trigger/,
      /no routines that can be/,
    ],
  });
  const db = open(t, server);
  for (const [name, ...args] of [['label', 'a'], ['loose'], ['product', 1], ['stamp']])
    t.ok(await failureOf(db.call(`partly.${name}`, args)));
  await server.admin(`create function partly.first(anyarray) returns anyelement language sql as 'select $1[1]'`);
  const { runOn, source } = await generatedProgram(t, server.url, 'return r.first([7]);', '--schema', 'partly');
  t.notMatch(source, /label|loose|product|stamp/);
  t.equal(await runOn(db), 7);
});

postgresTest('a wrong --out or --name says what to write', async (t, server) => {
  const dir = t.testdir();
  const flags = ['--schema', 'partly', '--out'];
  t.match((await generate(server.url, ...flags, dir)).errors.at(-1), /is a folder\. Write .*routines\.ts/);
  t.match((await generate(server.url, ...flags, join(dir, 'a.ts'), '--check')).errors.at(-1), /does not exist\. Run/);
  t.equal((await generate(server.url, '--name', 'Promise')).code, 2);
});

postgresTest('options as version 0.1.0 generated them still work', async (t, server) => {
  const methods = { kind: { name: 'kind', shape: 'out' }, cursors: { name: 'typed.cursors', shape: 'rows' } } as const;
  const routines = open(t, server).procedures<any>({ methods });
  t.same([await routines.kind(1), await routines.kind('a'), await routines.cursors()], ['int', 'text', [{ n: 1 }]]);
});

postgresTest('under camelCase, the type of a row has the keys that the row has', async (t, server) => {
  await server.admin(`create schema camel; create type camel.stay as (first_day int);
    create function camel.visits() returns table (guest_id int, last_stay camel.stay) language sql as $$ select 1, row(2)::camel.stay $$`);
  const { runOn } = await generatedProgram(
    t,
    `${server.url}${server.url.includes('?') ? '&' : '?'}columnNames=camelCase`,
    'const [row] = await r.visits(); return [row.guestId, row.lastStay?.first_day];',
    '--schema',
    'camel',
  );
  t.same(await runOn(open(t, server, { columnNames: 'camelCase' })), [1, 2]);
});
