import { postgresTest } from '../support/postgres';
import { endsCleanly, startExample } from './example-process';

postgresTest('the routines example prints what each kind of call gives', async (t, server) => {
  t.strictSame(await endsCleanly(t, server, startExample(t, 'routines.mjs', { DATABASE_URL: server.url })), [
    'A function: 15',
    'OUT parameters: { sold: 3, remaining: 0 }',
    'A JDBC escape: { sold: 2, remaining: 10 }',
    "A cursor: [ { name: 'bran', stock: 0 }, { name: 'oats', stock: 0 } ]",
    "A streamed row: { name: 'bran', stock: 0 }",
    "A streamed row: { name: 'flour', stock: 10 }",
    "A streamed row: { name: 'oats', stock: 0 }",
    'A typed interface: { remaining: 6, total: 6 }',
  ]);
});
