import t from 'tap';
import { sql } from '../../../src';
import { failureOf } from '../../support/data-source';
import { withPeer } from './peer';

const ROWS = { columns: { row_id: 'int', UserName: 'nvarchar(9)' }, rows: [[1, 'Ada']] };

t.test('camelCase names the rows and fields of queries and streams', async (t) => {
  const { db } = await withPeer(t, () => ROWS, { columnNames: 'camelCase' });
  const row = { rowId: 1, userName: 'Ada' };
  t.match(await db.query('select * from t'), { rows: [row], fields: [{ name: 'rowId' }, { name: 'userName' }] });
  t.same((await db.stream('select * from t').next()).value, row);
});

t.test("camelCase leaves a procedure's OUTPUT names", async (t) => {
  const outputs = { columns: { 'return status': 'int', the_count: 'int' }, rows: [[0, 2]] };
  const { db } = await withPeer(t, () => [ROWS, outputs], { columnNames: 'camelCase' });
  const signature = { kind: 'procedure', parameters: [{ name: 'the_count', type: 'int', mode: 'out' }] } as const;
  t.match(await db.call('p', [], { signature }), {
    out: { the_count: 2 },
    returnValue: 0,
    resultSets: [{ rows: [{ rowId: 1, userName: 'Ada' }] }],
  });
});

t.test('a list for IN is never sent, and sql.json is sent as text', async (t) => {
  const { db, peer } = await withPeer(t, () => ROWS);
  t.match(await failureOf(db.query('delete from t where a not in (@p1)', [['a']])), { message: /sql\.list/ });
  t.equal(await db.scalar(sql`select ${sql.json([])}`), 1);
  t.match(peer.calls, [{ declarations: '@p1 nvarchar(4000)', arguments: [{ value: '[]' }] }]);
});

t.test('logTransactions reports control that has no text on the wire', async (t) => {
  const { db } = await withPeer(t, undefined, { logTransactions: true });
  const verbs: string[] = [];
  db.on('query', ({ verb }) => verbs.push(verb));
  await db.transaction((tx) => tx.transaction((inner) => inner.query('delete from t')));
  t.same(verbs, ['begin', 'save', 'delete', 'commit']);
});
