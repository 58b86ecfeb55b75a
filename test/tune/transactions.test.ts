import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { open, times } from '../support/data-source';
import { mariadbTest } from '../support/mariadb';
import { postgresTest } from '../support/postgres';
import { tuner } from './tuner';

const FIXTURES = join(__dirname, 'fixtures');

postgresTest(
  'replays a transaction in its mode, on one connection, with its pause and matching values',
  async (t, server) => {
    await server.admin('create table seen (step int, value int, xid xid8, level text, at timestamptz)');
    const step = (number: number) => ({
      sql: `insert into seen values (${number}, $1, pg_current_xact_id(), current_setting('transaction_isolation'), clock_timestamp())`,
      values: [[1], [2], [3]],
    });
    const steps = ['begin isolation level repeatable read', step(1), { pause: '10ms' }, step(2), 'commit'];
    const undone = ['begin', step(3), 'savepoint one', step(4), 'rollback to savepoint one', 'rollback'];
    const { code, text } = await tuner(t, server.url).tuneFile({ transactions: [{ steps }, { steps: undone }] }, [
      '--allow-writes',
    ]);
    t.equal(code, 0, text);
    const found =
      await server.admin(`select count(*)::int as steps, count(distinct value)::int as values, min(level) as level,
    extract(milliseconds from max(at) - min(at))::float as gap from seen group by xid order by gap`);
    t.same(
      new Set(found.map(({ steps, values, level }) => `${steps} ${values} ${level}`)),
      new Set(['2 1 repeatable read']),
    );
    t.ok(found[found.length >> 1].gap >= 5);
    t.same(await server.admin('select max(step), count(distinct value)::int from seen'), [{ max: 2, count: 3 }]);
  },
);

postgresTest('read-only, it says which writes it left out, and holds their connections as long', async (t, server) => {
  await server.admin('create table account (id int, balance int); insert into account values (1, 0)');
  const { tuneFile, results, read } = tuner(t, server.url);
  const write = { name: 'deposit', sql: 'update account set balance = balance + 1', time: 30 };
  const escapes = ['set transaction read write', 'commit and chain'].map((sql) => ({ sql, time: 0 }));
  const transactions = [
    { steps: ['begin read write', 'select * from account', write, 'commit'] },
    { steps: ['begin', ...escapes, write, 'commit'] },
  ];
  const { code, text } = await tuneFile({ statements: [write], transactions });
  t.equal(code, 0, text);
  t.match(text, /Left out, as it writes or locks rows: deposit, deposit, deposit \(60% of the statements run\)/);
  t.match(text, /Each held its connection for its recorded time/);
  t.match(read('tuned.html'), 'Left out, as it writes');
  t.same(await server.admin('select balance from account'), [{ balance: 0 }]);
  for (const { candidate, rounds } of results().sweeps[0].measured)
    t.ok(rounds[0].p50 >= 25 && rounds[0].throughput <= candidate.poolSize * 40, JSON.stringify(rounds));
});

postgresTest('a recorded statement that fails is left out, unless most do', async (t, server) => {
  await server.admin('create table once (id int primary key)');
  const { tuneFile } = tuner(t, server.url);
  const insert = { name: 'insert', sql: 'insert into once values ($1)', values: [[1]], time: 1 };
  t.match(await tuneFile({ version: 2, statements: [insert] }, ['--allow-writes']), {
    code: 0,
    text: /Left out, as it breaks a constraint when it is repeated \(23505\): insert/,
  });
  for (const flags of [[], ['--allow-writes']]) {
    t.match(await tuneFile({ version: 2, statements: [{ sql: 'select * from absent', time: 1 }] }, flags), {
      code: 1,
      text: /Most of the recorded statements fail.*"absent" does not exist\nIs this the database/,
    });
  }
  t.match(await tuneFile({ version: 2, statements: [{ sql: 'select * from absent' }] }), { code: 1, text: /trial of/ });
  t.match(await tuneFile({ recorded: { system: 'mysql' }, statements: [insert] }), {
    code: 1,
    text: /recorded on mysql/,
  });
});

postgresTest('takes a .sql file, and the sample of version 2', async (t, server) => {
  const { dir, tune, results } = tuner(t, server.url);
  const tuneOn = (path: string) => tune({}, ['--force', '--workload', path]);
  t.match(await tuneOn(join(FIXTURES, 'workload.sql')), { code: 0 });
  t.same(
    results().statements.map(({ name }) => name),
    ['greeting', 'line 8', 'checkout'],
  );
  t.match(await tuneOn(join(FIXTURES, 'workload-v2.json')), { code: 0, text: /Left out, as it is a batch/ });
  t.match(results().current, { poolSize: 4 });

  await server.admin('create table note (n int)');
  const script = (text: string) => (writeFileSync(join(dir, 'own.sql'), text), tuneOn(join(dir, 'own.sql')));
  t.match(await script('select 1;\ninsert into note values (1);'), { code: 0, text: /writes or locks rows: line 2/ });
  t.match(await script('insert into note values (1);'), { code: 1, text: /Every statement .* --allow-writes/ });
  t.match(await script('select $1::int;'), { code: 1, text: /line 1 .* no values.*-- values: / });
  t.same(await server.admin('select * from note'), []);
});

mariadbTest('a recording of MariaDB replays with its values, read-only', async (t, server) => {
  await server.admin('create table item (id bigint unsigned, made datetime, code varbinary(4), sold int)');
  const { tune, dir } = tuner(t, server.url);
  const record = join(dir, 'recorded.json');
  const db = open(t, server, { record });
  const values = [2n ** 63n, new Date(2020, 1, 2), Buffer.from([255])];
  await db.query('insert into item values (?, ?, ?, 0)', values);
  await times(4, () =>
    db.transaction(async (tx) => {
      await tx.query('select * from item where id = ? and made = ? and code = ?', values);
      await tx.query('update item set sold = sold + 1');
    }),
  );
  await db.close();
  const { code, text } = await tune({}, ['--workload', record]);
  t.equal(code, 0, text);
  t.match(text, /writes or locks rows: transactions\[0\].steps\[\d\], statements\[0\] \(55.6%/);
  t.same(await server.admin('select sold from item'), [{ sold: 4 }]);
});
