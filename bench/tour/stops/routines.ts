import { table } from '../../report/format';
import { say, show, wrap, type Stop } from '../stop';
import { withDataSource } from '../with-data-source';

interface Mill {
  grind(sacks: number): Promise<{ flour: number; bran: number }>;
}

export const routines: Stop = {
  title: 'A stored routine in one call',

  run: (tour): Promise<void> =>
    withDataSource(tour, {}, async (db) => {
      const { schema } = tour.database;
      await db.query(`
        create procedure ${schema}.grind(sacks int, out flour int, out bran int) language sql
        as 'select sacks * 18, sacks * 7'`);
      say('Nothing is registered: the signature of grind(IN sacks, OUT flour, OUT bran) comes from the catalog.');

      const { out } = await db.call(`${schema}.grind`, { sacks: 2 });
      const typed = await db.procedures<Mill>({ schema }).grind(3);
      const escaped = await db.prepareCall(`{call ${schema}.grind(:n)}`).execute({ n: 4 });
      const mistake = await db.call(`${schema}.grind`, { bags: 2 }).then(
        () => 'It was accepted.',
        (error: Error) => error.message,
      );
      const rows = [
        ['call', 'gives'],
        ["call('grind', { sacks: 2 })", JSON.stringify(out)],
        ['procedures<Mill>().grind(3)', JSON.stringify(typed)],
        ["prepareCall('{call grind(:n)}').execute({ n: 4 })", JSON.stringify(escaped.out)],
      ];
      show(table(rows, 2));
      say("A wrong call, such as call('grind', { bags: 2 }), is told what would fit:", ...wrap(mistake));
    }),
};
