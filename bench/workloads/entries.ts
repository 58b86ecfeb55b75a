import type { Database, Table } from '../databases/database';
import type { Engine } from '../databases/engine';
import type { Statement } from '../drivers/driver';
import { TEXT } from './table-sql';
import { wrongResult } from './workload';

const AUTHOR_COUNT = 100;

function tableWith(key: (engine: Engine) => string): Table {
  return {
    create: (schema, engine) => [
      `drop table if exists ${schema}.entry`,
      `create table ${schema}.entry (id int not null, author_id int not null, title ${TEXT[engine]} not null${key(engine)})
       ${engine === 'postgres' ? 'with (autovacuum_enabled = false)' : ''}`,
    ],
  };
}

/** What the writing workloads fill. It has no index and is never vacuumed, to keep the server's share small. */
export const entryTable: Table = tableWith(() => '');

/** The same with a key that the server generates, as most real tables have. */
export const keyedEntryTable: Table = tableWith(
  (engine) => `, number ${engine === 'postgres' ? 'serial' : 'int auto_increment'} primary key`,
);

export function insertEntry(schema: string, suffix: string = ''): Statement {
  return {
    name: 'insert',
    parts: [`insert into ${schema}.entry (id, author_id, title) values (`, ', ', ', ', `)${suffix}`],
  };
}

/** The values of the entries from 1 to `count`. */
export function entries(count: number): (number | string)[][] {
  return Array.from({ length: count }, (_, index) => {
    const id = index + 1;
    return [id, id % AUTHOR_COUNT, `An entry with the number ${id}`];
  });
}

export async function emptyEntries(database: Database): Promise<void> {
  await database.query(`truncate table ${database.schema}.entry`);
}

/** Throws unless the table has exactly `rows` rows, and each holds the values that go with its id. */
export async function checkEntries(database: Database, rows: number): Promise<void> {
  const isIntact = `author_id = id % ${AUTHOR_COUNT} and title = concat('An entry with the number ', id)`;
  const [counts] = await database.query<{ total: string | number; intact: string | number }>(
    `select count(*) as total, count(case when ${isIntact} then 1 end) as intact from ${database.schema}.entry`,
  );
  const found = { rows: Number(counts.total), intact: Number(counts.intact) };
  if (found.rows !== rows || found.intact !== rows) throw wrongResult({ rows, intact: rows }, found);
}
