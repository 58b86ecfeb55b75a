// A service whose pool is too small. The tour records it, tunes on the recording, and runs it again on the result.
import { setTimeout as sleep } from 'node:timers/promises';
import { createDataSource, sql, type DataSource } from 'millrace';

/** What the tour asks for, as JSON in the first argument. */
export interface Load {
  readonly schema: string;
  readonly connections: number;
  readonly callers: number;
  readonly pauseMs: number;
}

/** What the program prints, as JSON. */
export interface Achieved {
  readonly maxConnections: number;
  readonly perSecond: number;
}

const TRANSACTIONS_EACH = 12;

async function caller(db: DataSource, { schema, pauseMs }: Load, id: number): Promise<void> {
  for (let count = 0; count < TRANSACTIONS_EACH; count++) {
    await db.transaction(async (tx) => {
      await tx.one(sql`select title from ${sql.identifier(schema, 'post')} where id = ${id}`);
      await sleep(pauseMs);
    });
  }
}

async function main(load: Load): Promise<void> {
  const db = createDataSource({ pool: { max: load.connections } });
  await db.ready();
  const start = performance.now();
  await Promise.all(Array.from({ length: load.callers }, (_, index) => caller(db, load, index + 1)));
  const perSecond = (load.callers * TRANSACTIONS_EACH * 1000) / (performance.now() - start);
  const achieved: Achieved = { maxConnections: db.pools[0].max, perSecond };
  await db.close();
  console.log(JSON.stringify(achieved));
}

void main(JSON.parse(process.argv[2]) as Load);
