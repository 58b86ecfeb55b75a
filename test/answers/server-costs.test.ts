import { failureOf, until } from '../support/data-source';
import type { Run } from './fronts';
import { onBothApis, rowsOf, warm } from './on-both-apis';

const SKEWED = `create table event as
    select id, case when id <= 10 then 'rare' else 'common' || id % 3 end as tenant from generate_series(1, 400000) id;
  alter table event add primary key (id); create index on event (tenant); analyze event`;
const LATEST = 'select id from event where tenant = $1 order by id desc limit 10';

async function genericRuns(run: Run): Promise<number> {
  return (await rowsOf(run, 'select sum(generic_plans)::int as runs from pg_prepared_statements'))[0].runs;
}

/** Until the server has settled on the plan that walks the whole table for a rare tenant. */
function settleOnGenericPlan(run: Run): Promise<void> {
  return until(() => warm(run, LATEST, ['common1']).then(() => genericRuns(run)));
}

onBothApis('a bad generic plan is left after two runs, with an event', async (t, { open, admin }) => {
  await admin(SKEWED);
  const { query, insight } = open(1, { reprepareAfter: 'off' });
  const events: unknown[] = [];
  insight!.on('slowPlan', (event) => events.push(event));
  await settleOnGenericPlan(query);

  const before = await genericRuns(query);
  for (let run = 0; run < 20; run++) t.equal((await query(LATEST, ['rare'])).rowCount, 10);
  t.ok((await genericRuns(query)) - before <= 2);
  t.ok(insight!.stats().statements.unnamed['slow-plan'] >= 18);
  t.match(events, [{ pool: 'default', route: 'default', sql: LATEST, namedDuration: Number, unnamedDuration: Number }]);
});

onBothApis('so is one that never finishes in time', async (t, { open, admin }) => {
  await admin(SKEWED);
  let unnamedRuns = 0;
  // While the machine is busy, a good run can take a tenth of the timeout, and a cancelled one then does not stand out.
  for (let attempt = 0; attempt < 10 && unnamedRuns === 0; attempt++) {
    const { borrow, insight } = open(1, { reprepareAfter: 'off' });
    await borrow(async (run) => {
      await settleOnGenericPlan(run);
      await warm(run, LATEST, ['common1'], 100);
      await run("set statement_timeout = '15ms'");
      for (let count = 0; count < 6; count++) await run(LATEST, ['rare']).catch(() => {});
    });
    unnamedRuns = insight!.stats().statements.unnamed['slow-plan'];
  }
  t.ok(unnamedRuns > 0);
});

onBothApis('a division by a bound zero fails, although a generic plan would never compute it', async (t, scene) => {
  await scene.admin('create table empty (id int); analyze empty');
  const { query } = scene.open();
  for (const divided of ['6 / $1', '6 % $1', '6 / ($1::int)', '6 / cast($1 as numeric)', 'mod(6, $1)']) {
    const text = `select id from empty where id = ${divided}`;
    await warm(query, text, [2]);
    t.match(await failureOf(query(text, [0])), { code: '22012' }, divided);
  }
});

onBothApis('inserts of many sizes hold little of the server', async (t, { open, admin }) => {
  const columns = Array.from({ length: 10 }, (_, index) => index + 1);
  await admin(`create table wide (${columns.map((n) => `c${n} ${n % 2 ? 'int' : 'text'}`)})`);
  await open().borrow(async (run) => {
    for (let size = 1; size <= 200; size++) {
      const rows = Array.from({ length: size }, (_, row) => `(${columns.map((n) => `$${10 * row + n}`)})`);
      await warm(run, `insert into wide values ${rows}`, Array(10 * size).fill(1), 11);
    }
    const [{ held }] = await rowsOf(run, 'select sum(total_bytes) / 2 ^ 20 as held from pg_backend_memory_contexts');
    t.ok(held < 30, `${held} MiB`);
  });
});
