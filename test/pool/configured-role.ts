import { open } from '../support/data-source';

export async function checkConfiguredRole(t, server) {
  const db = open(t, server, { pool: { max: 1 }, sessionSettings: { role: 'pg_monitor' } });
  for (const change of ["set work_mem = '5MB'", 'set role none', 'set session authorization pg_read_all_stats']) {
    await db.transaction((tx) => tx.query(change));
    t.same((await db.query('select current_user')).rows, [{ current_user: 'pg_monitor' }], change);
  }
}
