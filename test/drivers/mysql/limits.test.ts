import t from 'tap';
import { failureOf, open } from '../../support/data-source';
import { mariadbTest, ownMariadb } from '../../support/mariadb';

t.setTimeout(180_000);

mariadbTest('65,535 values are bound, and more are refused where only the server can bind them', async (t, server) => {
  const db = open(t, server, { pool: { max: 1 } });
  const ask = (clause: string, length: number) =>
    db.query(`select 1 as n from dual ${clause} 1 in (${Array(length).fill('?')})`, Array(length).fill(1));
  t.same((await ask('order by', 65_535)).rows, [{ n: 1 }]);
  t.match(await failureOf(ask('order by', 65_536)), { kind: 'limit', errno: 1390, safeToRetry: true });
  t.same((await ask('where', 65_536)).rows, [{ n: 1 }]);
});

t.test('values that span packets, and results of many, keep their sequence, compressed or not', async (t) => {
  t.setTimeout(120_000);
  const server = await ownMariadb(t, { settings: { max_allowed_packet: '20M' } });
  for (const compress of [false, true]) {
    const db = open(t, server, { driverOptions: { compress }, pool: { max: 1 } });
    const id = async () => (await db.query('select connection_id() as id')).rows[0].id;
    const before = await id();
    // The row of the first, and the request of the second, fill a packet exactly, so an empty one follows.
    for (const size of [2 ** 24 - 7, 2 ** 24 - 19, 2 ** 24 + 1]) {
      const bytes = Buffer.alloc(size, 'ab');
      t.ok(bytes.equals((await db.query('select ? as bytes', [bytes])).rows[0].bytes as Buffer));
    }
    t.equal((await db.query('select seq from seq_1_to_20000; select 1; do 1')).results!.length, 3);
    t.match(await failureOf(db.query('select if(seq < 9000, 1, (select 1 union select 2)) from seq_1_to_9000')), {
      errno: 1242,
    });
    t.match(await failureOf(db.query('select ?', [Buffer.alloc(20 * 2 ** 20)])), { kind: 'limit', safeToRetry: true });
    t.equal(await id(), before);
  }
});

t.test('a batch is cut to fit max_allowed_packet, and only a set that is too large by itself is refused', async (t) => {
  const server = await ownMariadb(t, { settings: { max_allowed_packet: '64K' } });
  await server.admin('create table notes (id int auto_increment primary key, note mediumtext)');
  const db = open(t, server, { pool: { max: 1 } });
  const sets = Array.from({ length: 2000 }, (_, n) => [`${n} 日本語`.repeat(10)]);
  for (const text of ['insert into notes (note) values (?)', 'insert ignore into notes (note) values (?)']) {
    for (const given of [sets, sets.with(900, ['é'.repeat(30_000)])]) {
      const { generatedKeys } = await db.batch(text, given);
      t.same(
        await server.admin('select id, note from notes order by id'),
        given.map(([note], index) => ({ id: Number(generatedKeys![index]), note })),
      );
      await server.admin('delete from notes');
    }
    t.match(await failureOf(db.batch(text, sets.with(900, ['x'.repeat(70_000)]))), { kind: 'limit', batchIndex: 900 });
    t.same(await server.admin('select id from notes'), []);
  }
});
