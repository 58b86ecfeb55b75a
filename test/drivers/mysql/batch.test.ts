import tap from 'tap';
import type { DataSourceOptions } from '../../../src';
import { failureOf, open, until } from '../../support/data-source';
import { isMariadb, mariadbTest, requireMariadb } from '../../support/mariadb';
import { startFront } from './fronts';

tap.setTimeout(180_000);

const setsOf = (length: number, make: (n: number) => unknown[]) => Array.from({ length }, (_, n) => make(n));
const AWKWARD = ["it's", 'a\\', "\\'; drop table t; -- ", '日本語', '', '007', '*/', '\0', null];
const KEYED = 'id int auto_increment primary key, n int unique, note varchar(40)';

interface Case {
  /** With `$t` for the table's name. */
  create: string;
  text: string;
  sets: unknown[][];
  /** The number of rows goes in one INSERT: always, or only where the keys can be returned or the transaction is ours. */
  multiRow?: true | 'keyed';
}

const CASES: Record<string, Case> = {
  'no key': {
    create: 'create table $t (n int, note varchar(40), bytes blob, at datetime(3), x double, doc json)',
    text: 'INSERT $t VALUES (?, ?, ?, ?, 1-?, ?);',
    sets: setsOf(200, (n) => [n, AWKWARD[n % 9], Buffer.of(n, 0x27), new Date(2024, 0, 1, 0, 0, 0, n), -n / 3, { n }]),
    multiRow: true,
  },
  'values that are rounded': {
    create: 'create table $t (price decimal(6, 2), day date)',
    text: 'insert into $t values (?, ?)',
    sets: setsOf(200, (n) => [n / 3, new Date(2024, 0, 1, n)]),
    multiRow: true,
  },
  'generated keys': {
    create: `create table $t (${KEYED})`,
    text: 'insert into $t (n, note) values (?, concat(?, "!")) -- a comment',
    sets: setsOf(200, (n) => [n, n % 2 ? n : '007']),
    multiRow: 'keyed',
  },
  'keys asked for with NULL': {
    create: `create table $t (${KEYED})`,
    text: 'insert into $t values (?, ?, default)',
    sets: setsOf(200, (n) => [null, n]),
    multiRow: 'keyed',
  },
  'given keys': {
    create: 'create table $t (`auto_increment` int, id bigint auto_increment primary key)',
    text: 'insert into $t values (?, ?)',
    sets: setsOf(200, (n) => [n, [1000 - n, String(1000 - n), 2n ** 60n + BigInt(n)][n % 3]]),
    multiRow: 'keyed',
  },
  'given and generated keys': {
    create: `create table $t (${KEYED})`,
    text: 'insert into $t (id, n) values (?, ?)',
    sets: setsOf(200, (n) => [[null, 10 * n, 0, -n][n % 4], n]),
  },
  'a table without transactions': {
    create: `create table $t (${KEYED}) engine = MyISAM`,
    text: 'insert into $t (n) values (?)',
    sets: setsOf(200, (n) => [n]),
  },
  'rows that are ignored': {
    create: 'create table $t (n int primary key)',
    text: 'insert ignore into $t values (?)',
    sets: setsOf(200, (n) => [n >> 1]),
  },
  'an upsert': {
    create: 'create table $t (n int primary key, seen int)',
    text: 'insert into $t values (?, 1) on duplicate key update seen = seen + ?',
    sets: setsOf(200, (n) => [n % 7, n % 2]),
  },
  'a row that depends on those before': {
    create: 'create table $t (n int, total int)',
    text: 'insert into $t select ?, count(*) from $t',
    sets: setsOf(200, (n) => [n]),
  },
  'an update': {
    create: 'create table $t (n int, note varchar(40)); insert into $t values (1, ""), (2, ""), (3, "")',
    text: 'update $t set note = ? where n <= ? order by n limit ? # a comment',
    sets: setsOf(200, (n) => [AWKWARD[n % 9], n % 4, 2]),
  },
  'a query': {
    create: 'create table $t (n int); insert into $t values (1), (2), (3)',
    text: 'select n from $t where n <= ? order by n',
    sets: setsOf(200, (n) => [n % 4]),
  },
  'a call': {
    create: 'create table $t (n int); create procedure add_$t (n int) insert into $t values (n), (-n)',
    text: 'call add_$t(?)',
    sets: setsOf(200, (n) => [n]),
  },
};

let tables = 0;

async function create(server, sql: string): Promise<(text: string) => string> {
  const name = `t${++tables}`;
  const named = (text: string) => text.replaceAll('$t', name);
  await server.admin(named(sql));
  return named;
}

/** What a batch is to equal: its sets as statements of their own. */
async function oneByOne(on, text: string, sets: unknown[][]) {
  const results: any[] = [];
  for (const values of sets) results.push(await on.query(text, values));
  const keys = results.flatMap(({ generatedKeys }) => generatedKeys ?? []);
  const rowCounts = results.map(({ rowCount }) => rowCount);
  const [rows, command] = [results.flatMap(({ rows }) => rows), results[0].command];
  return {
    rows,
    rowCounts,
    rowCount: rowCounts.reduce((a, b) => a + b),
    command,
    generatedKeys: keys.length ? keys : undefined,
  };
}

async function compare(t, server, what: string, given: Case, inTransaction: boolean, options: DataSourceOptions = {}) {
  const front = await startFront(t, server.url);
  const outcomes: unknown[] = [];
  for (const run of [oneByOne, (on, text, sets) => on.batch(text, sets)]) {
    const named = await create(server, given.create);
    const db = open(t, front, { pool: { max: 1 }, ...options });
    await db.ready();
    front.writes.length = 0;
    const store = (on) => run(on, named(given.text), given.sets);
    const { rows, rowCounts, rowCount, command, generatedKeys } = await (inTransaction
      ? db.transaction(store)
      : store(db));
    const writes = [...front.writes];
    const last = given.text.startsWith('call') ? [] : (await db.query('select last_insert_id(), @@sql_notes')).rows;
    const stored = (await db.query(named('select * from $t'))).rows;
    outcomes.push({ rows, rowCounts, rowCount, command, generatedKeys, last, stored });
    front.writes.splice(0, Infinity, ...writes);
    await db.close();
  }
  t.strictSame(outcomes[1], outcomes[0], what);
  return front.writes.filter(([packet]) => packet[4] !== 1);
}

for (const inTransaction of [false, true]) {
  mariadbTest(
    `a batch equals its statements, in a few round trips, ${inTransaction ? 'in a transaction' : 'alone'}`,
    async (t, server) => {
      const returnsKeys = await isMariadb(server);
      for (const [what, given] of Object.entries(CASES)) {
        const writes = await compare(t, server, what, given, inTransaction);
        // A call has a transaction and a reset around it.
        t.ok(writes.length <= (what === 'a call' ? 14 : 4), `in ${writes.length} round trips`);
        const isMultiRow = given.multiRow === true || (given.multiRow === 'keyed' && (returnsKeys || !inTransaction));
        t.equal(
          Buffer.concat(writes.flat()).includes('\n;'),
          !isMultiRow,
          isMultiRow ? 'as one INSERT' : 'as one text',
        );
      }
    },
  );
}

mariadbTest('so it does whatever the session is set to', async (t, server) => {
  const settings: Record<string, DataSourceOptions> = {
    'a step between keys': { sessionSettings: { auto_increment_increment: 3, auto_increment_offset: 2 } },
    'no backslash escapes': { sessionSettings: { sql_mode: 'NO_BACKSLASH_ESCAPES' } },
    'another collation': { sessionSettings: { collation_connection: 'utf8mb4_bin' } },
    'one statement for each text': { driverOptions: { multipleStatements: false } },
    'a parser for integers': { types: { parsers: { int: (text) => `#${text}` } } },
  };
  for (const [what, options] of Object.entries(settings))
    for (const name of ['no key', 'generated keys', 'an update'])
      t.ok((await compare(t, server, `${what}: ${name}`, CASES[name], false, options)).length <= 6);
  await compare(t, server, 'a definition that hides its key', CASES['keys asked for with NULL'], false, {
    sessionSettings: { sql_mode: (await isMariadb(server)) ? 'NO_FIELD_OPTIONS' : 'ANSI' },
  });
});

mariadbTest('several statements in a text are refused again after a batch', async (t, server) => {
  const named = await create(server, 'create table $t (n int primary key)');
  const db = open(t, server, { pool: { max: 1 }, driverOptions: { multipleStatements: false } });
  for (const sets of [
    [[1], [2]],
    [[3], [1]],
  ]) {
    await db.batch(named('insert into $t values (?)'), sets).catch(() => {});
    t.match(await failureOf(db.query('select 1; select 2')), { errno: 1064 });
  }
});

mariadbTest('the keys are those that a trigger has set, for all rows or a few', async (t, server) => {
  for (const condition of ['true', 'new.n % 50 = 7']) {
    const definition = `create table $t (${KEYED}); create trigger key_$t before insert on $t for each row set new.id = if(${condition}, 5000 - new.n, null)`;
    for (const inTransaction of [false, true]) {
      const named = await create(server, definition);
      const db = open(t, server);
      const store = (on) =>
        on.batch(
          named('insert into $t (n) values (?)'),
          setsOf(100, (n) => [n]),
        );
      const { generatedKeys } = await (inTransaction ? db.transaction(store) : store(db));
      t.same(
        generatedKeys,
        (await server.admin(named('select id from $t order by n'))).map(({ id }) => String(id)),
      );
    }
  }
});

mariadbTest('a failure names its set, and leaves nothing but what the transaction did before', async (t, server) => {
  const failures = [
    [{}, [3, 'again'], { kind: 'unique-violation' }],
    [{}, [500, 'x'.repeat(41)], { errno: 1406 }],
    [{ sql_mode: '' }, [null, ''], { kind: 'not-null-violation' }],
    [{}, [500], { kind: 'usage' }],
  ] as const;
  for (const [sessionSettings, bad, expected] of failures) {
    const named = await create(
      server,
      'create table $t (id int auto_increment key, n int not null unique, note varchar(40))',
    );
    const db = open(t, server, { sessionSettings });
    const sets = setsOf(200, (n) => (n === 137 ? [...bad] : [n, 'fine']));
    const store = (on) => failureOf(on.batch(named('insert into $t (n, note) values (?, ?)'), sets));
    t.match(await store(db), { ...expected, batchIndex: 137, safeToRetry: true });
    await db.transaction(async (tx) => {
      await tx.query(named('insert into $t (n) values (-1)'));
      t.match(await store(tx), { ...expected, batchIndex: 137 });
    });
    t.same(await server.admin(named('select n from $t')), [{ n: -1 }]);
  }
});

mariadbTest(
  'where rows cannot be rolled back, no set runs twice, and none after the one that fails',
  async (t, server) => {
    const db = open(t, server);
    const sets = setsOf(20, (n) => [n === 12 ? null : n]);
    const direct = await create(server, 'create table $t (n int not null) engine = MyISAM');
    t.match(await failureOf(db.batch(direct('insert into $t values (?)'), sets)), { batchIndex: 12 });
    t.same(await server.admin(direct('select count(*) as n from $t')), [{ n: 12 }]);
    const logged = await create(
      server,
      `create table $t (n int not null); create table log_$t (n int) engine = MyISAM;
    create trigger log_$t after insert on $t for each row insert into log_$t values (new.n)`,
    );
    t.match(await failureOf(db.batch(logged('insert into $t values (?)'), sets)), {
      message: /without transactions/,
      safeToRetry: false,
    });
    t.same(await server.admin(logged('select n from $t union all select n from log_$t where n = 5')), [{ n: 5 }]);
  },
);

mariadbTest('a failure names its set in a transaction that has changed such a table before', async (t, server) => {
  const named = await create(
    server,
    'create table $t (n int primary key); create table log_$t (n int) engine = MyISAM',
  );
  await open(t, server).transaction(async (tx) => {
    await tx.query(named('insert into log_$t values (1)'));
    t.match(
      await failureOf(
        tx.batch(
          named('insert into $t values (?)'),
          setsOf(20, (n) => [n % 12]),
        ),
      ),
      { batchIndex: 12 },
    );
  });
});

mariadbTest('after a deadlock no later set runs outside the transaction', async (t, server) => {
  for (const text of ['insert into $t values (?)', 'insert into $t select ?']) {
    const named = await create(server, 'create table $t (n int primary key)');
    const db = open(t, server);
    const rival = await db.getConnection();
    await rival.begin();
    // The transaction that has changed less is the victim.
    await rival.batch(
      named(text),
      setsOf(300, (n) => [n === 0 ? 10 : -n]),
    );
    const failure = failureOf(
      db.transaction((tx) =>
        tx.batch(
          named(text),
          setsOf(20, (n) => [n]),
        ),
      ),
    );
    const dirty = `set session transaction isolation level read uncommitted; select n from $t where n = 9`;
    await until(async () => (await server.admin(named(dirty))).length > 0);
    await rival.query(named('insert into $t values (0)'));
    t.match(await failure, { kind: 'deadlock' });
    await rival.rollback();
    t.same(await server.admin(named('select n from $t')), []);
  }
});

mariadbTest('a timeout stops a batch that waits for a lock, and nothing is kept', async (t, server) => {
  const named = await create(server, 'create table $t (n int primary key)');
  const db = open(t, server);
  const rival = await db.getConnection();
  await rival.begin();
  await rival.query(named('insert into $t values (10)'));
  for (const text of ['insert into $t values (?)', 'insert into $t select ?'])
    t.match(
      await failureOf(
        db.batch(
          named(text),
          setsOf(20, (n) => [n]),
          { timeout: 100 },
        ),
      ),
      { kind: 'query-timeout' },
    );
  await rival.rollback();
  t.same(await server.admin(named('select n from $t for update')), []);
});

mariadbTest('a text that is left open is not joined to the next set', async (t, server) => {
  const named = await create(server, 'create table $t (note text)');
  const sets = setsOf(10, () => ['*/ ; delete from nowhere; /*']);
  const outcome = await open(t, server)
    .batch(named('insert into $t select ? /* open'), sets)
    .catch((error) => error);
  t.ok(outcome.rowCount === 10 || (outcome.errno === 1064 && outcome.batchIndex === 0));
});

mariadbTest('a call with an OUT parameter, and RETURNING, give the rows of each set', async (t, server) => {
  const named = await create(
    server,
    `create table $t (${KEYED}); create procedure twice_$t (n int, out m int) set m = 2 * n`,
  );
  const db = open(t, server);
  const called = await db.batch(
    named('call twice_$t(?, ?)'),
    setsOf(10, (n) => [n, null]),
    { rowMode: 'array' },
  );
  t.same(
    called.rows,
    setsOf(10, (n) => [2 * n]),
  );
  await requireMariadb(server, 'RETURNING');
  const returned = await db.batch(
    named('insert into $t (n) values (?) returning n'),
    setsOf(10, (n) => [n]),
    { rowMode: 'array' },
  );
  t.same(
    returned.rows,
    setsOf(10, (n) => [n]),
  );
});
