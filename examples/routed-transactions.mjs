// Routed transactions: each says what it needs, and Millrace picks its pool and retries its conflicts.
import { setTimeout as sleep } from 'node:timers/promises';
import { createDataSource, MillraceError, sql } from 'millrace';
import { schema, url } from './environment.mjs';

// Each route has a pool of its own, so slow reports cannot take the ledger's connections. Give a route a `url` to send
// its work to replicas. The application names are here so that the server can tell us which pool ran a transaction.
const db = createDataSource(url, {
  applicationName: 'default',
  sessionSettings: { search_path: schema },
  routes: [
    { name: 'ledger', when: { isolation: 'serializable' }, applicationName: 'ledger', pool: { min: 5, max: 5 } },
    { name: 'reports', when: { readOnly: true }, applicationName: 'reports', pool: { max: 2 } },
  ],
});

const WHERE_AM_I = `
  select current_setting('application_name') as pool, current_setting('transaction_isolation') as isolation`;

let attempts = 0;

/**
 * Pays out only if the balance covers it. Two withdrawals may read the same balance. The server then fails one of
 * them, and its function runs again, so the function must do nothing outside the database that cannot be repeated.
 * @param {number} amount
 * @returns {Promise<boolean>} whether it was paid
 */
function withdraw(amount) {
  return db.transaction({ isolation: 'serializable', retries: 10 }, async (tx) => {
    attempts++;
    /** @type {number} */
    const balance = await tx.scalar('select sum(amount)::int from entry');
    if (balance < amount) return false;
    await sleep(50); // Makes the withdrawals overlap, as they would on a busy server.
    await tx.query(sql`insert into entry values (${-amount})`);
    return true;
  });
}

await db.ready();
await db.query(`create schema ${schema}`);
try {
  await db.query('create table entry (amount int not null); insert into entry values (100)');

  console.log('No options:', await db.transaction((tx) => tx.one(WHERE_AM_I)));
  console.log('Serializable:', await db.transaction({ isolation: 'serializable' }, (tx) => tx.one(WHERE_AM_I)));
  console.log('Read-only:', await db.transaction({ readOnly: true }, (tx) => tx.one(WHERE_AM_I)));

  const outcomes = await Promise.all([30, 30, 30, 30, 30].map(withdraw));
  const paid = outcomes.filter(Boolean).length;
  // A single statement takes the same options as a transaction, and the same routes.
  const balance = await db.scalar('select sum(amount)::int from entry', [], { readOnly: true });
  console.log('Five withdrawals of 30 from 100, all at once:', { paid, balance, attempts });

  try {
    await db.transaction({ readOnly: true }, (tx) => tx.query('delete from entry'));
  } catch (error) {
    if (!(error instanceof MillraceError) || error.kind !== 'read-only') throw error;
    console.log('A write in a read-only transaction is refused:', { kind: error.kind, code: error.code });
  }
} finally {
  await db.query(`drop schema ${schema} cascade`);
  await db.close();
}
