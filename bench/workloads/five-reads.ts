import { callersByKey } from './by-key';
import { authorTable, TEAM_COUNT, teamTable } from './join';
import { KeySequence } from './key-sequence';
import { AUTHOR_COUNT, expectedPosts, isSamePost, POST_COLUMNS, postTable } from './posts';
import type { Caller, CallerFactory, ThroughputWorkload } from './workload';

const CALLERS = 64;

type FlatRow = Readonly<Record<string, string | number | boolean>>;

function isSameRow(actual: FlatRow, expected: FlatRow): boolean {
  for (const column in expected) if (actual[column] !== expected[column]) return false;
  return true;
}

/** Indexed by key, from 1. */
function rowsUpTo(count: number, row: (id: number) => FlatRow): FlatRow[] {
  return Array.from({ length: count + 1 }, (_, id) => row(id));
}

/** As a service's reads come: no statement is likely to be followed by itself, nor by a row of the same shape. */
export const fiveReads: ThroughputWorkload = {
  kind: 'throughput',
  name: 'five-reads',
  summary: 'five different reads of one row by key, mixed at random',
  callers: CALLERS,
  tables: [postTable, authorTable, teamTable],

  setUp(client, schema) {
    const flat = (name: string, select: string, expected: readonly FlatRow[]): CallerFactory =>
      callersByKey(client, { name, parts: [select, ''] }, expected, isSameRow);
    const teamOf = (author: number): number => (author % TEAM_COUNT) + 1;
    const posts = expectedPosts();
    const reads: CallerFactory[] = [
      callersByKey(
        client,
        { name: 'post', parts: [`select ${POST_COLUMNS} from ${schema}.post where id = `, ''] },
        posts,
        isSamePost,
      ),
      flat(
        'headline',
        `select title, score, published from ${schema}.post where id = `,
        posts.map(({ title, score, published }) => ({ title, score, published })),
      ),
      flat(
        'author',
        `select id, team_id, name from ${schema}.author where id = `,
        rowsUpTo(AUTHOR_COUNT, (id) => ({ id, team_id: teamOf(id), name: `Author ${id}` })),
      ),
      flat(
        'team',
        `select name from ${schema}.team where id = `,
        rowsUpTo(TEAM_COUNT, (id) => ({ name: `Team ${id}` })),
      ),
      flat(
        'member',
        `select a.name, t.name as team from ${schema}.author a join ${schema}.team t on t.id = a.team_id where a.id = `,
        rowsUpTo(AUTHOR_COUNT, (id) => ({ name: `Author ${id}`, team: `Team ${teamOf(id)}` })),
      ),
    ];

    return (index): Caller => {
      const callers = reads.map((create) => create(index));
      const choices = new KeySequence(CALLERS + index, callers.length);
      let current = callers[0];
      return {
        start(): PromiseLike<unknown> {
          current = callers[choices.next() - 1];
          return current.start();
        },
        check: (result) => current.check(result),
      };
    };
  },
};
