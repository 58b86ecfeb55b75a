import { sql } from '../../src';
import { failureOf, open } from '../support/data-source';
import { postgresTest } from '../support/postgres';
import { startProxy } from '../support/proxy';
import { onTheWire } from '../support/wire-log';

export async function withTable(t, server, options = {}, target = server) {
  await server.admin('drop table if exists item; create table item (n int primary key deferrable initially deferred)');
  const proxy = await startProxy(t, target.url);
  const db = open(t, proxy, { pool: { max: 1 }, ...options });
  await db.ready();
  const stored = async () => (await server.admin('select n from item order by n')).map(({ n }) => n);
  return { db, proxy, stored };
}

export const add = (n) => sql`insert into item values (${n})`;

/** On a direct connection, or behind the pooler that `start` starts. */
export function testAllOrNone(name: string, start = async (_t, url: string) => ({ url })) {
  postgresTest(
    `a list has one Sync, before promotion and after, and is all or none, behind ${name}`,
    async (t, server) => {
      const { db, proxy, stored } = await withTable(t, server, {}, await start(t, server.url));
      for (let n = 0; n < 16; n += 2) {
        const failure = await failureOf(db.transaction([add(n), sql`select 1 / ${0}::int`, add(n + 1)]));
        t.match(failure, { code: '22012', batchIndex: 1, safeToRetry: true });
        const { types } = await onTheWire(proxy.links[0], async () => {
          const list = [
            add(n),
            add(n + 1),
            sql`select count(*)::int as n, current_setting('transaction_isolation') as level from item`,
          ];
          const results = await db.transaction({ isolation: 'repeatable read' }, list);
          t.match(results, [
            { rowCount: 1, command: 'INSERT' },
            { rowCount: 1 },
            { rows: [{ n: n + 2, level: 'repeatable read' }] },
          ]);
        });
        if (n > 0) t.match(types, /^[^SQ]*S?$/);
      }
      t.equal((await stored()).length, 16);
    },
  );
}
