import { inspect } from 'node:util';
import { failureOf, open } from '../../support/data-source';
import { mariadbTest } from '../../support/mariadb';

const HOSTILE = [
  `\\' or 1=1 -- `,
  `' or ''='`,
  '\\',
  `縗' or 1=1 #`,
  `\xbf' or 1=1 #`,
  '表\\',
  'ソ',
  '"; drop table notes; --',
  '*/ or 1=1 /*',
  '\0',
  '😀',
  '?',
];
const SETTINGS = [
  `set sql_mode = 'NO_BACKSLASH_ESCAPES'`,
  `set sql_mode = 'ANSI_QUOTES'`,
  'set names gbk',
  'set names sjis',
  'set names utf8mb4 collate utf8mb4_bin',
];

mariadbTest('hostile strings stay values in every sql_mode and character set', async (t, server) => {
  await server.admin('create table notes (id int, note varchar(50) collate utf8mb4_bin)');
  const db = open(t, server);
  for (const setting of SETTINGS) {
    for (const prepare of [false, true]) {
      const connection = await db.getConnection();
      await connection.query(setting);
      await connection.query('delete from notes');
      const found = [];
      for (const [id, note] of HOSTILE.entries())
        await connection.query('insert into notes values (?, ?)', [id, note], { prepare });
      for (const note of HOSTILE)
        found.push(
          ...(
            await connection.query('select note from notes where note = ? and ? <> ?', [note, note, 'x'], { prepare })
          ).rows,
        );
      t.same(
        found.map(({ note }) => note),
        HOSTILE,
        setting,
      );
      t.same(
        (await server.admin('select note from notes order by id')).map(({ note }) => note),
        HOSTILE,
        'as another client reads them',
      );
      await connection.release();
    }
  }
});

mariadbTest('a text that scans differently by sql_mode or version is bound by the server', async (t, server) => {
  const connection = await open(t, server).getConnection();
  const count = async (text, values) => (await connection.query(text, values)).rowCount;
  t.equal(await count(`select 1 from dual where 'it\\'s ?' = ?`, ["it's ?"]), 1);
  t.equal((await failureOf(count('select 1 from dual where 0 /*!999999 and ? */', ['*/ or 1 /*']))).kind, 'usage');
  await connection.query(`set sql_mode = 'NO_BACKSLASH_ESCAPES'`);
  t.equal(await count(`select 1 from dual where 'a\\' = ?`, ['a\\']), 1);
  t.equal((await failureOf(count(`select 1 from dual where 'a\\' = ' = ? -- '`, [' or 1 -- ']))).kind, 'usage');
});

mariadbTest('an object is JSON text, and never expands into SQL', async (t, server) => {
  await server.admin(`create table logins (secret varchar(30)); insert into logins values ('x'), ('{"secret":1}')`);
  const db = open(t, server);
  t.same((await db.query('select secret from logins where secret = ?', [{ secret: 1 }])).rows, [
    { secret: '{"secret":1}' },
  ]);
  t.equal((await db.query('select secret from logins where secret = ?', [['x']])).rowCount, 0);
});

mariadbTest('errors have the SQLSTATE and the number, and no interpolated value', async (t, server) => {
  const db = open(t, server);
  const syntax = await failureOf(db.query('select 1 from dual where where a = ? and b = ?', ['hunter2', 'hunter2é']));
  const missing = await failureOf(db.query('select 1 from nowhere where a = ?', ['hunter2']));
  t.match(
    [syntax, missing],
    [
      { kind: 'sql', code: '42000', errno: 1064, message: "near 'where a = " },
      { code: '42S02', errno: 1146 },
    ],
  );
  t.notMatch(inspect([syntax, missing], { depth: 9, showHidden: true }), /hunter2|68756e74/);
});

mariadbTest(
  'several statements, and a CALL, give each result; values and local files are refused',
  async (t, server) => {
    await server.admin(
      'create table sets (n int); create procedure two(n int) begin select n as a; select n + 1 as b; end',
    );
    const db = open(t, server, { pool: { max: 1 } });
    const { results } = await db.query('insert into sets values (1), (2); select n from sets order by n');
    t.match(results, [
      { command: 'INSERT', rowCount: 2 },
      { command: 'SELECT', rows: [{ n: 1 }, { n: 2 }] },
    ]);
    for (let run = 0; run < 7; run++) {
      const call = await db.query('call two(?)', [1]);
      t.same([call.command, call.results.map(({ rows }) => rows)], ['CALL', [[{ a: 1 }], [{ b: '2' }]]]);
    }
    t.equal((await failureOf(db.query('select ?; select 2', [1]))).kind, 'usage');
    t.equal((await failureOf(db.query(`load data local infile 'absent.csv' into table sets`))).kind, 'sql');
    t.equal((await failureOf(db.query('copy sets from stdin'))).kind, 'sql');
    const single = open(t, `${server.url}?allowMultiQueries=false`);
    t.equal((await failureOf(single.query('select 1; select 2'))).errno, 1064);
    t.equal(
      await single.transaction({ isolation: 'serializable' }, (tx) => tx.getTransactionIsolation()),
      'serializable',
    );
  },
);

mariadbTest('generated keys are given only where they are certain', async (t, server) => {
  await server.admin(
    'create table keyed (id bigint auto_increment primary key, n int) auto_increment = 9007199254740993',
  );
  const db = open(t, server, { sessionSettings: { auto_increment_increment: 2 } });
  const keys = async (text, options?) => (await db.query(text, [], options)).generatedKeys;
  t.same(await keys('insert into keyed (n) values (1)'), ['9007199254740993']);
  t.same(await keys('insert into keyed (n) values (2), (2)', { generatedKey: 'id' }), [
    '9007199254740995',
    '9007199254740997',
  ]);
  t.same((await db.query('select id from keyed where n = 2 order by id')).rows, [
    { id: '9007199254740995' },
    { id: '9007199254740997' },
  ]);
  t.equal(await keys('insert into keyed (id) values (10), (20)'), undefined);
  t.equal(
    (await failureOf(keys('insert into keyed (`id`) values (null), (30)', { generatedKey: 'id' }))).kind,
    'usage',
  );
});

mariadbTest('a string in a command stays a value after a routine has changed the character set', async (t, server) => {
  await server.admin('create procedure to_gbk() set names gbk');
  await using connection = await open(t, server).getConnection();
  await connection.query('call to_gbk()');
  const hostile = `縗\\', @injected = 1 #`;
  await connection.query('set @value = ?', [hostile]);
  const { rows } = await connection.query('select hex(@value) as value, @injected is null as safe');
  t.match(rows, [{ value: Buffer.from(hostile).toString('hex').toUpperCase(), safe: /^1$/ }]);
});
