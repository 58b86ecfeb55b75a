import { deepStrictEqual, ok } from 'node:assert';
import fc from 'fast-check';
import tap from 'tap';
import { parseEscape } from '../../src/callable/escape';
import { parseRoutineName } from '../../src/callable/names';
import { mysqlSyntax } from '../../src/drivers/mysql/sql/syntax';
import { postgresSyntax } from '../../src/drivers/postgres/sql/syntax';
import { sqlServerSyntax } from '../../src/drivers/sqlserver/sql/syntax';
import { underHeapCap } from '../support/capped-process';
import { damaged, holds, isRefused } from '../support/property';

const SYNTAXES = [postgresSyntax, mysqlSyntax, sqlServerSyntax];
const STRAYS = `'"\`[]{}(),.?\\\0`;

const awkward = fc.string({ unit: fc.constantFrom(...`'"\`[]{}(),.?=-/* aé`), minLength: 1, maxLength: 8 });
const blank = fc.constantFrom('', ' ', '\t', '\r\n');

/** The one or two parts of a name, each with how it is written. */
const nameParts = (syntax) =>
  fc.array(
    fc.oneof(
      fc.stringMatching(/^[a-zA-Z_é][\w$é]{0,8}$/).map((text) => ({ written: text, part: { text, quoted: false } })),
      fc
        .tuple(awkward, syntax)
        .map(([text, { quoteIdentifier }]) => ({ written: quoteIdentifier(text), part: { text, quoted: true } })),
    ),
    { minLength: 1, maxLength: 2 },
  );

const names = fc.tuple(nameParts(fc.constantFrom(...SYNTAXES)), blank).map(([parts, gap]) => ({
  text: parts.map(({ written }) => gap + written + gap).join('.'),
  expected: { parts: parts.map(({ part }) => part) },
}));

const argument = fc.oneof(
  fc.constant(['?', 'placeholder']),
  fc.integer().map((literal) => [String(literal), { literal }]),
  fc.integer({ min: -999, max: 999 }).map((n) => [String(n / 8), { literal: n / 8 }]),
  awkward.map((literal) => [`'${literal.replaceAll("'", "''")}'`, { literal }]),
  fc.constantFrom(['NULL', { literal: null }], ['true', { literal: true }], ['False', { literal: false }]),
);

const escapes = fc.constantFrom(...SYNTAXES).chain((syntax) =>
  fc
    .record({
      parts: nameParts(fc.constant(syntax)),
      given: fc.array(argument, { maxLength: 4 }),
      hasReturn: fc.boolean(),
      hasParentheses: fc.boolean(),
      call: fc.mixedCase(fc.constant('call')),
      gap: fc.oneof(blank, fc.constantFrom('/* ?, ) */', '-- }\n')),
    })
    .map(({ parts, given, hasReturn, hasParentheses, call, gap }) => {
      const written = parts.map(({ written }) => written);
      const list = given.map(([text]) => text).join(`${gap},${gap}`);
      const tokens = [
        ...(hasReturn ? ['?', '='] : []),
        `${call} `,
        written.join(`${gap}.${gap}`),
        ...(hasParentheses || given.length > 0 ? ['(', list, ')'] : []),
      ];
      return {
        syntax,
        bare: tokens.join(gap),
        braced: ['{', ...tokens, '}'].join(gap),
        expected: { name: written.join('.'), hasReturn, slots: given.map(([, slot]) => slot) },
      };
    }),
);

void tap.test("a routine's name reads the same in any database's quotes", async (t) => {
  holds(t, names, ({ text, expected }) => deepStrictEqual(parseRoutineName(text), expected));
});

void tap.test('a damaged name is another name, or is refused as misuse', async (t) => {
  const check = ({ text }) => {
    for (const each of damaged(text, STRAYS)) isRefused(() => parseRoutineName(each), 'usage');
  };
  holds(t, names, check, 30);
});

void tap.test('an escape reads the same in any case, spacing and comments, with or without braces', async (t) => {
  holds(t, escapes, ({ syntax, bare, braced, expected }) => {
    for (const text of [bare, braced]) deepStrictEqual(parseEscape(text, syntax), expected);
  });
});

void tap.test('an escape cut short is always refused, and other damage raises nothing else', async (t) => {
  const check = ({ syntax, braced }) => {
    const refuses = (text) => isRefused(() => parseEscape(text, syntax), 'usage');
    for (let end = 0; end < braced.length; end++) ok(refuses(braced.slice(0, end)), braced.slice(0, end));
    for (const text of damaged(braced, STRAYS)) refuses(text);
  };
  holds(t, escapes, check, 20);
});

void tap.test('in a small heap, escapes and names are read up to their limits and refused past them', async (t) => {
  const outcomes = await underHeapCap(`
    const { parseEscape } = load('callable/escape');
    const { parseRoutineName } = load('callable/names');
    const { postgresSyntax } = load('drivers/postgres/syntax');
    const escape = (text) => outcome(() => parseEscape(text, postgresSyntax));
    return [
      await escape('{call p(' + '?,'.repeat(49_990) + '?)}'),
      await escape('{call p' + '('.repeat(99_000)),
      await escape('{call p(' + '?,'.repeat(5_000_000) + '?)}'),
      await outcome(() => parseRoutineName('p'.repeat(1000))),
      await outcome(() => parseRoutineName('p'.repeat(1001))),
      await outcome(() => parseRoutineName('\\u00a0'.repeat(999) + '!')),
    ];`);
  t.match(outcomes, [/^accepted/, /^usage/, /^usage: .*at most 100000/, /^accepted/, /^usage/, /^usage/]);
});
