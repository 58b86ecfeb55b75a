import { postgresTest } from '../support/postgres';
import { endsCleanly, startExample } from './example-process';

const ANSWERS = [
  '  found: {"id":3,"title":"Volume 3","price":"7.50","tags":["mills","water"],"details":{"pages":300},"published":"2020-01-03T00:00:00.000Z"}',
  '  rolled back: SequelizeUniqueConstraintError {"title":"Volume 1"}',
  '  total price: 137.5',
];

postgresTest('Sequelize gives the same answers on both drivers, and only Millrace prepares', async (t, server) => {
  const lines = await endsCleanly(t, server, startExample(t, 'switch-from-pg/main.mjs', { DATABASE_URL: server.url }));
  t.strictSame(lines.slice(0, -1), [
    'On pg: node app.mjs',
    ...ANSWERS,
    '  statements that the server keeps prepared: 0',
    '',
    'On Millrace: node --import millrace/register app.mjs',
    ...ANSWERS,
    '  statements that the server keeps prepared: 1',
    '',
  ]);
  t.match(lines.at(-1), /^The answers are the same\..*millrace adopt$/);
});
