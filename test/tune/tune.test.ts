import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../../src/cli/run';
import { WITH_TYPESCRIPT } from '../support/node-flags';
import { postgresTest } from '../support/postgres';
import { millrace, tuner } from './tuner';

postgresTest('writes a config that check accepts, measurements and a report, without secrets', async (t, server) => {
  const url = new URL(server.url);
  url.password ||= 'hunter2';
  const { out, read, tune, results } = tuner(t, url.href);
  const { code, text } = await tune({}, [
    '--workload',
    join(__dirname, 'fixtures/workload-v1.jsonc'),
    '--rounds',
    '2',
    '--max-rounds',
    '2',
  ]);
  t.equal(code, 0, text);
  t.match(
    text,
    /round 1\/2, pool.max 10 to 20.*\n.*max 2.*\n.*max 1.*\n.*2\/2, pool.max 1.*\n.*max 2.*\n.*max 10 to 20/,
  );
  t.match(results(), { version: 1, sweeps: [{ key: 'poolSize' }, { key: 'prepareThreshold' }, { key: 'cacheSize' }] });
  t.match(read('tuned.html'), 'Millrace tuning report');
  t.notMatch(text + read('tuned.json') + read('tuned.results.json') + read('tuned.html'), /hunter2|postgres(ql)?:\/\//);
  const checked = await millrace(['check', '--url', server.url], { MILLRACE_CONFIG: out });
  t.equal(checked.code, 0);
  t.match(checked.text, new RegExp(`^pool\\.max +${results().chosen.poolSize} `, 'm'));
});

postgresTest('no write gets through, however hidden, until writes are allowed', async (t, server) => {
  await server.admin(`create table log (n int);
    create function sneak(n int) returns int language plpgsql as
      $$ begin if n > 0 then insert into log values (n); end if; return n; end $$`);
  const { out, tune } = tuner(t, server.url);
  for (const sql of ['select sneak(1)', 'with w as (insert into log values (1) returning n) select * from w']) {
    t.match(await tune({ sql }), { code: 1, text: /trial of statements\[0\] \("subject"\).*read-only.*\n.*--allow/ });
  }
  for (const sql of [
    'set transaction_read_only = off',
    'commit',
    'select 1; select sneak(1)',
    "select set_config('default_transaction_read_only', 'off', false)",
    'do $$ begin commit; insert into log values (1); end $$',
  ])
    t.match(await tune({ sql }), { code: 1, text: /^Cannot replay statements\[0\]/ }, sql);

  t.notOk(existsSync(out));
  t.same(await server.admin('select * from log'), []);
  t.equal((await tune({ sql: 'select sneak(1)' }, ['--allow-writes'])).code, 0);
  t.same(await server.admin('select distinct n from log'), [{ n: 1 }]);
});

postgresTest('a write that passes its trial is refused in the sweep, and disqualifies', async (t, server) => {
  // It writes from its second call on a connection, and the trial makes only one.
  await server.admin(`create table late_log (n int);
    create function late() returns void language plpgsql as $$ begin
      if current_setting('late.seen', true) = 'yes' then insert into late_log values (1); end if;
      perform set_config('late.seen', 'yes', false);
    end $$`);
  const { out, tune } = tuner(t, server.url);
  t.match(await tune({ sql: 'select late()' }), { code: 1, text: /every value of pool.max.* read-only in subject/ });
  t.same(await server.admin('select * from late_log'), []);
  t.notOk(existsSync(out));
});

postgresTest('the environment does not override a candidate', async (t, server) => {
  await server.admin('create table seen (pid int, prepared bigint)');
  const { dir, tune } = tuner(t, server.url);
  const config = join(dir, 'own.json');
  writeFileSync(config, JSON.stringify({ preparedStatementCacheQueries: 0 }));
  const env = { MILLRACE_CONFIG: config, MILLRACE_PREPARE_THRESHOLD: '0', MILLRACE_POOL_MIN: '9' };
  const sql = 'insert into seen select pg_backend_pid(), count(*) from pg_prepared_statements';
  t.equal((await tune({ sql }, ['--allow-writes'], env)).code, 0);
  t.same(await server.admin('select max(prepared) > 0 as named from seen'), [{ named: true }]);
});

postgresTest('drops the pool sizes that the server refuses', async (t, server) => {
  const url = new URL(server.url);
  url.username = `tune_${randomBytes(6).toString('hex')}`;
  url.password = 'hunter2';
  await server.admin(`create role ${url.username} login password 'hunter2' connection limit 3`);
  try {
    const { tune, results } = tuner(t, url.href);
    const { code, text } = await tune({ sql: 'select 1' }, ['--callers', '6', '--max-pool', '6']);
    t.equal(code, 0, text);
    const outcome = results().sweeps[0].measured.map(({ candidate, rounds }) => [candidate.poolSize, rounds.length]);
    t.same(outcome, [
      [20, 1],
      [4, 0],
      [2, 1],
      [1, 1],
    ]);
  } finally {
    await server.admin(`drop role ${url.username}`);
  }
});

postgresTest('checks its flags and its output before it runs anything', async (t, server) => {
  const { dir, workload, out, read, tune } = tuner(t, server.url);
  const statement = { sql: 'select 1' };
  writeFileSync(out, 'mine');
  t.match(await tune(statement), { code: 1, text: /^Cannot write .*--force/ });
  t.equal(read('tuned.json'), 'mine');
  t.match(await tune(statement, ['--force', '--out', workload]), { code: 1, text: /^Cannot write .*is the workload/ });
  t.match(await tune(statement, ['--out', join(dir, 'no/x.json')]), { code: 1, text: /^Cannot write .*not exist/ });
  t.match(await tune(statement, ['--rounds', '0']), { code: 2, text: /^--rounds must be/ });
  t.equal((await tune(statement, ['--force'])).code, 0);
  t.match(read('tuned.json'), '"version"');
});

postgresTest('Ctrl-C stops the running statement and writes nothing', async (t, server) => {
  const { workload, out, args } = tuner(t, server.url);
  writeFileSync(workload, JSON.stringify({ statements: [{ sql: 'select pg_sleep(600)' }] }));
  const main = join(__dirname, '../../src/cli/main.ts');
  const child = spawn(process.execPath, [...WITH_TYPESCRIPT, main, ...args], { stdio: 'ignore' });
  t.teardown(() => void child.kill());
  const exit = once(child, 'exit');
  const sleepers = () =>
    server.admin("select pid from pg_stat_activity where datname = current_database() and wait_event = 'PgSleep'");
  while (child.exitCode === null && (await sleepers()).length === 0);
  child.kill('SIGINT');
  t.same(await exit, [130, null]);
  t.same(await sleepers(), []);
  t.notOk(existsSync(out));
});

postgresTest('the measurements have every field that those of the first release had', async (t, server) => {
  const { tune, results } = tuner(t, server.url);
  await tune({ sql: 'select 1' });
  const fields = (value: any, at = ''): string[] =>
    typeof value === 'object'
      ? Object.entries(value).flatMap(([key, item]) => fields(item, Array.isArray(value) ? at : `${at}.${key}`))
      : [`${at}: ${typeof value}`];
  // A comparison is there only where the sweeps have changed something.
  const { comparison: _, ...released } = JSON.parse(readFileSync(join(__dirname, 'fixtures/results-v1.json'), 'utf8'));
  const present = fields(results());
  t.same(
    fields(released).filter((field) => !present.includes(field)),
    [],
  );
  t.equal(results().version, released.version);
});

postgresTest('rounds that do not separate are inconclusive, and change nothing', async (t, server) => {
  const { tune, read, results } = tuner(t, server.url);
  // One round can separate nothing.
  t.match(await tune({ sql: 'select 1' }), { code: 0, text: /^Inconclusive: .*a pool of 10 to 20.* stay/m });
  t.strictSame(JSON.parse(read('tuned.json')), { version: 1 });
  t.match(results(), { outcome: 'inconclusive', chosen: { poolSize: 20, initialSize: 10 } });
  t.match(read('tuned.html'), 'class="spread"');

  const { text } = await tune({ sql: 'select 1' }, ['--force', '--max-rounds', '2']);
  t.match(text, /extra round 2, pool.max 10 to 20/);
});

postgresTest("starts from the user's config file, and keeps its settings but not its secrets", async (t, server) => {
  const { dir, tune, read, results } = tuner(t, server.url);
  const config = join(dir, 'own.json');
  const own = { pool: { initial: 2, max: 3 }, prepareThreshold: 2, queryTimeout: 9000 };
  writeFileSync(config, JSON.stringify({ ...own, password: 'hunter2' }));
  const { text } = await tune({ sql: 'select 1' }, ['--config', config]);
  t.same(results().current, { poolSize: 3, initialSize: 2, prepareThreshold: 2, cacheSize: 256 });
  t.strictSame(JSON.parse(read('tuned.json')), { version: 1, ...own });
  t.match(text, /Your config file has "password".*Keep that file/);
  t.match(await tune({ sql: 'select 1' }, ['--config', config, '--out', config, '--force']), {
    code: 1,
    text: /it is your config file/,
  });
});

postgresTest('tries no pool below the recorded peak', async (t, server) => {
  const { tuneFile, results } = tuner(t, server.url);
  const statements = [{ sql: 'select 1' }];
  const sizes = () => results().sweeps[0].measured.map(({ candidate }) => candidate.poolSize);
  await tuneFile({ recorded: { peakConnections: 5 }, statements }, ['--callers', '12', '--max-pool', '10']);
  t.same(sizes(), [20, 10, 6, 5]);
  await tuneFile({ recorded: { peakConnections: 50 }, statements }, ['--callers', '12', '--max-pool', '10']);
  t.same(sizes(), []);
});

postgresTest(
  'a terminal gets one line with a bar and the time left, which is removed at the end',
  async (t, server) => {
    const { workload, args } = tuner(t, server.url);
    writeFileSync(workload, JSON.stringify({ statements: [{ sql: 'select 1' }] }));
    const [lines, statuses]: string[][] = [[], []];
    const print = (line: string) => void lines.push(line);
    await run(args, { env: {}, print, printError: print, showStatus: (text) => void statuses.push(text) });
    t.match(statuses[0], /^\[-{24}\] 0%, 0:0\d left, warming up$/);
    t.match(statuses.findLast(Boolean), /^\[#+-*\] \d+%, \d+:\d\d left, round 1\/1, prepareThreshold 0$/);
    t.equal(statuses.at(-1), '');
    t.notMatch(lines.join(), 'round 1/1');
  },
);

postgresTest('does not record itself', async (t, server) => {
  const { workload, tune } = tuner(t, server.url);
  t.equal((await tune({ sql: 'select 1' }, [], { MILLRACE_RECORD: workload })).code, 0);
  t.match(readFileSync(workload, 'utf8'), '"subject"');
});
