import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import * as realPg from 'pg';
import { prepareValue } from 'pg/lib/utils';
import * as millracePg from '../../../../src/pg';
import { MILLRACE_FRONTS, openPg } from '../../../answers/fronts';
import { postgresTest } from '../../../support/postgres';
import { openOnVirtualClock } from '../../../support/virtual-clock';

const between = (min, max) => fc.integer({ min, max });
const word = fc.oneof(
  fc.constantFrom('', 'NULL', 'null', 'NULLS', ' ', '"', '\\', '\\"', '{}', '[0:1]=', 'a,b', '"é'.repeat(1500)),
  fc.string({ unit: fc.constantFrom(...'ab{},"\\ \n\'=[éя語😀') }),
  fc.string({ maxLength: 300, size: 'max' }),
  fc.string({ unit: 'grapheme' }),
);
const float = fc.oneof(
  fc.double().map((value) => (Object.is(value, -0) ? '-0' : String(value))),
  fc.integer().map((value) => value / 100),
);
const moment = fc.oneof(
  fc.date({ min: new Date('0001-03-01'), max: new Date('9999-01-01'), noInvalidDate: true }),
  fc.constantFrom('infinity', '-infinity', '0044-03-15 12:00 BC', '2024-02-29 23:59:59.999999'),
);
const part = (limit) => fc.oneof(fc.constantFrom(0, 0, 1, -1), between(-limit, limit));
const interval = fc
  .tuple(part(1e8), part(11), part(2e9), part(2e9), part(59), part(59), part(999_999))
  .map(([y, mon, d, h, min, s, us]) => `${y} years ${mon} mons ${d} days ${h} hours ${min} mins ${s} secs ${us} us`);
const json = fc.oneof(word, fc.dictionary(word, fc.oneof(word, fc.integer()), { maxKeys: 2 }), fc.constant(null));

const ELEMENTS = {
  bool: fc.boolean(),
  int2: between(-32_768, 32_767),
  int4: fc.integer(),
  oid: between(0, 2 ** 32 - 1),
  int8: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  float4: fc.float().map(String),
  float8: float,
  numeric: fc.oneof(
    fc.tuple(between(-1e14, 1e14), fc.nat(20)).map(([digits, scale]) => `${digits}e-${scale}`),
    fc.constant('NaN'),
  ),
  text: word,
  varchar: word,
  bpchar: word,
  uuid: fc.uuid(),
  bytea: fc.uint8Array(),
  date: moment,
  timestamp: moment,
  timestamptz: moment,
  interval,
  json: json.map((value) => JSON.stringify(value, null, 1)),
  jsonb: json.map((value) => JSON.stringify(value)),
  point: fc.tuple(float, float).map((pair) => `(${pair})`),
  inet: fc.oneof(fc.ipV4(), fc.ipV6()),
  cidr: fc.ipV4(),
  macaddr: fc.constant('08:00:2b:01:02:03'),
  money: fc.integer(),
  time: fc.constantFrom('24:00', '01:02:03.456'),
  timetz: fc.constant('01:02:03+05:45'),
  numrange: fc.constantFrom('[1.5,2]', 'empty', '(,3)'),
  regproc: fc.constantFrom('now', '-'),
};
const TYPES = Object.keys(ELEMENTS);

const nested = (element, [size, ...inner]: number[]) =>
  size === undefined ? element : fc.array(nested(element, inner), { minLength: size, maxLength: size });

/** The literal of an array of any shape, with nulls or without, and at times with lower bounds. */
const literalOf = (element) =>
  fc
    .tuple(
      fc.oneof(fc.tuple(fc.nat(12)), fc.array(between(1, 2), { minLength: 1, maxLength: 6 })),
      fc.boolean(),
      fc.option(between(-3, 3), { freq: 2 }),
    )
    .chain(([sizes, hasNulls, lower]) => {
      const bounds = sizes.map((size) => `[${lower}:${lower + size - 1}]`).join('');
      const prefix = lower === null || sizes[0] === 0 ? '' : `${bounds}=`;
      return nested(hasNulls ? fc.option(element) : element, sizes).map((items) => prefix + prepareValue(items));
    });

/** With prototypes and the order of keys, which equality alone does not compare. */
function assertSame(actual, expected) {
  deepStrictEqual(actual, expected);
  const keys = (rows) => JSON.stringify(rows, (_, value) => (typeof value === 'bigint' ? '' : value));
  deepStrictEqual(keys(actual), keys(expected));
}

const check = (t, values, agree, numRuns) =>
  t.resolves(
    fc.assert(fc.asyncProperty(values, agree), { seed: 1007, numRuns, endOnFailure: true, includeErrorInReport: true }),
  );

for (const [api, openFront] of Object.entries(MILLRACE_FRONTS)) {
  const openAll = (t, { url }) => {
    const fronts = [openPg(url, 1), ...[0, 1].map((prepareThreshold) => openFront(url, 1, { prepareThreshold }))];
    t.teardown(() => Promise.all(fronts.map((front) => front.close())));
    return fronts;
  };

  postgresTest(`arrays of any shape read as node-postgres', in text and once promoted (${api})`, async (t, server) => {
    const [pg, unnamed, named] = openAll(t, server);
    // The texts between the arrays share their row's string with the elements.
    const columns = TYPES.map((type, index) => `$${index + 1}::text::${type}[], 'after ${type}'`);
    // Unlike a SELECT, it keeps its name when a busy machine makes its plan look slow.
    const text = `values (${columns})`;
    const agree = async (values) => {
      const { rows } = await pg.query(text, values);
      for (const front of [unnamed, named]) assertSame((await front.query(text, values)).rows, rows);
    };
    await check(t, fc.tuple(...Object.values(ELEMENTS).map(literalOf)), agree, 100);
    t.equal(unnamed.insight.stats().statements.preparedExecutions, 0);
    t.equal(named.insight.stats().statements.preparedExecutions, 100);
  });

  postgresTest(`intervals and points read as node-postgres', in every IntervalStyle (${api})`, async (t, server) => {
    const [pg, ours] = openAll(t, server);
    const text = 'select *, array[span] as spans from unnest($1::interval[], $2::point[]) as given (span, place)';
    const values = fc.tuple(fc.array(interval, { maxLength: 50, size: 'max' }), fc.array(ELEMENTS.point));
    await ours.borrow(async (run) => {
      for (const style of ['postgres', 'iso_8601', 'postgres_verbose', 'sql_standard']) {
        await run(`set intervalstyle = ${style}`);
        const agree = async ([spans, places]) => {
          // Under sql_standard, a leading minus would cover the parts that have no sign.
          const signed = spans.map((span) => span.replace(/(^| )(?=\d)/g, '$1+'));
          assertSame((await run(text, [signed, places])).rows, (await pg.query(text, [signed, places])).rows);
        };
        await check(t, values, agree, 15);
      }
    });
  });

  postgresTest(`a vector with no elements, and a long array, read as node-postgres' (${api})`, async (t, server) => {
    const [pg, , named] = openAll(t, server);
    for (const text of [
      `select ''::oidvector::oid[] as none, '1 2'::int2vector::int2[] as two`,
      `select array_agg(n) as numbers, array_agg('é ' || n) as texts, 'a' as a, 'b' as b from generate_series(1, 40000) n`,
    ]) {
      const { rows } = await pg.query(text);
      for (let run = 0; run < 3; run++) assertSame((await named.query(text)).rows, rows);
    }
    t.pass();
  });
}

postgresTest("the pg front's arrays follow a user's parsers, DateStyle and rounding as pg's do", async (t, server) => {
  const text = `select '{1}'::int4[] as own, '{2}'::int2[] as stock, '{2024-01-02}'::date[] as days,
    '{0.12345678901234567890,9007199254740993,NULL}'::numeric[] as rounded, '{"a b"}'::text[] as words`;
  const [ours, theirs] = await Promise.all(
    [millracePg, realPg].map(async ({ Client }) => {
      const client: any = new Client(server.url);
      await client.connect();
      t.teardown(() => client.end());
      for (const oid of [1007, 21, 25]) client.setTypeParser(oid, (value) => `<${value}>`);
      const seen = [];
      for (const style of ['ISO', 'German']) {
        await client.query(`set datestyle = ${style}`);
        for (let run = 0; run < 3; run++) seen.push((await client.query({ name: 'arrays', text })).rows);
      }
      return seen;
    }),
  );
  t.strictSame(ours, theirs);
});

postgresTest(
  "a parser for a type leaves its arrays alone, and one for an array gets the array's text",
  async (t, server) => {
    const parsers = { int4: () => 'own', 1009: (text) => text };
    const { db } = openOnVirtualClock(t, server, { pool: { max: 1 }, prepareThreshold: 1, types: { parsers } });
    for (let run = 0; run < 3; run++)
      t.strictSame((await db.query(`select array[1] as a, array['b c'] as b`)).rows, [{ a: [1], b: '{"b c"}' }]);
  },
);
