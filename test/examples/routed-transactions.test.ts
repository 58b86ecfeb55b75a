import { postgresTest } from '../support/postgres';
import { endsCleanly, startExample } from './example-process';

postgresTest('transactions take their routes, and retried withdrawals never overdraw', async (t, server) => {
  const lines = await endsCleanly(t, server, startExample(t, 'routed-transactions.mjs', { DATABASE_URL: server.url }));
  t.strictSame(lines.slice(0, 3), [
    "No options: { pool: 'default', isolation: 'read committed' }",
    "Serializable: { pool: 'ledger', isolation: 'serializable' }",
    "Read-only: { pool: 'reports', isolation: 'read committed' }",
  ]);
  t.match(lines[3], '{ paid: 3, balance: 10, attempts: ');
  t.ok(Number(/attempts: (\d+)/.exec(lines[3])![1]) > 5, 'some withdrawals ran again');
  t.match(lines[4], "{ kind: 'read-only', code: '25006' }");
});
