import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import tap from 'tap';
import { mysqlSyntax } from '../../src/drivers/mysql/sql/syntax';
import { postgresSyntax } from '../../src/drivers/postgres/sql/syntax';
import { sqlServerSyntax } from '../../src/drivers/sqlserver/sql/syntax';
import { rewriteNamed, rewriteQuestionMarks } from '../../src/statements/placeholders';
import { scan } from '../../src/statements/scanner';
import { placeholder } from '../../src/statements/syntax';
import { open } from '../support/data-source';
import { mariadbTest } from '../support/mariadb';
import { postgresTest } from '../support/postgres';
import { damaged, holds, isRefused } from '../support/property';

const UNITS = [...`'"\`\\$:?-/*[]#@!\n\r eEa1é`, ':a', '$1', '@p1', '$$', '--', '/*', '*/', '??'];
const awkward = fc.string({ unit: fc.constantFrom(...UNITS), maxLength: 12 });

const doubled = (text) => `'${text.replaceAll("'", "''")}'`;
const backslashed = (text, quote = "'") => quote + text.replace(/['"\\]/g, '\\$&') + quote;
const oneLine = (text) => text.replace(/[\r\n]/g, '');
const inert = (text) => text.replace(/[*/]/g, '$& ');
const nested = (text) => `/* /* ${inert(text)} */ ${inert(text)} */`;

/** Each way to write a given text as a string, and to hide it in a comment. */
const DIALECTS = {
  PostgreSQL: {
    syntax: postgresSyntax,
    strings: [
      doubled,
      (text) => `E${backslashed(text)}`,
      (text) => `e''\n${backslashed(text)}`,
      (text) => `$q$${text}$q$`,
    ],
    comments: [nested, (text) => `--${oneLine(text)}\n`, (text) => `--${oneLine(text)}\r`],
  },
  MySQL: {
    syntax: mysqlSyntax,
    strings: [(text) => doubled(text.replaceAll('\\', '\\\\')), backslashed, (text) => backslashed(text, '"')],
    comments: [
      (text) => `/* /* ${inert(text)} */`,
      (text) => `-- ${text.replaceAll('\n', '')}\n`,
      (text) => `#${text.replaceAll('\n', '')}\n`,
    ],
  },
  'SQL Server': {
    syntax: sqlServerSyntax,
    strings: [doubled, (text) => `N${doubled(text)}`],
    comments: [nested, (text) => `--${oneLine(text)}\r\n`],
  },
};

/** A SELECT of strings and placeholders in turn, among comments and odd names, and the row that it gives. */
function selects({ syntax, strings, comments }) {
  const pair = fc.record({
    text: awkward,
    quote: fc.constantFrom(...strings),
    comment: fc.constantFrom(() => '', ...comments),
  });
  return fc.array(pair, { minLength: 1, maxLength: 4 }).map((pairs) => {
    const write = (mark) =>
      `select ${pairs.map(({ text, quote, comment }, index) => {
        const name = syntax.quoteIdentifier(`c${text}c`);
        return `${quote(text)} as ${name},${comment(text)}${mark(index)}${comment(text)}`;
      })}`;
    return {
      named: write((index) => `:v${index}`),
      marked: write(() => '?'),
      native: write((index) => placeholder(syntax, index + 1)),
      values: pairs.map((_, index) => `value ${index}`),
      row: pairs.flatMap(({ text }, index) => [text, `value ${index}`]),
    };
  });
}

for (const [name, dialect] of Object.entries(DIALECTS)) {
  const { syntax } = dialect;

  void tap.test(`${name}: both styles become the native text, whatever strings and comments hold`, async (t) => {
    holds(t, selects(dialect), ({ named, marked, native, values }) => {
      deepStrictEqual(rewriteNamed(named, syntax), { text: native, names: values.map((_, index) => `v${index}`) });
      deepStrictEqual(rewriteQuestionMarks(marked, syntax), { text: native, count: values.length });
    });
  });

  void tap.test(`${name}: damaged text scans in order, and is rewritten or refused as misuse`, async (t) => {
    const check = ({ named, marked }) => {
      for (const text of [...damaged(named, `'\\?`), ...damaged(marked, '$@/')]) {
        let reached = 0;
        scan(text, syntax, (_type, start, end) => {
          if (start < reached || end <= start || end > text.length) throw new Error(`a bad token in ${text}`);
          reached = end;
        });
        isRefused(() => rewriteNamed(text, syntax), 'usage');
        isRefused(() => rewriteQuestionMarks(text, syntax), 'usage');
      }
    };
    holds(t, selects(dialect), check, 20);
  });
}

async function agreesWithServer(t, db, dialect) {
  for (const { named, marked, values, row } of fc.sample(selects(dialect), { seed: 1, numRuns: 150 })) {
    const byName = Object.fromEntries(values.map((value, index) => [`v${index}`, value]));
    const results = [
      await db.query(named, byName, { rowMode: 'array' }),
      await db.prepareStatement(marked).execute(values, { rowMode: 'array' }),
    ];
    t.strictSame(
      results.map(({ rows }) => rows[0]),
      [row, row],
      JSON.stringify(named),
    );
  }
}

postgresTest('PostgreSQL finds strings, comments and placeholders where the scanner does', (t, server) =>
  agreesWithServer(t, open(t, server), DIALECTS.PostgreSQL),
);

mariadbTest('MariaDB finds strings, comments and placeholders where the scanner does', async (t, server) => {
  for (const prepareThreshold of [0, 1])
    await agreesWithServer(t, open(t, server, { prepareThreshold }), DIALECTS.MySQL);
});

postgresTest('a doubled question mark stays part of its operator', async (t, server) => {
  const statement = open(t, server).prepareStatement(
    `select j @?? '$.a' as path, j??'a' as key, j??|array[?] as some, j??&array['a', ?] as every
     from (select '{"a": 1}'::jsonb as j) t`,
  );
  t.strictSame((await statement.execute(['a', 'b'])).rows, [{ path: true, key: true, some: true, every: false }]);
});
