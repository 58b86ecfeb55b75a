import tap from 'tap';
import { classify } from '../../../src/drivers/mysql/sql/classify';

const CHANGES: Record<string, string[]> = {
  'SET @@session.sql_mode = "", @role = 1, `autocommit` := 0': ['sql_mode', 'autocommit'],
  'set /* c */ session transaction read only': ['transaction'],
  '/*!40101 SET NAMES latin1 */': ['names'],
  'set role admin; use shop': ['role', 'database'],
  'lock tables t read': ['table locks'],
  "prepare s from 'set role admin'": ['role'],
  'update t set role = 1; select 1 from t use index (a)': [],
};

void tap.test('a pure read calls only what is known to have no effect, and needs nothing of its session', async (t) => {
  const isPure = (text: string) => classify(text, ['shop.price', 'fmt_*']).effects!.isPureRead;
  const pure = [
    'select * from t where id in (?, ?)',
    'select lower(a), count(*), now(), @@time_zone from t group by 1',
    'with c as (select 1) select shop.price(1), fmt_date(2) from c',
  ];
  const others = [
    'select * from t for update',
    'select * from t lock in share mode',
    'select bump(1)',
    'select shop.lower(a) from t',
    'select `left`(1)',
    'select `a-b`(1), 2',
    'select `-`(1)',
    'select sleep(1)',
    'select @v',
    'select 1 into @v',
    'select last_insert_id(7)',
    'select found_rows()',
    'select sql_calc_found_rows * from t',
    'select next value for s',
    'select s.nextval',
    'select /*!50000 bump(1) */',
    'select 1; select 2',
    'insert into t (a) values (1)',
  ];
  t.same(
    pure.filter((text) => !isPure(text)),
    [],
  );
  t.same(others.filter(isPure), []);
  t.equal(classify('select a from t where b = 1').form, classify(`select a from t where b = 'x'`).form);
  t.not(classify('select a from t where b = 1').form, classify('select a from u where b = 1').form);
});

void tap.test('what a command changes in the session is read from its tokens', async (t) => {
  for (const [text, names] of Object.entries(CHANGES))
    t.same(
      classify(text).effects!.settings.map(({ name }) => name),
      names,
      text,
    );
});
