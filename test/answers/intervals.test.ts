import { failureOf } from '../support/data-source';
import { openPg } from './fronts';
import { onBothApis, rowsOf, warm } from './on-both-apis';

const INTERVALS = [
  '0',
  '3 days 4 hours',
  '-3 days -4 hours',
  '-1 year -2 months',
  '1 year 2 months -3 days 04:05:06.789',
  '-1 month 3 days -00:00:00.000001',
  '-0.5 seconds',
  '1 second',
  '1000 hours 1 minute',
  '1 day',
];

onBothApis('an interval reads the same under every IntervalStyle', async (t, { open, server }) => {
  const text = 'select each, array[each, null] as list from unnest($1::interval[]) as given (each)';
  const reference = openPg(server.url, 1);
  t.teardown(() => reference.close());
  const expected = await rowsOf(reference.query, text, [INTERVALS]);
  await open().borrow(async (run) => {
    await run('create temp table kept as select unnest($1::interval[]) as each', [INTERVALS]);
    for (const style of ['postgres', 'iso_8601', 'sql_standard', 'postgres_verbose']) {
      await run(`set intervalstyle = ${style}`);
      t.strictSame(await rowsOf(run, 'select each, array[each, null] as list from kept'), expected, style);
    }
  });
});

onBothApis('so it does once its statement is promoted, up to the limits of each part', async (t, { open, server }) => {
  const limits = ['2147483647 months 2147483647 days', '-2147483648 months -2147483648 days'];
  const hours = [
    '2562047787:59:59.999999',
    '-2562047787:59:59.999999',
    '2501999:47:34.740993',
    '-60 minutes',
    '60 seconds',
  ];
  const values = [[...INTERVALS, ...limits, ...hours, '12 months', '-11 months']];
  const text = 'select each, array[each, null] as list from unnest($1::interval[]) as given (each)';
  const reference = openPg(server.url, 1);
  t.teardown(() => reference.close());
  const expected = await rowsOf(reference.query, text, values);
  const { query, insight } = open();
  await warm(query, text, values);
  t.strictSame(await rowsOf(query, text, values), expected);
  t.ok(insight!.stats().statements.preparedExecutions > 2);
});

onBothApis('an infinite interval is refused, and not read as none', async (t, { open, admin }) => {
  const [{ server_version_num: version }] = await admin('show server_version_num');
  if (version < 170_000) return t.pass('infinite intervals', { skip: 'needs PostgreSQL 17' });
  const { query } = open();
  for (const text of ["select 'infinity'::interval", "select '{-infinity}'::interval[]"])
    for (let run = 0; run < 8; run++) t.match((await failureOf(query(text))).message, /infinity.*cast it to text/);
});
