import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Test } from 'tap';
import { createDataSource, sql } from '../../src';
import { Client, Pool } from '../../src/pg';
import { failureOf, open, times, until } from '../support/data-source';
import { postgresTest } from '../support/postgres';

function recordingIn(t: Test) {
  const dir = t.testdir();
  const file = join(dir, 'workload.json');
  const read = (path = file) => JSON.parse(readFileSync(path, 'utf8'));
  /** Each transaction's statements; a "+" marks one that overlaps. A busy machine may add pauses anywhere. */
  const outlines = () =>
    read().transactions.map(({ steps }: any) =>
      steps.flatMap(({ sql, overlaps, skip }: any) =>
        sql ? `${overlaps ? '+' : ''}${sql}${skip ? ` (${skip})` : ''}` : [],
      ),
    );
  return { dir, file, read, outlines };
}

postgresTest('records texts by share, with values, load and settings, for its owner alone', async (t, server) => {
  const { file, read } = recordingIn(t);
  const db = open(t, server, { pool: { max: 3 } });
  const recording = db.record(file);
  const value = [7];
  const first = db.query('select $1::int[]', [value]);
  value[0] = 8;
  await first;
  await times(30, (index) => db.query('select :n::int', { n: index }));
  await failureOf(db.query('select 1 / 0'));
  await recording.stop();
  await db.query('select 2');
  await recording.stop();

  const { version, callers, recorded, statements } = read();
  t.match({ version, callers }, { version: 2, callers: 30 });
  t.match(recorded, { system: 'postgresql', settings: { code: { 'pool.max': 3 }, default: { prepareThreshold: 5 } } });
  t.ok(recorded.peakConnections >= 3);
  t.same(
    statements.map(({ sql, weight }: any) => [sql, weight]),
    [
      ['select $1::int', 30],
      ['select $1::int[]', 1],
    ],
  );
  t.equal(new Set(statements[0].values.flat()).size, 30);
  t.same(statements[1].values, [['{"7"}']]);
  t.equal(statSync(file).mode & 0o777, 0o600);
});

postgresTest('records transactions and leases with their pauses', async (t, server) => {
  const { file, read, outlines } = recordingIn(t);
  const db = open(t, server, { record: file });
  await times(4, (index) =>
    db.transaction({ isolation: 'serializable' }, async (tx) => {
      await tx.query('select $1::int', [index]);
      await sleep(30);
      await Promise.all([tx.query('select $1::text', [index]), tx.query('select 3')]);
    }),
  );
  await times(3, () => db.transaction([sql`select 1`, sql`select 2`]));
  await times(2, async () => {
    const connection = await db.getConnection();
    await connection.query('select 4');
    await sleep(20);
    await connection.release();
  });
  for await (const _ of db.stream('select generate_series(1, 5)', [], { fetchSize: 1 }));
  await db.close();

  t.same(outlines(), [
    ['BEGIN ISOLATION LEVEL SERIALIZABLE', '+select $1::int', 'select $1::text', '+select 3', 'COMMIT'],
    ['BEGIN', '+select 1', '+select 2', '+COMMIT'],
    ['select 4'],
    ['BEGIN', '+select generate_series(1, 5) (stream)', 'COMMIT'],
  ]);
  const [{ steps, weight }, , lease] = read().transactions;
  const at = steps.findIndex((step: any) => step.sql === 'select $1::int');
  t.equal(weight, 4);
  t.ok(steps[at + 1].pause >= 25);
  t.same(steps[at].values, steps[at + 2].values, 'the values of one transaction stay together');
  t.ok(lease.steps.at(-1).pause >= 15);
});

postgresTest("a program's pools and lone clients share one file", async (t, server) => {
  const { file, read, outlines } = recordingIn(t);
  const config = { connectionString: server.url, millrace: { record: file } };
  const client = new Client(config);
  await client.connect();
  for (const text of ['select 1', 'begin', 'select 2', 'commit', 'select 1']) await client.query(text);
  await client.end();
  const pool = new Pool({ ...config, max: 2 });
  await times(5, async (index) => {
    const borrowed = await pool.connect();
    await borrowed.query('BEGIN');
    await borrowed.query('select $1::timestamptz', [new Date(index)]);
    await borrowed.query('ROLLBACK');
    borrowed.release();
  });
  await pool.query('select 1');
  await pool.end();

  t.same(outlines(), [
    ['BEGIN', 'select $1::timestamptz', 'ROLLBACK'],
    ['begin', 'select 2', 'commit'],
  ]);
  t.match(read(), {
    callers: 5,
    recorded: { peakConnections: 5, settings: { code: { 'pool.max': 2 } } },
    statements: [{ sql: 'select 1', weight: 3 }],
  });
});

postgresTest('keeps no DDL, no password and no address, and bounds a long lease', async (t, server) => {
  const { file, read, outlines } = recordingIn(t);
  const db = open(t, server, { record: file });
  await db.query('create table secret_plan (n int)');
  await db.query("set application_name = 'password=hunter2'");
  await db.batch('insert into secret_plan values ($1)', [[1], [2]]);
  await db.query('select $1::text', ['x'.repeat(100_000)]);
  await db.transaction(async (tx) => {
    for (let count = 0; count < 300; count++) await tx.query('select 1');
  });
  await db.close();
  t.notMatch(readFileSync(file, 'utf8'), /hunter2|postgres:|create table|xxx|127\.0\.0\.1|localhost/);
  t.same(
    read().statements.map(({ skip }: any) => skip),
    ['command', 'command', 'batch', undefined],
  );
  t.same(outlines()[0].slice(199), ['select 1', '... (too-long)', 'COMMIT']);
});

postgresTest('another database goes to a file of its own', async (t, server) => {
  const { dir, file, read } = recordingIn(t);
  const [one, other] = [open(t, server), open(t, server, { database: 'postgres' })];
  t.same([one.record(file).file, other.record(file).file], [file, join(dir, 'workload.2.json')]);
  await Promise.all([one.query('select 1'), other.query('select 2')]);
  await Promise.all([one.close(), other.close()]);
  t.same([read().statements[0].sql, read(join(dir, 'workload.2.json')).statements[0].sql], ['select 1', 'select 2']);
});

postgresTest('loses no file, and says why it cannot record', async (t, server) => {
  const { dir, file, read } = recordingIn(t);
  t.throws(() => createDataSource({ url: server.url, record: join(dir, 'no/w.json') }), /directory does not exist/);
  const db = open(t, server);
  t.throws(() => db.record(dir), { kind: 'config', message: /is a directory/ });
  t.throws(() => db.record(undefined as never), { kind: 'usage' });

  writeFileSync(file, 'my own');
  await db.record(file).stop();
  t.equal(readFileSync(file, 'utf8'), 'my own', 'nothing ran, so nothing is written');
  const warnings = t.capture(process, 'emitWarning');
  for (const text of ['select 1', 'select 2']) {
    const recording = db.record(file);
    t.throws(() => db.record(file), /being recorded already/);
    await db.query(text);
    await recording.stop();
  }
  t.same(readdirSync(dir), ['workload.json', 'workload.json.bak']);
  t.equal(readFileSync(`${file}.bak`, 'utf8'), 'my own');
  t.match(warnings(), [{ args: [/kept as .*workload.json.bak/] }]);
  t.match(read().statements, [{ sql: 'select 2' }]);
});

postgresTest('the file is written however the program ends, which it does as before', async (t, server) => {
  const { dir, read } = recordingIn(t);
  const start = async (name: string, then: string) => {
    const file = join(dir, name);
    const program = `require(${JSON.stringify(join(__dirname, '../../dist'))}).createDataSource().query('select 1').then(() => {
      ${then}; console.log('ready') })`;
    const env = { ...process.env, NODE_OPTIONS: '', MILLRACE_URL: server.url, MILLRACE_RECORD: file };
    const child = spawn(process.execPath, ['-e', program], { env, stdio: ['ignore', 'pipe', 'inherit'] });
    t.teardown(() => void child.kill('SIGKILL'));
    const exit = once(child, 'exit');
    await once(child.stdout, 'data');
    return { child, exit, file };
  };
  const SERVE = 'setInterval(() => {}, 1000)';
  const cases: [then: string, signal: NodeJS.Signals | undefined, exit: unknown[]][] = [
    ['', undefined, [0, null]],
    [SERVE, 'SIGINT', [null, 'SIGINT']],
    [`${SERVE}; process.once('SIGTERM', () => setTimeout(() => process.exit(7), 20))`, 'SIGTERM', [7, null]],
    [SERVE, 'SIGKILL', [null, 'SIGKILL']],
  ];
  for (const [index, [then, signal, ending]] of cases.entries()) {
    const { child, exit, file } = await start(`${index}.json`, then);
    if (signal === 'SIGKILL') await until(() => existsSync(file));
    if (signal) child.kill(signal);
    t.same(await exit, ending);
    t.match(read(file).statements, [{ sql: 'select 1' }]);
  }
});
