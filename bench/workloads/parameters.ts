import type { Table } from '../databases/database';
import type { Value } from '../drivers/driver';
import { KeySequence } from './key-sequence';
import { settle } from './table-sql';
import { wrongResult, type Caller, type ThroughputWorkload } from './workload';

const BUNDLE_COUNT = 20;
const NUMBER_COUNT = 1_000;
const LABEL_COUNT = 50;

type Bundle = [id: number, numbers: number[], labels: string[], body: Value, opened: Date, closed: Date];

function bundleOf(id: number): Bundle {
  const numbers = Array.from({ length: NUMBER_COUNT }, (_, n) => (id * 7919 + n * 104729) % 1_000_000);
  const labels = Array.from({ length: LABEL_COUNT }, (_, n) =>
    n % 10 === 0 ? `a "crème", ${id + n}` : `label ${id + n}`,
  );
  const lines = Array.from({ length: 10 }, (_, n) => ({ sku: `SKU-${id * n}`, quantity: n, price: id / 4 }));
  const body = { customer: { id, name: `Customer "${id}"` }, paid: id % 2 === 0, note: null, lines };
  const opened = Date.UTC(2024, 0, id, 12, 30, 15, 125);
  return [id, numbers, labels, body, new Date(opened), new Date(opened + id * 1_000_003)];
}

function bundles(): Bundle[] {
  return Array.from({ length: BUNDLE_COUNT }, (_, index) => bundleOf(index + 1));
}

/** Written as literals, so that what is stored owes nothing to any driver's way of encoding. */
function literalsOf([id, numbers, labels, body, opened, closed]: Bundle): string {
  const texts = [JSON.stringify(body), opened.toISOString(), closed.toISOString()];
  return `(${id}, array[${numbers.join(', ')}], array['${labels.join("', '")}'], '${texts.join("', '")}')`;
}

const bundleTable: Table = {
  create: (schema, engine) => [
    `drop table if exists ${schema}.bundle`,
    // Each row stays whole on its page, so that the server spends nothing on fetching or unpacking it.
    `create table ${schema}.bundle (id int primary key, numbers int4[], labels text[], body jsonb,
       opened timestamptz, closed timestamptz) with (toast_tuple_target = 8160)`,
    `insert into ${schema}.bundle values ${bundles().map(literalsOf).join(', ')}`,
    ...settle(engine, `${schema}.bundle`),
  ],
};

/** The server is the check: it finds the row only if every parameter equals what is stored there. */
export const parameters: ThroughputWorkload = {
  kind: 'throughput',
  name: 'parameters',
  summary: `a read that binds an int4[${NUMBER_COUNT}], a text[${LABEL_COUNT}], a JSON document and two dates`,
  callers: 4,
  tables: [bundleTable],

  setUp(client, schema) {
    const select = `select id from ${schema}.bundle where id = `;
    const parts = [
      select,
      ' and numbers = ',
      '::int4[] and labels = ',
      '::text[] and body = ',
      '::jsonb and opened = ',
      ' and closed = ',
      '',
    ];
    const find = client.define({ name: 'parameters', parts });
    const valueSets: Value[][] = bundles();

    return (index): Caller => {
      const keys = new KeySequence(index, BUNDLE_COUNT);
      let id = 0;
      return {
        start(): PromiseLike<unknown> {
          id = keys.next();
          return find(client.pool, valueSets[id - 1]);
        },
        check(result): void {
          const rows = client.rowsOf(result) as readonly { id: number }[];
          if (rows.length !== 1 || rows[0].id !== id) throw wrongResult([{ id }], rows);
        },
      };
    };
  },
};
