import type { DataSource, DataSourceOptions } from 'millrace';
import { createTables } from '../../databases/database';
import { runClosedLoop } from '../../harness/closed-loop';
import { throughputOf } from '../../harness/statistics';
import { table, whole } from '../../report/format';
import { POST_COUNT, postTable } from '../../workloads/posts';
import { wrongResult, type Caller } from '../../workloads/workload';
import { say, show, type Stop } from '../stop';
import { withDataSource } from '../with-data-source';

const CONNECTIONS = 2;
const CALLERS = 64;
const SECONDS = 0.6;
const MODES: Readonly<Record<string, DataSourceOptions>> = {
  "neither (pipeline: 'off')": { pipeline: 'off' },
  'pipelining (convoys: false)': { convoys: false },
  'both (the default)': {},
};

function reader(db: DataSource, text: string, firstId: number): Caller {
  let id = firstId;
  return {
    start(): PromiseLike<unknown> {
      id = (id % POST_COUNT) + 1;
      return db.query(text, [id]);
    },
    check(result): void {
      const { rows } = result as { rows: { id: number }[] };
      if (rows.length !== 1 || rows[0].id !== id) throw wrongResult([{ id }], rows);
    },
  };
}

export const pipelining: Stop = {
  title: 'Pipelining and convoys',

  async run(context): Promise<void> {
    await createTables(context.database, [postTable]);
    const text = `select id from ${context.database.schema}.post where id = $1`;
    say(
      'When every connection is busy, a statement is written behind quick reads instead of waiting for',
      'their answers. Reads that are issued together also form a convoy, which the server answers in one go.',
      `The calling code is the same: ${CALLERS} callers run db.query() on ${CONNECTIONS} connections.`,
    );

    const rows = [['mode', 'queries/s']];
    for (const [mode, options] of Object.entries(MODES)) {
      const round = await withDataSource(context, { ...options, pool: { max: CONNECTIONS } }, async (db) => {
        const callers = Array.from({ length: CALLERS }, (_, index) => reader(db, text, index * 100));
        // A warm-up, or the mode that goes first would pay for compiling the code that all use.
        await runClosedLoop(callers, SECONDS / 2);
        return runClosedLoop(callers, SECONDS);
      });
      rows.push([mode, whole(throughputOf(round))]);
    }
    show(table(rows));
  },
};
