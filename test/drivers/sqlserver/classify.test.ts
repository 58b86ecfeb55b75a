import t from 'tap';
import { classify } from '../../../src/drivers/sqlserver/sql/classify';
import { KEY_SUFFIX } from '../../../src/drivers/sqlserver/sql/syntax';

const KINDS = {
  read: [
    'select 1;',
    ';with a as (select 1 n) select * from a union all select 2',
    "select [delete], 'drop' /* exec /* x */ set */ from t",
    '(select 1) except (select 2)',
    'select * from a inner merge join b on 1 = 1 order by 1 offset 0 rows fetch next 5 rows only',
    'select case when 1 = 1 then 1 else 2 end',
  ],
  write: [
    'insert t select 1 union select 2',
    `insert t values (1)${KEY_SUFFIX}`,
    'with a as (select 1 n) update t set n = 1',
    'delete t output deleted.n into u',
    'merge t using u on 1 = 1 when matched then update set n = 1 when not matched then insert values (1);',
    'select n from t with (updlock)',
    'select next value for s',
  ],
  multi: [
    'select 1 select 2',
    'select 1delete t',
    'insert t values (1) select 1',
    'insert t (select 1) select 2',
    'update t set n = 1 set nocount on',
    'delete t; throw 50000, 1, 1',
    'select 1 exec p',
    'select 1 disable trigger a on t',
    'if 1 = 1 delete t',
    'begin tran update t set n = 1',
    `delete t insert t values (1)${KEY_SUFFIX}`,
  ],
  routine: ['exec p 1', 'sp_who', '[dbo].[p] 1', 'insert t exec p'],
  transaction: ['begin tran', 'commit', 'save transaction a'],
  session: ['set nocount on', 'use master', 'create table #t (n int)', 'select 1 n into #t'],
  other: [
    '',
    'create procedure p as set nocount on; select 1',
    'drop table if exists t',
    'select 1 n into t',
    'create table t (n int references u on delete set null)',
  ],
};

t.test('a text that may hold more than one statement is never plain', async (t) => {
  for (const [kind, texts] of Object.entries(KINDS)) for (const text of texts) t.equal(classify(text).kind, kind, text);
});

t.test('a value counts as stored only where it goes straight into a column', async (t) => {
  const stored = (text) => [...classify(text).storedValues];
  t.same(stored('insert t (a, b, c, d) values (@p1, isnull(@p2, 0), @p3, @p3)'), [0]);
  t.same(stored('insert t values (@p1), (@p2)'), []);
  t.same(stored('update t set a = @p1, b += @p2, c = @p3 + 1, d = @p4 where e = @p5'), [0, 3]);
});
