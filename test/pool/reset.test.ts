import { open } from '../support/data-source';
import { postgresTest } from '../support/postgres';
import { checkConfiguredRole } from './configured-role';

const one = { pool: { max: 1 } };
const TENANT = "select current_setting('app.tenant', true) as tenant";

const LASTING: Record<string, (connection) => Promise<unknown>> = {
  'set_config beside another call that ends in true': (connection) =>
    connection.query("select set_config('app.tenant', $1, false), current_setting('app.user', true)", ['a']),
  'call()': (connection) => connection.call('set_config', ['app.tenant', 'a', false]),
  'a bound is_local': (connection) =>
    connection.query('select pg_catalog.set_config($1, $2, $3)', ['app.tenant', 'a', 'f']),
  'a computed is_local': (connection) => connection.query("select set_config('app.tenant', 'a', true and false)"),
  'a batch': (connection) => connection.batch('select set_config($1, $2, $3)', [['app.tenant', 'a', false]]),
  'a comment inside SET': (connection) => connection.query("set/* local */app.tenant = 'a'"),
  'a setting whose name starts with local': (connection) => connection.query("set local.x = 1; set app.tenant = 'a'"),
  'a SET after BEGIN': (connection) => connection.query("begin; set app.tenant = 'a'; commit"),
  'a DO block': (connection) =>
    connection.query("do $$ begin if true then execute 'set app.tenant = a'; end if; end $$"),
};

for (const [way, change] of Object.entries(LASTING)) {
  postgresTest(`a setting made by ${way} does not reach the next borrower`, async (t, server) => {
    const db = open(t, server, one);
    const connection = await db.getConnection();
    await change(connection);
    t.same((await connection.query(TENANT)).rows, [{ tenant: 'a' }]);
    await connection.release();
    t.same((await db.query(TENANT)).rows, [{ tenant: '' }]);
  });
}

postgresTest('an update of pg_settings does not reach the next borrower', async (t, server) => {
  const db = open(t, server, { ...one, sessionSettings: { work_mem: '5MB' } });
  await db.transaction((tx) => tx.query("update pg_settings set setting = '64' where name = 'work_mem'"));
  t.same((await db.query('show work_mem')).rows, [{ work_mem: '5MB' }]);
});

postgresTest('what ends with the transaction, or only looks like a change, costs no reset', async (t, server) => {
  let setUps = 0;
  const db = open(t, server, { pool: { max: 1, onConnect: () => setUps++ } });
  await db.transaction(async (tx) => {
    await tx.query('select set_config($1, $2, $3)', ['app.tenant', 'a', true]);
    await tx.query("select set_config('app.tenant', concat('a', 'b'), 't')");
    await tx.query("set local role none; set constraints all deferred; select 'set a = b', 1 as temp");
  });
  await db.query('select 1');
  t.equal(setUps, 1);
});

postgresTest('a reset restores the configured role', checkConfiguredRole);
