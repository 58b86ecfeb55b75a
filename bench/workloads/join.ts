import type { Table } from '../databases/database';
import { callersByKey } from './by-key';
import { AUTHOR_COUNT, expectedPosts, postTable } from './posts';
import { series, settle, TEXT } from './table-sql';
import type { ThroughputWorkload } from './workload';

export const TEAM_COUNT = 500;

interface Byline {
  readonly id: number;
  readonly title: string;
  readonly author: string;
  readonly team: string;
}

export const authorTable: Table = {
  create: (schema, engine) => [
    `drop table if exists ${schema}.author`,
    `create table ${schema}.author (id int primary key, team_id int not null, name ${TEXT[engine]} not null)`,
    `insert into ${schema}.author
       select id, id % ${TEAM_COUNT} + 1, concat('Author ', id) from ${series(engine, AUTHOR_COUNT)}`,
    ...settle(engine, `${schema}.author`),
  ],
};

export const teamTable: Table = {
  create: (schema, engine) => [
    `drop table if exists ${schema}.team`,
    `create table ${schema}.team (id int primary key, name ${TEXT[engine]} not null)`,
    `insert into ${schema}.team select id, concat('Team ', id) from ${series(engine, TEAM_COUNT)}`,
    ...settle(engine, `${schema}.team`),
  ],
};

function expectedBylines(): readonly Byline[] {
  return expectedPosts().map(({ id, title, author_id: authorId }) => ({
    id,
    title,
    author: `Author ${authorId}`,
    team: `Team ${(authorId % TEAM_COUNT) + 1}`,
  }));
}

function isSame(a: Byline, b: Byline): boolean {
  return a.id === b.id && a.title === b.title && a.author === b.author && a.team === b.team;
}

export const join: ThroughputWorkload = {
  kind: 'throughput',
  name: 'join',
  summary: 'three tables joined by key',
  portable: true,
  callers: 64,
  tables: [postTable, authorTable, teamTable],

  setUp(client, schema) {
    const select = `select p.id, p.title, a.name as author, t.name as team from ${schema}.post p
      join ${schema}.author a on a.id = p.author_id join ${schema}.team t on t.id = a.team_id`;
    const parts = [`${select} where p.id = `, ''];
    return callersByKey(client, { name: 'join', parts }, expectedBylines(), isSame);
  },
};
