import { deepStrictEqual, equal, ok, throws } from 'node:assert';
import { constants } from 'node:buffer';
import fc from 'fast-check';
import t from 'tap';
import { MillraceError } from '../../../src';
import { parseColumn, TYPE } from '../../../src/drivers/mysql/types/columns';
import { Readers } from '../../../src/drivers/mysql/types/readers';
import { RowShape, RowShapes } from '../../../src/drivers/mysql/types/row-shape';
import { Exchange } from '../../../src/drivers/mysql/wire/exchange';
import { Inbox } from '../../../src/drivers/mysql/wire/inbox';
import { PacketReader } from '../../../src/drivers/mysql/wire/packet-reader';
import { executeRequest, queryRequest } from '../../../src/drivers/mysql/wire/requests';
import { count, definition, framed, int, join, resultSet, row, sized, type Cell, type TestColumn } from './packets';

t.setTimeout(180_000);

const readers = new Readers({}, 0, []);

type Sample = { cell: Cell; value: unknown };
const double = (value: number) => Buffer.from(Float64Array.of(value).buffer);
const dates = fc.date({ min: new Date('1000-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });
const KINDS: [Omit<TestColumn, 'name'>, fc.Arbitrary<Sample>][] = [
  ...([
    [TYPE.tinyint, 1],
    [TYPE.smallint, 2],
    [TYPE.int, 4],
  ].map(([type, size]) => [
    { type },
    fc
      .integer({ min: -(2 ** (8 * size - 1)), max: 2 ** (8 * size - 1) - 1 })
      .map((n) => ({ cell: { text: `${n}`, binary: int(size, n) }, value: n })),
  ]) as typeof KINDS),
  [
    { type: TYPE.bigint },
    fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map((n) => ({ cell: { text: `${n}`, binary: int(8, n) }, value: `${n}` })),
  ],
  [
    { type: TYPE.double, decimals: 31 },
    fc
      .double({ noNaN: true, noDefaultInfinity: true })
      .map((n) => ({ cell: { text: `${n}`, binary: double(n) }, value: n + 0 })),
  ],
  [{ type: TYPE.varchar }, fc.string({ unit: 'grapheme' }).map((text) => ({ cell: { text }, value: text }))],
  [
    { type: TYPE.text, collation: 63 },
    fc
      .tuple(fc.constantFrom(0, 1, 250, 251, 252), fc.nat(255))
      .map(([size, byte]) => ({ cell: { text: Buffer.alloc(size, byte) }, value: Buffer.alloc(size, byte) })),
  ],
  [
    { type: TYPE.json, collation: 63 },
    fc.array(fc.nat()).map((value) => ({ cell: { text: JSON.stringify(value) }, value })),
  ],
  [
    { type: TYPE.datetime, decimals: 3 },
    dates.map((value) => {
      const [year, month, day, hour, minute, second, millis] = value.toISOString().split(/\D/).map(Number);
      const binary = sized(int(2, year), month, day, hour, minute, second, int(4, millis * 1000));
      return { cell: { text: value.toISOString().replace('T', ' ').slice(0, -1), binary }, value };
    }),
  ],
  [
    { type: TYPE.time },
    fc.integer({ min: 10, max: 838 }).map((hours) => ({
      cell: { text: `-${hours}:30:59`, binary: sized(1, int(4, Math.floor(hours / 24)), hours % 24, 30, 59) },
      value: `-${hours}:30:59`,
    })),
  ],
];

/** A row of up to nine columns, which takes a second byte of NULL flags. */
const tables = fc
  .record({
    isBinary: fc.boolean(),
    fields: fc.array(
      fc.oneof(
        ...KINDS.map(([column, samples]) =>
          fc.option(samples).map((sample) => ({ column, ...(sample ?? { cell: null, value: null }) })),
        ),
      ),
      { minLength: 1, maxLength: 9 },
    ),
  })
  .map(({ isBinary, fields }) => ({
    isBinary,
    columns: fields.map(({ column }, index) => ({ ...column, name: `c${index}` })),
    cells: fields.map(({ cell }) => cell),
    values: fields.map(({ value }) => value),
  }));

const edits = fc.record({
  at: fc.nat(),
  removed: fc.nat(2),
  added: fc.array(fc.oneof(fc.nat(255), fc.integer({ min: 250, max: 255 })), { maxLength: 2 }),
});

function edited(bytes: Buffer, { at, removed, added }: { at: number; removed: number; added: number[] }): Buffer {
  return join(bytes.subarray(0, at % bytes.length), ...added, bytes.subarray((at % bytes.length) + removed));
}

function shapeOf(columns: TestColumn[], isBinary: boolean): RowShape {
  return new RowShape(columns.map(definition).map(parseColumn), readers, isBinary, 'array');
}

/** The row, or the kind of its error, with `filler` on both sides of the packet. */
function decoded(shape: RowShape, packet: Buffer, filler: number): unknown {
  const buffer = join(Buffer.alloc(8, filler), packet, Buffer.alloc(16, filler));
  try {
    // As text, since an invalid Date equals no other.
    return JSON.stringify(shape.decode(buffer, 8, 8 + packet.length));
  } catch (thrown) {
    return shape.explain(thrown, buffer, 8, 8 + packet.length).kind;
  }
}

/** Feeds chunks through the framing to an exchange, which it gives if that has ended. */
function exchangeOf(chunks: Buffer[], isBinary: boolean, shapes: RowShapes, statement = { id: 1, shape: undefined }) {
  const request = isBinary ? executeRequest(statement, [], 0) : queryRequest('');
  const exchange = new Exchange({ status: 0, characteristics: '' }, request, shapes, 'array');
  const inbox = new Inbox(
    { onPacket: (buffer, start, end) => exchange.isEnded || exchange.read(buffer, start, end) },
    1e6,
  );
  inbox.due = 1;
  for (const chunk of chunks) inbox.push(chunk, chunk.length);
  return exchange.isEnded ? exchange : undefined;
}

function holds(name: string, numRuns: number, property: fc.IProperty<any>): void {
  void t.test(name, async (t) => t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns })));
}

holds(
  'a length reads back in each of its four sizes, and any part of one is a protocol error',
  500,
  fc.property(
    fc.constantFrom(8n, 16n, 24n, 64n).chain((bits) => fc.bigInt(0n, 2n ** bits - 1n)),
    (value) => {
      const bytes = count(value);
      equal(BigInt(new PacketReader(bytes, 0, bytes.length).wideCount()), value);
      for (let end = 0; end < bytes.length; end++)
        throws(() => new PacketReader(bytes, 0, end).count(), { kind: 'protocol' });
      if (value > 0) throws(() => new PacketReader(bytes, 0, bytes.length).section(), { kind: 'protocol' });
    },
  ),
);

holds(
  'an answer reads the same at every split of its bytes, by the plain decoder and then the generated one',
  60,
  fc.property(tables, ({ isBinary, columns, cells, values }) => {
    const bytes = framed(resultSet(columns, [cells, cells], isBinary), 1);
    const shapes = new RowShapes(readers);
    const splits = Array.from({ length: bytes.length - 1 }, (_, at) => [
      bytes.subarray(0, at + 1),
      bytes.subarray(at + 1),
    ]);
    for (const chunks of [...splits, Array.from(bytes, (byte) => Buffer.of(byte))])
      deepStrictEqual(exchangeOf(chunks, isBinary, shapes)?.results[0].rows, [values, values]);
  }),
);

holds(
  'a prepared statement reads each answer by its own columns, however they differ from the last',
  200,
  fc.property(tables, tables, fc.nat(9), (first, other, kept) => {
    const [shapes, statement] = [new RowShapes(readers), { id: 1, shape: undefined }];
    const mixed = (part: 'columns' | 'cells' | 'values', more) => [...first[part].slice(0, kept + 1), ...more];
    const shorter = { columns: mixed('columns', []), cells: mixed('cells', []), values: mixed('values', []) };
    const longer = Object.fromEntries(
      (['columns', 'cells', 'values'] as const).map((part) => [part, mixed(part, other[part])]),
    );
    for (const { columns, cells, values } of [first, first, shorter, longer, other, first]) {
      const answer = framed(resultSet(columns, [cells], true), 1);
      deepStrictEqual(exchangeOf([answer], true, shapes, statement)?.results[0].rows, [values]);
    }
  }),
);

holds(
  'both decoders give a damaged row the same outcome, whatever lies beside it, and refuse a short one',
  150,
  fc.property(tables, fc.array(edits, { minLength: 20, maxLength: 20 }), ({ isBinary, columns, cells }, changes) => {
    const sound = row(cells, isBinary);
    const warm = shapeOf(columns, isBinary);
    for (let rows = 0; rows < 16; rows++) decoded(warm, sound, 0);
    for (const change of changes) {
      const packet = edited(sound, change);
      equal(decoded(warm, packet, 45), decoded(shapeOf(columns, isBinary), packet, 0xfb));
    }
    for (let end = 0; end < sound.length; end++) equal(decoded(warm, sound.subarray(0, end), 0xfb), 'protocol');
  }),
);

holds(
  'a damaged packet anywhere in an answer throws nothing but a protocol error',
  2000,
  fc.property(tables, fc.nat(), edits, ({ isBinary, columns, cells }, index, change) => {
    const packets = resultSet(columns, [cells], isBinary);
    packets[index % packets.length] = edited(packets[index % packets.length], change);
    try {
      exchangeOf([framed(packets, 1)], isBinary, new RowShapes(readers));
    } catch (error) {
      ok(error instanceof MillraceError && error.kind === 'protocol', error as Error);
    }
  }),
);

t.test('a field too long for a string is a limit error that names its column', async (t) => {
  const size = constants.MAX_STRING_LENGTH + 1;
  // Pages that are never written take no memory.
  const packet = Buffer.alloc(9 + size);
  count(size).copy(packet);
  const shape = shapeOf([{ name: 'essay', type: TYPE.text }], false);
  t.throws(() => shape.decode(packet, 0, packet.length), { kind: 'limit', message: /"essay"/ });
});

t.test('a result of the most columns is read, also once its shape is warm', async (t) => {
  const columns = Array(65_535).fill(parseColumn(definition({ name: 'n', type: TYPE.int })));
  const shape = new RowShape(columns, readers, false, 'array');
  const nulls = Buffer.alloc(columns.length, 0xfb);
  for (let rows = 0; rows < 16; rows++) shape.decode(nulls, 0, nulls.length);
  t.equal((shape.decode(nulls, 0, nulls.length) as unknown[]).length, 65_535);
});
