import { inspect } from 'node:util';
import { MillraceError, sql } from 'millrace';
import type { Engine } from '../../databases/engine';
import { table } from '../../report/format';
import { say, show, type Stop } from '../stop';
import { withDataSource } from '../with-data-source';

const JSON_TYPE: Readonly<Record<Engine, string>> = { postgres: 'jsonb', mysql: 'json', sqlserver: 'nvarchar(max)' };

/** The value as Node prints it, or the kind of the error. */
async function outcomeOf(call: Promise<unknown>): Promise<string> {
  try {
    return inspect(await call, { breakLength: Infinity });
  } catch (error) {
    if (!(error instanceof MillraceError)) throw error;
    return `rejects with the kind '${error.kind}'`;
  }
}

export const everydayCalls: Stop = {
  title: 'Everyday calls',
  portable: true,

  async run(context): Promise<void> {
    const { schema, engine } = context.database;
    const sack = sql.identifier(schema, 'sack');
    say(
      "The table is sack (id, net_weight, labels). With columnNames: 'camelCase', net_weight is written and read",
      'as netWeight. The sql tag binds every value, and sql.json sends an array as JSON:',
    );

    await withDataSource(context, { columnNames: 'camelCase' }, async (db) => {
      await db.query(
        sql`create table ${sack} (id int primary key, net_weight int, labels ${sql.raw(JSON_TYPE[engine])})`,
      );

      const first = { id: 1, netWeight: 25, labels: sql.json(['rye']) };
      await db.query(sql`insert into ${sack} ${sql.insert(first)}`);
      await db.query(sql`update ${sack} set ${sql.set({ netWeight: 24 })} where id = ${1}`);
      show(
        [
          "  sql`insert into sack ${sql.insert({ id: 1, netWeight: 25, labels: sql.json(['rye']) })}`",
          '  sql`update sack set ${sql.set({ netWeight: 24 })} where id = ${1}`',
        ].join('\n'),
      );

      const byId = `select * from ${schema}.sack where id = :id`;
      const rows = [
        ['call', 'gives'],
        ['db.one(byId, { id: 1 })', await outcomeOf(db.one(byId, { id: 1 }))],
        ['db.one(byId, { id: 2 })', await outcomeOf(db.one(byId, { id: 2 }))],
        ['db.maybeOne(byId, { id: 2 })', await outcomeOf(db.maybeOne(byId, { id: 2 }))],
        [
          "db.scalar('select max(net_weight) from sack')",
          await outcomeOf(db.scalar(sql`select max(net_weight) from ${sack}`)),
        ],
      ];
      show(table(rows, 2));
    });
  },
};
