import type { ValueForms } from '../drivers/driver';
import { arrayOf, columnsOf, gridOf, shapeWorkload, type Cell } from './shape-workload';
import type { ThroughputWorkload } from './workload';

const YEAR = 2024;

/** From one digit to seven, and a few below zero. */
const int4: Cell = {
  sql: '(id * 7919 + n * 104729) % (10 ^ (n % 7 + 1))::int4 - 3',
  value: (id, n) => ((id * 7919 + n * 104729) % 10 ** ((n % 7) + 1)) - 3,
};

/** Most need all 17 digits. */
const float8: Cell = { sql: '(id * 100 + n)::float8 / 7', value: (id, n) => (id * 100 + n) / 7 };

const bool: Cell = { sql: '(id + n) % 3 = 0', value: (id, n) => (id + n) % 3 === 0 };

const uuid: Cell = {
  sql: `(lpad(to_hex(id * 104729), 8, '0') || '-abcd-4000-8000-' || lpad(to_hex(n * 7919), 12, '0'))::uuid`,
  value: (id, n) =>
    `${(id * 104729).toString(16).padStart(8, '0')}-abcd-4000-8000-${(n * 7919).toString(16).padStart(12, '0')}`,
};

/** In an array's text, some of these stand bare, some in quotes, and some have escapes or are not ASCII. */
const TAGS: readonly string[] = [
  'tag',
  'label',
  'two words ',
  'kind',
  'a, b ',
  'topic',
  'crème',
  'group',
  'a "b" ',
  'key',
];
const tag: Cell = {
  sql: `(array['${TAGS.join("', '")}'])[n % ${TAGS.length} + 1] || id + n`,
  value: (id, n) => `${TAGS[n % TAGS.length]}${id + n}`,
};

/** One row in ten has a text that is not ASCII, so that no decoder is measured only on its easiest path. */
const shortText: Cell = {
  sql: `case when id % 10 = 0 and n = 5 then 'crème ' else 'word ' end || id * n`,
  value: (id, n) => `${id % 10 === 0 && n === 5 ? 'crème' : 'word'} ${id * n}`,
};

const numeric: Cell = {
  sql: '(id * 1009 * n + 0.25)::numeric(12, 2)',
  value: (id, n, forms) => (forms === 'postgrejs' ? id * 1009 * n + 0.25 : `${id * 1009 * n}.25`),
};

const bytea: Cell = {
  sql: `decode(repeat(lpad(to_hex(id * 104729 + n), 8, '0'), 64), 'hex')`,
  value: (id, n) => Buffer.from((id * 104729 + n).toString(16).padStart(8, '0').repeat(64), 'hex'),
};

/** A day and a time with no zone, which postgres.js reads as UTC and the others as local time. */
function zoneless(forms: ValueForms, day: number, ...time: number[]): Date {
  return forms === 'postgres.js' ? new Date(Date.UTC(YEAR, 0, day, ...time)) : new Date(YEAR, 0, day, ...time);
}

const date: Cell = { sql: `date '${YEAR}-01-01' + id + n`, value: (id, n, forms) => zoneless(forms, 1 + id + n) };

/** Around noon, when no zone changes its clocks. */
const timestamp: Cell = {
  sql: `timestamp '${YEAR}-01-01 12:00:00.125' + make_interval(days => id, mins => n, secs => id % 60)`,
  value: (id, n, forms) => zoneless(forms, 1 + id, 12, n, id % 60, 125),
};

const timestamptz: Cell = {
  sql: `to_timestamp(${Date.UTC(YEAR, 0) / 1000} + id * 4001 + n * 61 + 0.125)`,
  value: (id, n) => new Date(Date.UTC(YEAR, 0) + (id * 4001 + n * 61) * 1000 + 125),
};

/** An object from pg, and the server's text from postgres.js. */
const interval: Cell = {
  sql: 'make_interval(months => n + 1, days => id % 28 + 2, hours => n + 10, mins => id % 50 + 10, secs => n + 20)',
  value(id, n, forms) {
    const parts = { months: n + 1, days: (id % 28) + 2, hours: n + 10, minutes: (id % 50) + 10, seconds: n + 20 };
    const { months, days, hours, minutes, seconds } = parts;
    return forms === 'pg' ? parts : `${months} mons ${days} days ${hours}:${minutes}:${seconds}`;
  },
};

export const intArrays: ThroughputWorkload = shapeWorkload('int-array', 100, 'int4[100]', arrayOf(100, int4));

/** The types and shapes of result that no other workload has. */
export const OTHER_SHAPES: readonly ThroughputWorkload[] = [
  shapeWorkload('text-array', 100, 'text[20]', arrayOf(20, tag)),
  shapeWorkload('float-array', 100, 'float8[50]', arrayOf(50, float8)),
  shapeWorkload('bool-array', 100, 'bool[100]', arrayOf(100, bool)),
  shapeWorkload('uuid-array', 100, 'uuid[20]', arrayOf(20, uuid)),
  shapeWorkload('date-array', 100, 'date[20]', arrayOf(20, date)),
  shapeWorkload('timestamptz-array', 100, 'timestamptz[20]', arrayOf(20, timestamptz)),
  shapeWorkload('grid', 100, 'int4[10][10]', gridOf(10, int4)),
  shapeWorkload('intervals', 500, '4 intervals', columnsOf(4, interval)),
  shapeWorkload('short-texts', 500, '16 short texts', columnsOf(16, shortText)),
  shapeWorkload('numerics', 500, '4 numerics', columnsOf(4, numeric)),
  shapeWorkload('bytea', 500, '256 bytes of bytea', columnsOf(1, bytea)),
  shapeWorkload(
    'dates',
    500,
    '2 dates, 2 timestamps and 2 timestamptz',
    [date, timestamp, timestamptz].flatMap((cell) => columnsOf(2, cell)),
  ),
];
