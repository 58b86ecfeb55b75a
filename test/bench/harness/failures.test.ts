import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import t, { type Test } from 'tap';
import { FailureLog, throwIfMillraceFailed } from '../../../bench/harness/failures';
import { Scope } from '../../../bench/harness/scope';
import { fromJson } from '../../../bench/report/from-json';
import { formatFindings } from '../../../bench/report/text';
import { WITH_TYPESCRIPT } from '../../support/node-flags';
import { postgresTest } from '../../support/postgres';

const ROOT = join(__dirname, '..', '..', '..');

/** Runs the command from its sources. Only `point-1` has the faults. */
async function bench(t: Test, url: string, workloads: string, drivers: string, faults: string) {
  const out = t.testdir();
  const node = [...WITH_TYPESCRIPT, '--require', join(__dirname, 'faulty-drivers.ts'), 'bench/main.ts'];
  const flags = ['--workloads', workloads, '--drivers', drivers, '--rounds', '1', '--seconds', '0.01', '--out', out];
  const env = { ...process.env, DATABASE_URL: url, FAULTS: faults };
  // tap gives each child its loader, under which Node would take main.ts for an ES module.
  const command = ['-u', 'NODE_OPTIONS', process.execPath, ...node, ...flags];
  const ended = await new Promise<{ code: unknown; text: string; errors: string }>((resolve) =>
    execFile('env', command, { cwd: ROOT, env }, (error, text, errors) =>
      resolve({ code: error?.code ?? 0, text, errors }),
    ),
  );
  if (readdirSync(out).length === 0) throw new Error(ended.errors);
  const [html, json] = readdirSync(out)
    .sort()
    .map((name) => readFileSync(join(out, name), 'utf8'));
  return { ...ended, html, json };
}

postgresTest('reports each failed peer with its reason, and goes on', async (t, { url }) => {
  const faults = 'pg:connect,pg-named:wrong,pg-pipeline:kill,postgres.js:crash';
  const drivers = 'millrace,pg,pg-named,pg-pipeline,postgres.js';
  const { code, text, html, json } = await bench(t, url, 'point-1,lease-1', drivers, faults);
  t.equal(code, 0);
  const run = fromJson(json, 'run.json');
  t.match(run.results[0].failures, [
    { driver: 'pg', reason: /^cannot reach <url>$/ },
    { driver: 'pg-named', reason: /^Wrong result/ },
    { driver: 'pg-pipeline', reason: 'the worker ended (SIGKILL)' },
    { driver: 'postgres.js', reason: 'crashed: an <uncaught> error' },
  ]);
  t.strictSame(
    run.results.map((result) => result.kind === 'throughput' && [...result.rounds.keys()]),
    [['millrace'], ['millrace']],
  );
  for (const report of [text, formatFindings(run), html]) {
    t.match(report, 'pg-pipeline FAILED: the worker ended (SIGKILL)');
    t.match(report, 'Failed: pg on point-1, pg-named on point-1');
  }
  t.notMatch(html, '<uncaught>');
});

postgresTest('exits with 1 when Millrace fails, and still reports the peers', async (t, { url }) => {
  const { code, text, errors } = await bench(t, url, 'point-1', 'millrace,pg', 'millrace:wrong');
  t.equal(code, 1);
  t.match(errors, 'millrace failed on point-1: Wrong result');
  t.match(text, /^ +pg +[\d,]+ /m);
});

t.test('counts a library on millrace/pg as Millrace, and the same on pg as a peer', async (t) => {
  const failed = (driver: string) => [{ workload: { name: 'knex' }, failures: [{ driver, reason: 'no' }] }];
  t.throws(() => throwIfMillraceFailed(failed('knex-millrace')), /knex-millrace failed on knex: no/);
  t.doesNotThrow(() => throwIfMillraceFailed(failed('knex-pg')));
});

t.test('drops the rounds that a driver finished before it failed, and tries it no more', async (t) => {
  const log = new FailureLog(new Scope());
  await log.attempt({ name: 'pg' }, () => Promise.reject(new Error('lost')));
  t.equal(await log.attempt({ name: 'pg' }, async () => 1), undefined);
  t.strictSame([...log.survivorsOf(new Map(Object.entries({ pg: 1, millrace: 1 }))).keys()], ['millrace']);
});

t.test('blames no driver for an interrupted run', async (t) => {
  const scope = new Scope();
  const log = new FailureLog(scope);
  await scope.close();
  await t.rejects(log.attempt({ name: 'pg' }, () => Promise.reject(new Error('killed'))));
  t.equal(log.list(), undefined);
});
