import assert from 'node:assert';
import fc from 'fast-check';
import t from 'tap';
import { createCodecs } from '../../../../src/drivers/postgres/types/codecs';
import { compileDecoder, plainDecoder } from '../../../../src/drivers/postgres/types/row-decoder';
import { MessageReader } from '../../../../src/drivers/postgres/wire/message-reader';
import { dataRow, int16, int32 } from '../scripted-peer';

const codecFor = createCodecs({ int8: 'bigint', dates: 'date', numericArrays: 'number', parsers: {} });
const int64 = (value) => Buffer.from(BigInt.asUintN(64, value).toString(16).padStart(16, '0'), 'hex');
const instants = fc.date({ min: new Date('1000-01-01'), max: new Date('9999-01-01'), noInvalidDate: true });
const days = fc.integer({ min: -20_000, max: 20_000 }).map((day) => ({ day, at: new Date(2000, 0, 1 + day) }));
const isoDay = (day) => new Date(Date.UTC(2000, 0, 1 + day)).toISOString().slice(0, 10);

const binaryArray = (oid, items: Buffer[]) =>
  Buffer.concat([...[1, 0, oid, items.length, 1].map(int32), ...items.flatMap((item) => [int32(item.length), item])]);

/** A value with the two forms in which a server sends it. */
const typed = (oid, values, text, binary = undefined, read = (value) => value) =>
  fc
    .option(values)
    .map((value) =>
      value === null
        ? { oid, value, text: null, binary: null }
        : { oid, value: read(value), text: text(value), binary: (binary ?? text)(value) },
    );

const field = fc.oneof(
  typed(
    16,
    fc.boolean(),
    (value) => (value ? 't' : 'f'),
    (value) => Buffer.from([+value]),
  ),
  typed(21, fc.integer({ min: -32_768, max: 32_767 }), String, int16),
  typed(23, fc.integer(), String, int32),
  typed(20, fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }), String, int64),
  typed(
    701,
    fc
      .oneof(
        fc.double(),
        fc.integer().map((n) => n / 100),
      )
      .map((n) => n + 0),
    String,
  ),
  typed(25, fc.string({ unit: 'grapheme' }), String),
  typed(
    17,
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
    (bytes) => `\\x${bytes.toString('hex')}`,
    (bytes) => bytes,
  ),
  typed(2950, fc.uuid(), String, (uuid) => Buffer.from(uuid.replaceAll('-', ''), 'hex')),
  typed(
    1082,
    days,
    ({ day }) => isoDay(day),
    ({ day }) => int32(day),
    ({ at }) => at,
  ),
  typed(
    1184,
    instants,
    (at) => at.toISOString().replace('T', ' ').replace('Z', '+00'),
    (at) => int64(BigInt(at - Date.UTC(2000, 0)) * 1000n),
  ),
  typed(
    1007,
    fc.array(fc.integer(), { maxLength: 3 }),
    (list) => `{${list}}`,
    (list) => binaryArray(23, list.map(int32)),
  ),
  typed(
    1009,
    fc.array(fc.string({ unit: fc.constantFrom(...'a,"\\é') }), { maxLength: 3 }),
    (list) => `{${list.map((text) => JSON.stringify(text))}}`,
    (list) =>
      binaryArray(
        25,
        list.map((text) => Buffer.from(text)),
      ),
  ),
  typed(114, fc.array(fc.string(), { maxLength: 2 }), JSON.stringify),
);
const fields = fc.array(field, { maxLength: 5 });
const format = fc.constantFrom('text', 'binary');

function decodersFor(row, form) {
  const columns = row.map(({ oid }, index) => {
    const { text, binary, width } = codecFor(oid);
    return form === 'binary' && binary ? { name: `c${index}`, read: binary, width } : { name: `c${index}`, read: text };
  });
  return [compileDecoder(columns, 'object'), plainDecoder(columns, 'object')];
}

/** What comes of a row's body when `filler` follows it in the read buffer. */
function outcome(decode, body, filler) {
  try {
    const row = decode(Buffer.concat([body, Buffer.alloc(32, filler)]), 0, body.length);
    return Object.values(row).map((value) => (value instanceof Date ? value.getTime() : value));
  } catch (error) {
    return error.kind === 'protocol' ? 'protocol' : 'unreadable';
  }
}

function assertSameOutcomes(row, form, body) {
  const [first, ...others] = decodersFor(row, form).flatMap((decode) =>
    [0, 0xff, '-', 't', '7'].map((filler) => outcome(decode, body, filler)),
  );
  for (const other of others) assert.deepStrictEqual(other, first);
  return first;
}

const holds = (t, numRuns, property) =>
  t.doesNotThrow(() => fc.assert(property, { seed: 5432, numRuns, endOnFailure: true }));

t.test('a row reads the same in text and binary, by either decoder, at every split', async (t) => {
  holds(
    t,
    300,
    fc.property(fields, format, (row, form) => {
      const bytes = dataRow(row.map((each) => each[form]));
      const expected = Object.fromEntries(row.map(({ value }, index) => [`c${index}`, value]));
      for (const decode of decodersFor(row, form)) {
        for (let split = 0; split < bytes.length; split++) {
          const rows = [];
          const reader = new MessageReader({ onMessage: (_, ...where) => rows.push(decode(...where)) });
          const shared = Buffer.alloc(bytes.length);
          reader.push(shared, bytes.copy(shared, 0, 0, split));
          reader.push(shared, bytes.copy(shared.fill(0xee), 0, split));
          shared.fill(0xee);
          assert.deepStrictEqual(rows, [expected]);
        }
      }
    }),
  );
});

t.test('a row that is cut short or padded is never read', async (t) => {
  holds(
    t,
    1000,
    fc.property(fields, format, fc.nat(), (row, form, at) => {
      const body = dataRow(row.map((each) => each[form])).subarray(5);
      assert.equal(assertSameOutcomes(row, form, body.subarray(0, at % body.length)), 'protocol');
      assert.equal(assertSameOutcomes(row, form, Buffer.concat([body, Buffer.alloc(1 + (at % 8))])), 'protocol');
    }),
  );
});

t.test('both decoders agree on a row with flipped bytes, whatever follows it', async (t) => {
  const flips = fc.array(fc.tuple(fc.nat(), fc.integer({ min: 1, max: 255 })), { minLength: 1, maxLength: 3 });
  holds(
    t,
    2000,
    fc.property(fields, format, flips, (row, form, changes) => {
      const body = dataRow(row.map((each) => each[form])).subarray(5);
      for (const [at, mask] of changes) body[at % body.length] ^= mask;
      assertSameOutcomes(row, form, body);
    }),
  );
});

t.test('a value that is cut short is never completed from the bytes after it', async (t) => {
  holds(
    t,
    2000,
    fc.property(field, format, fc.nat(), (only, form, at) => {
      const value = Buffer.from(only[form] ?? '');
      assertSameOutcomes([only], form, dataRow([value.subarray(0, at % (value.length + 1))]).subarray(5));
    }),
  );
});

t.test('text that is no integer is not read as one', async (t) => {
  for (const text of ['', '-', 'abc', '1.5', '1 '])
    t.equal(assertSameOutcomes([{ oid: 23 }], 'text', dataRow([text]).subarray(5)), 'unreadable', JSON.stringify(text));
});

t.test('a stray backslash in bytea fails the read', async (t) => {
  const read = (oid, text) => assertSameOutcomes([{ oid }], 'text', dataRow([text]).subarray(5));
  t.strictSame(read(17, String.raw`a\\\000\377`), [Buffer.from([0x61, 0x5c, 0, 0xff])]);
  for (const text of ['\\', 'a\\b', '\\12', '\\\\\\']) t.equal(read(17, text), 'unreadable', text);
  t.equal(read(1001, String.raw`{"\\y"}`), 'unreadable');
});
