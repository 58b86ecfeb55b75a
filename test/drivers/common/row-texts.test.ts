import assert from 'node:assert';
import fc from 'fast-check';
import t from 'tap';
import { cutAscii, cutText, readAscii, readText, startRow, withCuts } from '../../../src/drivers/common/row-texts';
import { holds } from '../../support/property';

/** Cuts `fields` from one row, in which each follows a byte that would continue a character. */
function cutAll(fields: Buffer[], buffer = Buffer.alloc(8192, 0x80), cut = cutText) {
  let end = 0;
  const places = fields.map((field) => [++end, (end += field.copy(buffer, end))]);
  startRow(buffer, end);
  return places.map(([from, to]) => cut(buffer, from, to));
}

const assertCuts = (fields: Buffer[], buffer?: Buffer) =>
  assert.deepStrictEqual(cutAll(fields, buffer), fields.map(String));

t.test('a row in a reused buffer gets nothing of the row before it', async (t) => {
  const buffer = Buffer.alloc(64);
  for (const cut of [cutText, cutAscii]) {
    for (const texts of [
      ['the first of two texts', 'and the second'],
      ['THE FIRST OF TWO TEXTS', 'AND THE SECOND'],
      ['', 'x'],
    ]) {
      const fields = texts.map((text) => Buffer.from(text));
      t.strictSame(cutAll(fields, buffer, cut), texts);
    }
  }
});

t.test('a character that is not ASCII is seen at every offset', async (t) => {
  for (const character of ['\x80', 'é', 'ÿ', 'Ā', '€', '\ufeff', '😀'])
    for (const length of [0, 1, 2, 3, 4, 7, 8, 9, 16, 17, 127, 253, 254, 255, 256])
      for (let at = 0; at <= length; at++)
        assertCuts(['a', 'x'.repeat(at) + character + 'y'.repeat(length - at), 'b'].map((text) => Buffer.from(text)));
  t.pass();
});

t.test('fields of any length are whole, in a buffer of any size', async (t) => {
  const buffers = [Buffer.alloc(8192), Buffer.alloc(9000).subarray(3), Buffer.alloc(1024 * 1024)];
  const field = fc.oneof(fc.nat(140), fc.nat(600)).map((length) => Buffer.alloc(length, `${length} abcdefg`));
  holds(t, fc.array(field, { maxLength: 12 }), (fields) => buffers.forEach((buffer) => assertCuts(fields, buffer)));
});

t.test("any bytes read as Node's decoder reads them", async (t) => {
  const buffer = Buffer.alloc(8192, 0x80);
  const edges = [0, 0x41, 0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0, 0xc2, 0xe0, 0xff];
  for (let lead = 0x80; lead <= 0xff; lead++)
    for (const second of edges)
      assertCuts(
        [[lead], [lead, second], ...edges.map((third) => [lead, second, third])].map((bytes) => Buffer.from(bytes)),
        buffer,
      );
  for (let code = 0x80; code <= 0xffff; code++) assertCuts([Buffer.from(String.fromCharCode(code))], buffer);
  const piece = fc.oneof(
    fc.constantFrom('a', 'word ', 'é', 'ÿ', 'я', '語').map((text) => Buffer.from(text)),
    fc.string({ unit: 'binary', maxLength: 1 }).map((text) => Buffer.from(text)),
    fc.uint8Array({ maxLength: 1 }),
  );
  holds(
    t,
    fc.array(fc.array(piece).map((pieces) => Buffer.concat(pieces))),
    (fields) => assertCuts(fields, buffer),
    2000,
  );
});

t.test('a field past the end that was given is still whole', async (t) => {
  const buffer = Buffer.from('one two');
  startRow(buffer, 3);
  t.strictSame([cutText(buffer, 0, 3), cutText(buffer, 4, 7)], ['one', 'two']);
});

t.test('only a row of several texts is cut', async (t) => {
  t.strictSame(withCuts<unknown>([readText, Number, readAscii]), [readText, Number, readAscii]);
  t.strictSame(withCuts<unknown>([readText, Number, readAscii, readText]), [cutText, Number, cutAscii, cutText]);
});
