import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { parse, type ParseError } from 'jsonc-parser';
import t from 'tap';
import { parseJsonc } from '../../src/config/files/jsonc';
import { damaged, holds } from '../support/property';

const SAMPLE =
  '// top\r\n{ "name": "a\\t\\u00e9\\"//", /* two\nlines **/ "sizes": [0, -1.5e+3, 20,],\r"on": true, "deep": {"x": null},\n}';

function ours(text: string) {
  try {
    return { value: parseJsonc(text, 'the file') };
  } catch (error: any) {
    const [, line, column] = /^In the file, line (\d+), column (\d+): /.exec(error.message)!;
    return { line: Number(line), column: Number(column) };
  }
}

/** As the parser of VS Code, where such files are written, reads it. */
function editors(text: string) {
  const errors: ParseError[] = [];
  const value = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  if (errors.length === 0) return { value };
  const lines = text.slice(0, errors[0].offset).split(/\r\n|\r|\n/);
  return { line: lines.length, column: lines.at(-1)!.length + 1 };
}

t.test('reads comments and trailing commas', async (t) => {
  t.strictSame(ours(SAMPLE), { value: { name: 'a\té"//', sizes: [0, -1500, 20], on: true, deep: { x: null } } });
  t.strictSame(ours(' /* nothing */ // at all'), { value: undefined });
});

t.test("gives a damaged text the editor's value, or its first fault's place", async (t) => {
  const texts = [...damaged(SAMPLE, '{}[]:,"\\/*-+.e0x\'\t\n\0\u00a0')];
  t.strictSame(
    texts.filter((text) => !isDeepStrictEqual(ours(text), editors(text))),
    [],
  );
});

t.test('reads plain JSON as JSON.parse does', async (t) => {
  const texts = fc.json({ maxDepth: 5, stringUnit: 'binary' }).filter((text) => !text.includes('"__proto__"'));
  holds(t, texts, (text) => {
    if (!isDeepStrictEqual(ours(text), { value: JSON.parse(text) })) throw new Error('differs');
  });
});

t.test('says what is wrong', async (t) => {
  for (const [text, problem] of [
    ['{ 1: 2 }', 'a key in double quotes is expected'],
    ['{ "a" 2 }', 'a colon is expected'],
    ['{ "a": }', 'a value is expected'],
    ['[1 2]', 'a comma is expected'],
    ['[1,', 'a closing bracket is expected'],
    ['{', 'a closing brace is expected'],
    ['{} {}', 'the file should end here'],
    ['[1.]', 'a number is incomplete'],
    ['/*/', 'a comment is not closed'],
    ['"C:\\users"', 'text has a bad \\u escape'],
    ['"C:\\dir"', 'text has a bad escape'],
    ['"a\tb"', 'text has a control character'],
  ]) {
    t.throws(() => parseJsonc(text, 'the file'), { kind: 'config', message: problem }, text);
  }
});
