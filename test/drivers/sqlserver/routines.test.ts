import t from 'tap';
import { run } from '../../../src/cli/run';
import { readDefinition } from '../../../src/drivers/sqlserver/routines/definition';
import { failureOf } from '../../support/data-source';
import type { TdsHandler } from '../../support/tds';
import { withPeer } from './peer';

const TYPE = { type: 'nvarchar(128)', bytes: 'int', precision: 'int', scale: 'int' };
const outputs = (total: number) => ({ columns: { 'return status': 'int', total: 'int' }, rows: [[3, total]] });

let bonusType = 'int';

/** A catalog with `add_up(@lines dbo.line READONLY, @bonus int = 0, @total int OUTPUT)`. */
const withCatalog =
  (onCall: TdsHandler): TdsHandler =>
  (call, ...rest) => {
    if (call.sql?.includes('sys.all_objects')) {
      const text = 'create proc add_up @lines dbo.line readonly, @bonus int = 0, @total int output as set @total = 1';
      return {
        columns: {
          id: 'int',
          schema: 'nvarchar(128)',
          name: 'nvarchar(128)',
          kind: 'varchar(2)',
          text: 'nvarchar(max)',
        },
        rows: [[1, 'dbo', 'add_up', 'P', text]],
      };
    }
    if (call.sql?.includes('sys.all_parameters')) {
      const rows = [
        [1, 1, '@lines', false, 9, '[dbo].[line]', -1, 0, 0],
        [1, 2, '@bonus', false, null, bonusType, 4, 10, 0],
        [1, 3, '@total', true, null, 'int', 4, 10, 0],
      ];
      return {
        columns: { id: 'int', position: 'int', name: 'nvarchar(128)', out: 'bit', table: 'int', ...TYPE },
        rows,
      };
    }
    if (call.sql?.includes('sys.all_columns')) {
      return {
        columns: { id: 'int', name: 'nvarchar(128)', ...TYPE },
        rows: [
          [9, 'n', 'int', 4, 10, 0],
          [9, 'price', 'decimal', 17, 38, 20],
        ],
      };
    }
    return onCall(call, ...rest);
  };

t.test('a procedure is known to send one result set only where nothing repeats or adds to it', async (t) => {
  const sendsOne = (body: string) => readDefinition(`create proc p as ${body}`).sendsOneSet;
  t.same(
    ['select 1 union select 2', 'select 1 select 2', 'while @n > 0 select 1', 'exec q', 'set @n = 1'].map(sendsOne),
    [true, false, false, false, false],
  );
});

t.test('generate names a table type', async (t) => {
  const { peer } = await withPeer(
    t,
    withCatalog(() => outputs(7)),
  );
  const printed: string[] = [];
  const print = (text: string) => void printed.push(text);
  t.equal(await run(['generate', '--url', peer.url], { env: {}, print, printError: print }), 0);
  t.match(printed[0], 'export type LineInput = { n?: number | null; price?: number | string | null };');
  t.match(printed[0], 'addUp(lines: readonly LineInput[] | null, bonus?: number | null, total?: number | null)');
});

t.test('a warm call is one request on a prepared handle, with its table on the wire', async (t) => {
  const { db, peer, wire } = await withPeer(
    t,
    withCatalog(() => [{ count: 2 }, { columns: { a: 'int' }, rows: [[1]] }, outputs(7)]),
    { prepareThreshold: 2 },
  );
  const lines = [{ n: 1, price: '0.12345678901234567891' }, { n: 2 }];
  const result = await db.call('add_up', { lines });
  t.match(result, { out: { total: 7 }, returnValue: 3, resultSets: [{ rows: [{ a: 1 }] }], updateCounts: [2] });
  t.match(peer.calls.at(-1), {
    sql: 'DECLARE @status int, @out3 int; EXECUTE @status = [add_up] @lines = @p1, @total = @out3 OUTPUT; SELECT @status AS [return status], @out3 AS [total]',
    declarations: '@p1 [dbo].[line] READONLY',
  });
  t.same(peer.calls.at(-1)!.arguments![0].value, {
    name: 'dbo.line',
    types: ['int', 'decimal(38,20)'],
    rows: [
      [1, lines[0].price],
      [2, null],
    ],
  });
  await wire();
  for (let run = 0; run < 2; run++) await db.call('add_up', { lines });
  t.same(await wire(), ['sp_prepexec 1', 'sp_execute 1']);
});

t.test('a call is made again only if the server refused it before it started', async (t) => {
  const answers: any[] = [];
  const { db, peer } = await withPeer(
    t,
    withCatalog(() => answers.shift() ?? outputs(1)),
  );
  const executions = () => peer.calls.splice(0).filter(({ sql }) => sql?.includes('EXECUTE')).length;
  await db.call('add_up', [[]]);
  executions();
  const refusal = { number: 8145, procedure: 'dbo.add_up', line: 0 };
  answers.push({ error: refusal });
  bonusType = 'bigint';
  t.same([(await db.call('add_up', [[]])).out, executions()], [{ total: 1 }, 2]);
  for (const error of [
    // The signature has not changed again, so this one came from a namesake further in.
    refusal,
    { number: 8145, procedure: 'inner', line: 0 },
    { number: 208, procedure: 'add_up', line: 4 },
  ]) {
    answers.push({ error });
    t.same([(await failureOf(db.call('add_up', [[]]))).safeToRetry, executions()], [false, 1]);
  }
});

t.test("a declared parameter's name cannot become SQL", async (t) => {
  const { db, peer } = await withPeer(t);
  const call = (name: string, type: string) =>
    failureOf(db.call('p', [1], { signature: { kind: 'procedure', parameters: [{ name, type }] } }));
  t.match(await call('a = 1; drop table t --', 'int'), { kind: 'usage', message: /cannot be the name/ });
  t.match(await call('a', 'varchar'), { kind: 'usage', message: /needs its size/ });
  t.same(peer.calls, []);
});

t.test('defaults and result sets are read from the definition', async (t) => {
  const header =
    readDefinition(`create proc p (@a int, @B as decimal(10, 2) = 1.5, /* @c int = 1 */ @c dbo.[my type] readonly,
    @d varchar(5) null = 'x', @e int) as set @e = 1`);
  t.same(['a', 'B', 'c', 'd', 'e'].filter(header.hasDefault), ['B', 'd']);
  const sends = (body: string) => readDefinition(`create proc p @x int output as ${body}`).maySendRows;
  const silent = [
    'select top (1) @x = n from t',
    'insert t select 1',
    'select 1 as n into #t',
    'if exists (select 1) return',
    'delete t output deleted.n into u',
  ];
  t.same(silent.filter(sends), []);
  t.same(
    ['select @x', 'insert t values (1) select 1', 'exec other', 'update t set n = 1 output inserted.n'].filter(
      (body) => !sends(body),
    ),
    [],
  );
});

t.test("a user's parsers do not read the catalog", async (t) => {
  const parsers = { bit: (text: string) => text, nvarchar: (text: string) => text.toUpperCase() };
  const { db, peer } = await withPeer(
    t,
    withCatalog(() => outputs(7)),
    { types: { parsers } },
  );
  t.strictSame((await db.call('add_up', { lines: [], bonus: 1 })).out, { total: 7 });
  t.match(peer.calls.at(-1)!.sql, '@lines = @p1, @bonus = @p2, @total = @out3 OUTPUT');
});

t.test('a refused call to a namesake in another schema does not make its caller safe to run again', async (t) => {
  const error = {
    number: 201,
    message: "Procedure or function 'add_up' expects '@n'",
    procedure: 'audit.add_up',
    line: 0,
  };
  for (const steps of [
    [{ count: 1 }, { error }],
    [{ error }, outputs(7)],
  ]) {
    const { db, peer } = await withPeer(
      t,
      withCatalog(() => steps),
    );
    t.match(await failureOf(db.call('add_up', { lines: [] })), { number: 201, safeToRetry: false });
    t.equal(peer.calls.filter(({ sql }) => sql?.includes('EXECUTE @status')).length, 1);
  }
});
