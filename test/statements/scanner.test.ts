import fc from 'fast-check';
import tap from 'tap';
import { postgresSyntax } from '../../src/drivers/postgres/sql/syntax';
import { scan } from '../../src/statements/scanner';

function tokens(text, syntax = postgresSyntax) {
  const found = [];
  scan(text, syntax, (type, start, end) => found.push({ type, start, end, text: text.slice(start, end) }));
  return found;
}

function placeholders(text, syntax = postgresSyntax) {
  return tokens(text, syntax)
    .filter(({ type }) => !['word', 'quoted', 'symbol'].includes(type))
    .map((token) => token.text);
}

const CASES = {
  'each kind of placeholder is found': [
    ['a = :a_1 and b = $12 and c = ? and d ?? :größe', ':a_1', '$12', '?', '??', ':größe'],
  ],
  'strings and quoted names hide placeholders': [
    [`':a ? $1' ":b" :c`, ':c'],
    [`'it''s :a' "x"":b" :c`, ':c'],
    [`'\\' :a`, ':a'],
  ],
  'a backslash escapes only in an E-string': [
    [`E'\\' :a' :b`, ':b'],
    [`e'\\\\' :a`, ':a'],
    [`like'\\' :a`, ':a'],
  ],
  'an E-string goes on after a line break': [
    [`E'a' -- c\n -- d\n '\\' :a' :b`, ':b'],
    [`E'a' '\\' :a`, ':a'],
  ],
  'comments hide placeholders, and block comments nest': [
    ['-- :a\n:b --:c\r:d', ':b', ':d'],
    ['/* :a /* :b */ :c */ :d', ':d'],
    ["/*/ ' */ :a", ':a'],
  ],
  'casts and named arguments are not parameters': [['a::int, :b::text, f(c := 1, d => :e)', ':b', ':e']],
  'dollar quotes end only at their own tag': [
    ['$$ :a $$ :b', ':b'],
    ['$x$ $$ :a $X$ $1 $x$ $2', '$2'],
    ['a$b$ :c a$1', ':c'],
  ],
  'array slices are not parameters': [
    ['a[1:n], a[i:j], a[f(x):n], a[b[1]:n], a[1:2]'],
    ['a[:i], array[:a, :b], a[1: :c]', ':i', ':a', ':b', ':c'],
  ],
  'JSON operators and pairs are not named parameters': [
    [`j->>'a', j #> :p, json_object('k':v)`, ':p'],
    ['j ??| a, j @?? p', '??', '??'],
  ],
  'what is never closed runs to the end': [["' :a"], ['" :a'], ["E'\\"], ['/* /* */ :a'], ['$q$ :a']],
};

for (const [name, cases] of Object.entries(CASES)) {
  tap.test(name, async (t) => {
    for (const [text, ...expected] of cases) t.strictSame(placeholders(text), expected, JSON.stringify(text));
  });
}

tap.test('a syntax without dollar quotes or nested comments has neither', async (t) => {
  const plain = { ...postgresSyntax, placeholders: '?', dollarQuotes: false, nestedComments: false };
  t.strictSame(placeholders('$$ :a $$ $1 /* /* */ :b', plain), [':a', ':b']);
});

// A quadratic scan of any of these would outlast the test's timeout many times over.
tap.test('megabytes of awkward text are scanned to their end', async (t) => {
  for (const unit of ['/*', "''", '$a', '$ ', '[:', "E'' ", "E''\n", "E''--\n--\n", '-']) {
    const text = `${unit.repeat(500_000)}\nx`;
    let last = 0;
    scan(text, postgresSyntax, (_type, _start, end) => (last = end));
    t.equal(last, unit === '/*' ? 0 : text.length, JSON.stringify(unit));
  }
  t.strictSame(placeholders(`E''${'\n'.repeat(10_000_000)}:a`), [':a']);
});

const awkward = fc.string({ unit: fc.constantFrom(...`'"\\$:?-/*[]\n eEa1é`), maxLength: 30 });

tap.test('tokens of any text are in order, not empty and inside it', async (t) => {
  const holds = (text) =>
    tokens(text).every(
      ({ start, end }, i, all) => start >= (all[i - 1]?.end ?? 0) && end > start && end <= text.length,
    );
  t.equal(fc.check(fc.property(awkward, holds), { seed: 1, numRuns: 3000 }).counterexample, null);
});

tap.test('any text, properly quoted, hides its placeholders and no others', async (t) => {
  const quote = fc.constantFrom(
    (text) => `'${text.replaceAll("'", "''")}'`,
    (text) => `"${text.replaceAll('"', '""')}"`,
    (text) => `E'${text.replace(/['\\]/g, '\\$&')}'`,
    (text) => `$tag$${text}$tag$`,
    (text) => `--${text.replaceAll('\n', '')}\n`,
    (text) => `/* /* ${text.replaceAll('*', '* ').replaceAll('/', '/ ')} */ */`,
  );
  const holds = (parts) => {
    const text = parts.map(([wrap, inside], i) => `${wrap(inside)} :p${i} `).join('');
    return placeholders(text).join() === parts.map((_, i) => `:p${i}`).join();
  };
  t.equal(
    fc.check(fc.property(fc.array(fc.tuple(quote, awkward)), holds), { seed: 2, numRuns: 1000 }).counterexample,
    null,
  );
});
