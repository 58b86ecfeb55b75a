import { DatabaseError } from '../../src/pg';
import { failureOf } from '../support/data-source';
import { postgresTest } from '../support/postgres';
import { clientOn, poolOn } from './open';

postgresTest("the native API's column names, refusals and hints do not reach the pg front", async (t, { url }) => {
  const config = { millrace: { columnNames: 'camelCase' } } as const;
  for (const on of [poolOn(t, url, config), await clientOn(t, url, config)] as any[]) {
    const { rows, fields } = await on.query(`select 'a' not in ($1) as is_out, $2::jsonb as empty`, [['a'], []]);
    t.strictSame([rows, fields[0].name], [[{ is_out: true, empty: {} }], 'is_out']);
    t.match(await failureOf(on.query('select ?', [1])), { code: '42601' });
    const error = await failureOf(on.query('select $1::jsonb', [['a']]));
    t.type(error, DatabaseError);
    t.equal(error.hint, undefined);
  }
});
