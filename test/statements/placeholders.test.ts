import tap from 'tap';
import { postgresSyntax } from '../../src/drivers/postgres/sql/syntax';
import { pickNamed, rewriteNamed, rewriteQuestionMarks } from '../../src/statements/placeholders';

tap.test('a repeated name takes one position where placeholders are numbered', async (t) => {
  t.strictSame(rewriteNamed("select :a, :b::int, :a, j ? 'k'", postgresSyntax), {
    text: "select $1, $2::int, $1, j ? 'k'",
    names: ['a', 'b'],
  });
  t.strictSame(rewriteNamed(':a, :b, :a', { ...postgresSyntax, placeholders: '?' }), {
    text: '?, ?, ?',
    names: ['a', 'b', 'a'],
  });
});

tap.test('question marks are numbered, and a doubled one is literal', async (t) => {
  t.strictSame(rewriteQuestionMarks("select ?, '?', j ??| ? -- ?", postgresSyntax), {
    text: "select $1, '?', j ?| $2 -- ?",
    count: 2,
  });
});

tap.test('a placeholder never merges with the word beside it', async (t) => {
  t.equal(rewriteQuestionMarks('limit?offset?', postgresSyntax).text, 'limit $1 offset $2');
  t.equal(rewriteNamed('limit:n', postgresSyntax).text, 'limit $1');
});

tap.test('styles of placeholder cannot be mixed', async (t) => {
  t.throws(() => rewriteNamed('select :a, $2', postgresSyntax), { kind: 'usage', message: /\$2/ });
  t.throws(() => rewriteQuestionMarks('select ?, $2', postgresSyntax), { kind: 'usage', message: /\$2/ });
});

tap.test('a name takes null and getters, but not undefined or what every object inherits', async (t) => {
  const values = Object.create(
    {
      get b() {
        return 2;
      },
    },
    { a: { value: null } },
  );
  t.strictSame(pickNamed(['a', 'b'], values), [null, 2]);
  t.throws(() => pickNamed(['a'], { a: undefined }), { kind: 'usage' });
  for (const name of ['constructor', '__proto__']) t.throws(() => pickNamed([name], {}), { kind: 'usage' });
  t.throws(() => pickNamed(['userId'], { user_id: 1 }), { message: /:userId has no value.*"user_id"/ });
});
