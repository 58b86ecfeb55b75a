import type { Engine } from '../databases/engine';
import { drivers } from '../drivers';
import { bareSocket } from '../drivers/bare-socket';
import type { Driver } from '../drivers/driver';
import { millraceWithoutConvoys } from '../drivers/millrace-sweeps';
import { isPgbenchOnPath, pgbench } from '../drivers/pgbench';
import { postgrejs } from '../drivers/postgrejs';
import { postgrejsPrepared } from '../drivers/postgrejs-prepared';
import { postgresJsBegin, postgresJsDirectTls } from '../drivers/postgres-js';
import { batch, batchWithKeys } from './batch';
import { burst } from './burst';
import { call } from './call';
import { coldStart } from './cold-start';
import { copy } from './copy';
import { fiveReads } from './five-reads';
import { inlinedKey, inlinedRows } from './inlined';
import { insert } from './insert';
import { join } from './join';
import { jsonb } from './jsonb';
import { lease } from './lease';
import { LIBRARY_WORKLOADS } from './libraries';
import { LINK_WORKLOADS } from './link';
import { LOAD_WORKLOADS } from './load';
import { LONE_CLIENT_WORKLOADS } from './lone-client';
import { overhead, overheadInTransactions } from './overhead';
import { parameters } from './parameters';
import { point } from './point';
import { rows, rowsTenfold } from './rows';
import { intArrays, OTHER_SHAPES } from './shapes';
import { stream } from './stream';
import { poolSize, threshold } from './sweeps';
import { texts } from './texts';
import { transaction } from './transaction';
import { wide } from './wide';
import type { Workload } from './workload';

/** Every workload, in the order they run. */
export const workloads: readonly Workload[] = [
  point(1),
  point(64),
  fiveReads,
  join,
  rows,
  transaction,
  batch,
  batchWithKeys,
  insert,
  copy,
  wide,
  jsonb,
  intArrays,
  ...OTHER_SHAPES,
  parameters,
  texts,
  rowsTenfold,
  { ...point(640), portable: false },
  ...LOAD_WORKLOADS,
  ...LINK_WORKLOADS,
  threshold,
  poolSize,
  ...LIBRARY_WORKLOADS,
  inlinedKey,
  inlinedRows,
  ...LONE_CLIENT_WORKLOADS,
  coldStart,
  call,
  stream,
  lease(1),
  lease(64),
  burst,
  overhead,
  overheadInTransactions,
];

/** The drivers that run on PostgreSQL beside the usual ones, and in which workloads. */
const GUESTS: readonly (readonly [driver: Driver, workloads: readonly string[]])[] = [
  [
    millraceWithoutConvoys,
    ['point-1', 'point-64', 'point-640', 'point-delay', 'point-tls', 'point-pooler', 'five-reads', 'join'],
  ],
  [postgresJsBegin, ['transaction-list-delay']],
  [postgresJsDirectTls, ['point-tls', 'transaction-tls']],
  [bareSocket, ['point-1', 'point-64']],
  [pgbench, isPgbenchOnPath() ? ['point-1', 'point-64', 'transaction'] : []],
];

/** The usual drivers that cannot run a workload, and would be reported as failed in every run. */
const UNABLE: Readonly<Partial<Record<string, readonly Driver[]>>> = {
  // It hands over an interval's bytes undecoded.
  'shape-intervals': [postgrejs, postgrejsPrepared],
  // Without a stated type for each parameter, it binds values that the server refuses or finds different.
  parameters: [postgrejs, postgrejsPrepared],
  // It hangs behind PgBouncer.
  'point-pooler': [postgrejs, postgrejsPrepared],
};

export function runsOn(workload: Workload, engine: Engine): boolean {
  return engine === 'postgres' || workload.portable === true || workload.portable === engine;
}

export function entrantsOf(workload: Workload, engine: Engine): readonly Driver[] {
  if (workload.entrants) return workload.entrants;
  const guests = engine === 'postgres' ? GUESTS.filter(([, names]) => names.includes(workload.name)) : [];
  const able = drivers[engine].filter((driver) => !UNABLE[workload.name]?.includes(driver));
  return [...able, ...guests.map(([driver]) => driver)];
}

/** Every driver that some workload runs on that database. */
export function allEntrants(engine: Engine): Driver[] {
  const running = workloads.filter((workload) => runsOn(workload, engine));
  return [...new Set(running.flatMap((workload) => entrantsOf(workload, engine)))];
}
