import { count, quick, testOwnErrors, testStall } from '../pool/convoy-cases';
import { postgresTest } from '../support/postgres';
import { POOLERS } from './setups';

for (const [name, start] of Object.entries(POOLERS)) testOwnErrors(name, start);
testStall('pgbouncer', POOLERS.pgbouncer);

postgresTest('behind a pooler, a convoy asks once for the columns of each text', async (t, server) => {
  await server.admin('create table grown as select 1 as a');
  const pooler = await POOLERS.pgbouncer(t, server.url);
  const { db, divide, wire } = await quick(t, pooler);
  const star = async (rowMode?) => (await db.query('select * from grown', [], { rowMode })).rows[0];
  const mixed = () => Promise.all([divide(1), star(), divide(2), star('array'), star()]);
  for (let run = 0; run < 6; run++) await mixed();
  const { types } = await wire(async () => t.same(await mixed(), [60, { a: 1 }, 30, [1], { a: 1 }]));
  t.same([count(types, 'D'), count(types, 'S')], [2, 1]);
  await server.admin(`alter table grown add b text default 'x'`);
  await pooler.console!('RECONNECT');
  t.same(await mixed(), [60, { a: 1, b: 'x' }, 30, [1, 'x'], { a: 1, b: 'x' }]);
});
