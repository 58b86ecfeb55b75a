import { failureOf, open, until } from '../support/data-source';
import { mariadbTest } from '../support/mariadb';
import { postgresTest } from '../support/postgres';

postgresTest('a typed method stops at its timeout, or when its signal aborts', async (t, server) => {
  await server.admin(
    'create function nap(seconds float8) returns text language sql as $$ select pg_sleep(seconds); select 1 $$',
  );
  const db = open(t, server);
  const methods = { hurried: { name: 'nap', timeout: '50ms' }, patient: { name: 'nap', timeout: 0 } } as const;
  t.equal((await failureOf(db.procedures<any>({ methods }).hurried(60))).kind, 'query-timeout');
  const timed = db.procedures<any>({ methods, timeout: 50 });
  t.equal((await failureOf(timed.nap(60))).kind, 'query-timeout');
  t.equal(await timed.patient(0.1), '1');

  const controller = new AbortController();
  const stoppable = db.procedures<any>({ signal: controller.signal });
  const naps = async () =>
    (await server.admin(`select from pg_stat_activity where datname = current_database() and wait_event = 'PgSleep'`))
      .length;
  await until(async () => (await naps()) === 0);
  const failure = failureOf(stoppable.nap(60));
  await until(naps);
  controller.abort();
  t.equal((await failure).kind, 'aborted');
  t.match(await failureOf(stoppable.nap(0)), { kind: 'aborted', safeToRetry: true });
  const { signal } = controller;
  t.equal((await failureOf(db.procedures<any>({ methods: { nap: { signal } } }).nap(0))).kind, 'aborted');
  t.throws(() => db.procedures({ timeout: 'soon' } as any), { kind: 'usage', message: /timeout/ });
  t.throws(() => db.procedures<any>({ methods: { nap: { timeout: -1 } } }), { kind: 'usage', message: /timeout/ });
});

postgresTest('parameterTypes takes any spelling, and lists the candidates for a wrong one', async (t, server) => {
  await server.admin(
    `create function sum_up(int[]) returns int return 4; create function sum_up(int8[]) returns int return 8`,
  );
  const method = (type: string) =>
    open(t, server)
      .procedures<any>({ methods: { sumUp: { parameterTypes: [type] } } })
      .sumUp([1]);
  t.same([await method('INT8[]'), await method('int[]')], [8, 4]);
  t.match(await failureOf(method('uuid')), { kind: 'usage', message: /no routine sum_up\(uuid\).*bigint\[\]/s });
});

postgresTest('a row mapper is told its cursor', async (t, server) => {
  await server.admin(`create procedure both_lists(out n int, out posts refcursor, out tags refcursor) language plpgsql as
    $$ begin n := 1; open posts for select 1 as id; open tags for select 2 as id; end $$`);
  const mapRow = ({ id }, { index, name }) => [id, index, name];
  t.strictSame(
    await open(t, server)
      .procedures<any>({ methods: { bothLists: { mapRow } } })
      .bothLists(),
    {
      n: 1,
      posts: [[1, 0, 'posts']],
      tags: [[2, 1, 'tags']],
    },
  );
});

mariadbTest('a row mapper is told its result set', async (t, server) => {
  await server.admin(
    'create procedure three_lists() begin select 1 as a; select 1 from dual where false; select 2 as b; end',
  );
  const mapRow = (row, { index, fields }) => [index, fields[0].name, row];
  t.strictSame(
    await open(t, server)
      .procedures<any>({ methods: { threeLists: { mapRow } } })
      .threeLists(),
    [[[0, 'a', { a: 1 }]], [], [[2, 'b', { b: 2 }]]],
  );
});
