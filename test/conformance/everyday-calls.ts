import { sql, type Queryable } from '../../src';
import { failureOf, open } from '../support/data-source';
import { RUNS, withNumbers, type Subject } from './subject';

export function everydayCallTests(subject: Subject) {
  const { test, types } = subject;

  test('one, maybeOne and scalar insist on their number of rows, on every handle', async (t, server) => {
    const { db, name, table, add } = await withNumbers(t, server, subject);
    for (const n of [1, 2]) await add(db, n);
    const check = async (on: Queryable) => {
      t.strictSame(await on.one(`select n from ${name} where n = :n`, { n: 1 }), { n: 1 });
      t.strictSame(await on.one(sql`select n from ${table} where n = ${2}`, { rowMode: 'array' }), [2]);
      t.strictSame(await on.maybeOne(sql`select n from ${table} where n = ${1}`), { n: 1 });
      t.equal(await on.maybeOne(`select n from ${name} where n = 3`), undefined);
      t.equal(await on.scalar(sql`select note, n from ${table} where n = ${1}`, { timeout: '1min' }), null);
      t.equal(await on.scalar(`select 'x' as a, 'y' as a, 'z' as "0"`), 'x');
      for (const method of ['one', 'scalar'] as const)
        t.match(await failureOf(on[method](`select n from ${name} where n = 3`)), { kind: 'no-rows' });
      for (const method of ['one', 'maybeOne', 'scalar'] as const) {
        t.match(await failureOf(on[method](`select n from ${name}`)), { kind: 'too-many-rows', message: /2 rows/ });
        t.match(await failureOf(on[method](sql`select 1`, { signal: AbortSignal.abort() })), { kind: 'aborted' });
      }
    };
    await check(db);
    await db.transaction(check);
    await using connection = await db.getConnection();
    await check(connection);
    t.match(await failureOf(db.one(`update ${name} set note = 'x'`)), {
      kind: 'no-rows',
      safeToRetry: false,
      message: /has run.*no columns/,
    });
  });

  test('a list bound to one place of IN is refused, and deletes nothing', async (t, server) => {
    const { db, name, table, stored } = await withNumbers(t, server, subject);
    await db.query(sql`insert into ${table} values (1, 'a'), (2, 'b'), (3, 'c')`);
    const keep = ['a', 'b'];
    const jdbc = db.prepareStatement(`delete from ${name} where n > ? and note not in (?)`);
    const attempts = [
      () => db.query(sql`delete from ${table} where note not in (${keep})`),
      () => db.query(sql`delete from ${table} where note not in (${[]})`),
      () => db.query(sql`delete from ${table} where note not in (${new Map([['a', 1]]).keys()})`),
      () => db.query(sql`delete from ${table} where note not in (${sql.list([keep])})`),
      () => db.query(`delete from ${name} where note NOT IN ( /* these */ :keep )`, { keep }),
      () => db.query(`delete from ${name} where note not in ('z', :keep)`, { keep }),
      () => db.batch(`delete from ${name} where note not in (:keep)`, [{ keep: 'a' }, { keep }]),
      () => db.transaction([sql`delete from ${table} where note not in (${keep})`]),
      () => db.stream(sql`select n from ${table} where note in (${keep})`).next(),
      () => db.maybeOne(sql`select n from ${table} where note in (${keep})`),
      () => jdbc.execute([0, keep]),
      () => jdbc.executeBatch([[0, keep]]),
    ];
    for (const attempt of attempts)
      t.match(await failureOf(attempt()), { kind: 'usage', message: /sql\.list/ }, String(attempt));
    t.same(await stored(), [1, 2, 3]);
    await db.query(sql`delete from ${table} where note not in (${sql.list(keep)})`);
    t.same(await stored(), [1, 2]);
  });

  test('sql.json sends JSON, whatever the value', async (t, server) => {
    const { db, name, table } = await withNumbers(t, server, subject);
    const values = [[], [1, 'a'], { a: [{}] }, "it's", 1.5, false, null];
    for (const [n, value] of values.entries())
      await db.query(sql`insert into ${table} values (${n}, ${sql.json(value)})`);
    await db.batch(`insert into ${name} values (:n, :note)`, [{ n: 99, note: sql.json([[]]) }]);
    const { rows } = await db.query<{ note: string }>(`select note from ${name} order by n`);
    t.strictSame(
      rows.map(({ note }) => JSON.parse(note)),
      [...values, [[]]],
    );
  });

  test('sql.insert and sql.set write objects, and leave out what is undefined', async (t, server) => {
    await server.admin(`create table written (n int primary key, note varchar(20) default 'usual', extra int)`);
    const db = open(t, server);
    await db.query(sql`insert into written ${sql.insert({ n: 1, note: undefined })}`);
    await db.query(
      sql`insert into written ${sql.insert([
        { n: 2, note: null },
        { extra: sql`2 + 3`, n: 3 },
      ])}`,
    );
    await db.query(sql`update written set ${sql.set({ note: undefined, extra: 7 })} where n = ${1}`);
    t.same(await server.admin('select * from written order by n'), [
      { n: 1, note: 'usual', extra: 7 },
      { n: 2, note: null, extra: null },
      { n: 3, note: 'usual', extra: 5 },
    ]);
  });

  test('camelCase names the keys and fields of queries, streams and lists, and maps keys back', async (t, server) => {
    await server.admin(`create table cased (post_id int primary key, long_title ${types.text})`);
    const db = open(t, server, { columnNames: 'camelCase', pool: { max: 1 } });
    const posts = Array.from({ length: 40 }, (_, postId) => ({ postId, longTitle: 'a' }));
    await db.query(sql`insert into cased ${sql.insert(posts)}`);
    await db.query(sql`update cased set ${sql.set({ longTitle: 'a' })}`);
    const all = sql`select post_id, long_title from cased where post_id >= ${0} order by post_id`;
    for (let run = 0; run < RUNS; run++) {
      const { rows, fields } = await db.query(all);
      t.strictSame([rows, fields.map(({ name }) => name)], [posts, ['postId', 'longTitle']]);
      t.match(await db.query(all, { rowMode: 'array' }), { rows: [[0, 'a']], fields: [{ name: 'post_id' }] });
    }
    const streamed: unknown[] = [];
    for await (const row of db.stream(all, { fetchSize: 7 })) streamed.push(row);
    t.strictSame(streamed, posts);
    t.strictSame((await db.transaction([all]))[0].rows, posts);
    const batch = await db.batch('select post_id from cased where post_id = :n', [{ n: 1 }, { n: 2 }]);
    t.strictSame(batch.rows, [{ postId: 1 }, { postId: 2 }]);
    t.match((await db.query('select 1 as a_b; select 2 as c_d')).results, [
      { rows: [{ aB: 1 }] },
      { rows: [{ cD: 2 }] },
    ]);
    t.ok(subject.levels.includes(await db.getTransactionIsolation()));

    const odd = await db.one(`select 'a' as user_id, 'b' as "userId", 'c' as "__proto__", 'd' as to_string`);
    t.strictSame(Object.entries(odd), [
      ['user_id', 'a'],
      ['userId', 'b'],
      ['__proto__', 'c'],
      ['toString', 'd'],
    ]);
    t.equal(Object.getPrototypeOf(odd), Object.prototype);
  });

  test('logTransactions reports the control that was sent, in order', async (t, server) => {
    const { db, table, add } = await withNumbers(t, server, subject, { logTransactions: true });
    const events: any[] = [];
    db.on('query', (event) => events.push(event));
    const logged = () => events.splice(0).map(({ verb, success }) => verb + (success ? '' : '!'));

    await db.transaction({ isolation: 'serializable' }, (tx) => add(tx, 1));
    t.equal(events[0].sql, 'BEGIN ISOLATION LEVEL SERIALIZABLE');
    t.same([...new Set(events.map(({ connectionId }) => typeof connectionId))], ['number']);
    t.same(logged(), ['begin', 'insert', 'commit']);
    await failureOf(db.transaction((tx) => add(tx, 1)));
    t.same(logged(), ['begin', 'insert!', 'rollback']);
    await db.transaction((tx) => failureOf(tx.transaction((inner) => add(inner, 1))));
    t.match(logged().join(), /^begin,save(point)?,insert!,rollback,commit$/);
    await db.transaction([sql`delete from ${table}`, sql`insert into ${table} (n) values (1)`]);
    t.same(logged(), ['begin', 'delete', 'insert', 'commit']);
    await failureOf(db.transaction([sql`insert into ${table} (n) values (1)`]));
    t.same(logged(), ['begin', 'insert!', 'rollback']);
    await db.transaction((tx) => failureOf(add(tx, 1))).catch(() => {});
    t.same(logged(), ['begin', 'insert!', subject.errorsAbort ? 'rollback' : 'commit']);
    await db.transaction(() => {});
    t.same(logged(), [], 'nothing was sent');
    db.reconfigure({ logTransactions: false });
    await db.transaction((tx) => add(tx, 2));
    t.same(logged(), ['insert']);
  });
}
