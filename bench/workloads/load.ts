import type { Client } from '../drivers/driver';
import { pg } from '../drivers/pg';
import type { Operation } from '../harness/open-loop';
import { KeySequence } from './key-sequence';
import { openSessions } from './open-sessions';
import { point } from './point';
import { expectedPosts, isSamePost, POST_COLUMNS, POST_COUNT, postTable, type Post } from './posts';
import { wrongResult, type OpenLoopWorkload, type Workload } from './workload';

const SLEEP_MS = 50;
const SLEEPER_PERCENT = 2;
/** The sleepers among this many a second keep 3.3 connections busy, a third of the ten. */
const MIXED_RATE = 3300;
/** A round is this many turns long. In a single second, one stall of 10 ms is enough to set the p99. */
const TURNS_PER_ROUND = 3;

/** Reads one post by a scattered key, and checks it. */
function pointReads(client: Client, schema: string): Operation {
  const find = client.define({ name: 'point', parts: [`select ${POST_COLUMNS} from ${schema}.post where id = `, ''] });
  const expected = expectedPosts();
  const keys = new KeySequence(0, POST_COUNT);
  return async () => {
    const id = keys.next();
    const rows = client.rowsOf(await find(client.pool, [id])) as readonly Post[];
    if (rows.length !== 1 || !isSamePost(rows[0], expected[id])) throw wrongResult([expected[id]], rows);
  };
}

/** A hash of the index, so that sleepers bunch as chance would have it, yet alike for every driver. */
function isSleeper(index: number): boolean {
  let hash = Math.imul(index + 1, 0x9e3779b1);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash >>> 8) % 100 < SLEEPER_PERCENT;
}

async function openPool(client: Client, connections: number): Promise<void> {
  await openSessions(client, connections);
}

function open(percent: number): OpenLoopWorkload {
  return {
    kind: 'open-loop',
    name: `open-${percent}`,
    summary: `point reads arriving at ${percent}% of pg's capacity`,
    tables: [postTable],
    precise: true,
    capacityOf: { driver: pg, workload: point(64) },
    beforeTurn: openPool,
    phases: (seconds, capacity = NaN) => [
      { perSecond: Math.ceil((capacity * percent) / 100), seconds: TURNS_PER_ROUND * seconds },
    ],
    setUp: pointReads,
  };
}

const mixed: OpenLoopWorkload = {
  kind: 'open-loop',
  name: 'mixed',
  summary: `point reads among ${SLEEPER_PERCENT}% of statements that sleep ${SLEEP_MS} ms; only the reads are timed`,
  tables: [postTable],
  precise: true,
  beforeTurn: openPool,
  phases: (seconds) => [{ perSecond: MIXED_RATE, seconds: TURNS_PER_ROUND * seconds }],
  isTimed: (index) => !isSleeper(index),

  setUp(client, schema): Operation {
    const read = pointReads(client, schema);
    const slow = client.define({ name: 'sleep', parts: ['select ', `::int4 as id from pg_sleep(${SLEEP_MS / 1000})`] });

    async function sleep(id: number): Promise<void> {
      const rows = client.rowsOf(await slow(client.pool, [id])) as readonly { id: number }[];
      if (rows.length !== 1 || rows[0].id !== id) throw wrongResult([{ id }], rows);
    }

    return (index, onServed) => (isSleeper(index) ? sleep(index) : read(index, onServed));
  },
};

/** Statements that arrive on a schedule, judged by their latency. */
export const LOAD_WORKLOADS: readonly Workload[] = [open(50), open(90), mixed];
