import { readdirSync } from 'node:fs';
import type { Test } from 'tap';
import { locate, openDatabase } from '../../bench/databases';
import { Scope } from '../../bench/harness/scope';
import type { Stop } from '../../bench/tour/stop';
import { dropIn } from '../../bench/tour/stops/drop-in';
import { everydayCalls } from '../../bench/tour/stops/everyday-calls';
import { routines } from '../../bench/tour/stops/routines';
import { settings } from '../../bench/tour/stops/settings';
import { transaction } from '../../bench/tour/stops/transaction';
import { tuning } from '../../bench/tour/stops/tuning';
import { mariadbTest } from '../support/mariadb';
import { postgresTest } from '../support/postgres';

// The tour's programs get this process's flags. One also has a module loader, under which only tsx can start TypeScript.
process.execArgv = ['--import', 'tsx'];

/** Runs a stop, and asserts that it leaves no file. Gives what it printed, with ` | ` between a table's cells. */
async function visit(t: Test, stop: Stop, url: string): Promise<string> {
  const scope = new Scope();
  const database = await openDatabase(scope, locate(url));
  const temporary = t.testdir();
  t.intercept(process, 'env', { value: { ...process.env, TMPDIR: temporary } });
  const log = t.capture(console, 'log');
  try {
    await stop.run({ database, scope });
  } finally {
    t.strictSame(await scope.close(), []);
  }
  t.strictSame(
    readdirSync(temporary).filter((name) => name.startsWith('millrace')),
    [],
  );
  return log.args().join('\n').replace(/^ +/gm, '').replace(/ {3,}/g, ' | ');
}

for (const [engine, test] of Object.entries({ PostgreSQL: postgresTest, MariaDB: mariadbTest })) {
  test(`the everyday calls give a row, an error, nothing and a value on ${engine}`, async (t, server) => {
    const printed = await visit(t, everydayCalls, server.url);
    t.match(printed, "db.one(byId, { id: 1 }) | { id: 1, netWeight: 24, labels: [ 'rye' ] }\n");
    t.match(printed, "db.one(byId, { id: 2 }) | rejects with the kind 'no-rows'\n");
    t.match(printed, 'db.maybeOne(byId, { id: 2 }) | undefined\n');
    t.match(printed, "from sack') | 24\n");
  });

  test(`the names of Spring and Prisma are shown with what they set on ${engine}`, async (t, server) => {
    const printed = await visit(t, settings, server.url);
    t.match(printed, 'maximum-pool-size=12 | pool.max | 12\n');
    t.match(printed, /leak-detection-threshold=60000 \| pool.leakThreshold.* \| 60000\n/);
    t.match(printed, 'connection-test-query=select 1 | no effect');
    t.match(printed, 'pool_timeout=20 | pool.acquireTimeout, in seconds | 20000\n');
  });
}

postgresTest('the balances show which transactions were committed', async (t, server) => {
  t.strictSame((await visit(t, transaction, server.url)).trimEnd().split('\n').slice(-6), [
    'fn transfers 30 | no error | 70 | 30',
    'fn transfers 500 | check-violation (23514) | 70 | 30',
    'a list transfers 30 | no error | 40 | 60',
    'a list transfers 500 | check-violation (23514) | 40 | 60',
    'fn transfers 10, throws Warning | Warning | 30 | 70',
    'fn transfers 10, throws FraudWarning | FraudWarning | 30 | 70',
  ]);
});

postgresTest('a routine is called through an escape with a named placeholder', async (t, server) => {
  t.match(await visit(t, routines, server.url), '.execute({ n: 4 }) | {"flour":72,"bran":28}\n');
});

postgresTest('the pg program has a prepared statement only on Millrace', async (t, server) => {
  const printed = await visit(t, dropIn, server.url);
  t.match(printed, 'node app.js | 2001000 | DatabaseError 22012 | 0\n');
  t.match(printed, 'node --import millrace/register app.js | 2001000 | DatabaseError 22012 | 1\n');
});

postgresTest("the tuned program's pool is the one that the tuner advised, whatever it advised", async (t, server) => {
  const printed = await visit(t, tuning, server.url);
  t.match(printed, /^(Set |No change: |Inconclusive: )/m);
  t.notMatch(printed, 'millrace-tour-', 'it names no file that has been removed');
  const advised = /^Set .*pool\.max to (\d+)/m.exec(printed)?.[1] ?? '2';
  t.match(printed, 'MILLRACE_RECORD=workload.json node app.js | 2 | ');
  t.match(printed, `MILLRACE_CONFIG=millrace.tuned.json node app.js | ${advised} | `);
});
