import t from 'tap';
import { createTables, type Database } from '../../bench/databases/database';
import { openPostgres } from '../../bench/databases/postgres';
import type { Client } from '../../bench/drivers/driver';
import { runClosedLoop } from '../../bench/harness/closed-loop';
import { Scope } from '../../bench/harness/scope';
import { entrantsOf, workloads } from '../../bench/workloads';
import type { ThroughputWorkload } from '../../bench/workloads/workload';
import { postgresTest } from '../support/postgres';

const scope = new Scope();
let opened: Promise<Database> | undefined;
t.teardown(() => scope.close());

/** Millrace and one driver for each way of giving values or sending a list. */
const DRIVERS = [
  'millrace',
  'millrace-no-convoys',
  'pg',
  'pg-pipeline',
  'postgres.js',
  'postgres.js-begin',
  'bare-socket',
];
const NAMES = ['point-64', 'five-reads', 'transaction-list-delay', 'parameters'];
const chosen = workloads.filter(({ name, family }) => NAMES.includes(name) || family === 'shapes');

/** The client, with something else for the last column of each row. */
function garbled(client: Client): Client {
  const garble = (row: any) => ({ ...row, [Object.keys(row).at(-1)!]: 'wrong' });
  return { ...client, rowsOf: (result) => client.rowsOf(result).map(garble) };
}

for (const workload of chosen as ThroughputWorkload[]) {
  postgresTest(`${workload.name} accepts each driver's result, and refuses a wrong one`, async (t, server) => {
    const database = await (opened ??= openPostgres(scope, server.url));
    await createTables(database, workload.tables);

    async function runOnce(client: Client): Promise<void> {
      await workload.beforeRound?.(database);
      const createCaller = await workload.setUp(client, database.schema, 'postgres');
      const { operations } = await runClosedLoop([0, 1, 2].map(createCaller), 0.01);
      await workload.afterRound?.(database, operations);
    }

    for (const driver of entrantsOf(workload, 'postgres').filter(({ name }) => DRIVERS.includes(name))) {
      const client = await driver.connect(database.url, 2);
      try {
        await t.resolves(runOnce(client), driver.name);
        if (driver.name === 'pg') await t.rejects(runOnce(garbled(client)), /Wrong result/);
      } finally {
        await client.close();
      }
    }
  });
}
