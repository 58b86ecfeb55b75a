import assert from 'node:assert';
import fc from 'fast-check';
import { types } from 'pg';
import t from 'tap';
import { FAST_CODECS } from '../../../../src/drivers/postgres/types/codecs';
import { inDefaultStyle } from '../../../../src/drivers/postgres/types/interval-styles';
import { damaged, holds } from '../../../support/property';
import { int32 } from '../scripted-peer';

const REFUSED = Symbol('refused');

/** What a reader makes of a field, which must not depend on the bytes around it. */
function outcome(read, field: string | Buffer) {
  const [first, ...others] = [0, 0xff, '}', '"', '7', ',', 's'].map((filler) => {
    const around = Buffer.alloc(16, filler);
    const buffer = Buffer.concat([around, Buffer.from(field), around]);
    try {
      return read(buffer, 16, buffer.length - 16);
    } catch (error) {
      assert.equal(error.constructor, Error);
      return REFUSED;
    }
  });
  for (const other of others) assert.deepStrictEqual(other, first);
  return first;
}

const words = (...numbers: number[]) => Buffer.concat(numbers.map(int32));

t.test('a damaged array is refused, or read as node-postgres reads it', async (t) => {
  for (const [oid, sound] of [
    [1007, '{1,-20,300}'],
    [1007, '[0:1][1:2]={{1,NULL},{3,4}}'],
    [1009, String.raw`{a,"b \"c\\",NULL,"NULL",é}`],
    [1022, '{1.5,-1e-07,NaN}'],
  ] as const) {
    for (const text of damaged(sound, '{}",\\-.x')) {
      const value = outcome(FAST_CODECS.get(oid).text, text);
      if (value !== REFUSED) assert.deepStrictEqual(value, types.getTypeParser(oid as number)(text), text);
    }
  }
  for (const text of ['', '{', '{1', '{1,}', '{,}', '{1}}', '{"1}', '1', '[0:1]', '{'.repeat(100_000)])
    for (const oid of [1007, 1009]) t.equal(outcome(FAST_CODECS.get(oid).text, text), REFUSED, text.slice(0, 9));
});

t.test('a damaged binary array is refused before anything is allocated for it', async (t) => {
  const { binary } = FAST_CODECS.get(1007);
  const sound = words(2, 1, 23, 2, 1, 1, 1, 4, 7, -1);
  t.strictSame(outcome(binary, sound), [[7], [null]]);
  t.strictSame(outcome(binary, words(2, 0, 23, 2 ** 31 - 1, 1, 0, 1)), [], 'as the server writes it in text');
  for (let length = 0; length < sound.length; length++)
    assert.equal(outcome(binary, sound.subarray(0, length)), REFUSED);
  for (const field of [
    words(-1, 0, 23),
    words(7, 0, 23, ...Array(14).fill(1), -1),
    words(1, 0, 23, 2 ** 31 - 1, 1, -1),
    words(2, 0, 23, -1, 1, -1, 1, -1),
    words(2, 0, 23, 65_536, 1, 65_536, 1),
    words(1, 0, 23, 1, 1, -2),
    words(1, 0, 23, 1, 1, 8, 0, 0),
    words(1, 0, 23, 1, 1, -1, -1),
  ])
    t.equal(outcome(binary, field), REFUSED, field.toString('hex'));
  holds(t, fc.tuple(fc.nat(sound.length - 1), fc.nat(255), fc.constantFrom(1007, 1009)), ([at, byte, oid]) =>
    outcome(FAST_CODECS.get(oid).binary, Buffer.from(sound).fill(byte, at, at + 1)),
  );
});

t.test("a damaged interval reads as node-postgres' parser reads it", async (t) => {
  for (const sound of ['1 year -2 mons +3 days -04:05:06.789', '10 days', '100:00:01.000001'])
    for (const text of damaged(sound, ' -+:.0s'))
      assert.deepStrictEqual(
        outcome(FAST_CODECS.get(1186).text, text),
        types.getTypeParser(1186)(inDefaultStyle(text)),
        text,
      );
  t.pass();
});
