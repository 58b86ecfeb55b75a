import { locate, openDatabase } from '../databases';
import { runCommand } from '../harness/run-command';
import { say, type Stop } from './stop';
import { adaptive } from './stops/adaptive';
import { dropIn } from './stops/drop-in';
import { everydayCalls } from './stops/everyday-calls';
import { isolation } from './stops/isolation';
import { otherDatabases } from './stops/other-databases';
import { pipelining } from './stops/pipelining';
import { pool } from './stops/pool';
import { promotion } from './stops/promotion';
import { routines } from './stops/routines';
import { settings } from './stops/settings';
import { sideBySide } from './stops/side-by-side';
import { transaction } from './stops/transaction';
import { tuning } from './stops/tuning';

const stops: readonly Stop[] = [
  everydayCalls,
  settings,
  promotion,
  pool,
  adaptive,
  pipelining,
  transaction,
  isolation,
  routines,
  otherDatabases,
  dropIn,
  tuning,
  sideBySide,
];

runCommand(async (scope) => {
  const url = process.env.DATABASE_URL || undefined;
  console.log('A tour of Millrace\n');
  if (url === undefined) say('DATABASE_URL is not set, so the tour starts a PostgreSQL of its own.');

  const database = await openDatabase(scope, locate(url));
  say(database.description, `Everything happens in the schema ${database.schema}, which is removed at the end.`);

  const route = stops.filter(({ portable }) => portable || database.engine === 'postgres');
  if (route.length < stops.length) {
    say(
      `${stops.length - route.length} of the ${stops.length} stops need PostgreSQL and are left out. To see them, unset DATABASE_URL: the tour`,
      'then starts a PostgreSQL of its own. npm run bench compares drivers on this database.',
    );
  }

  for (const [index, stop] of route.entries()) {
    console.log(`${index + 1}. ${stop.title}\n`);
    await stop.run({ database, scope });
  }
});
