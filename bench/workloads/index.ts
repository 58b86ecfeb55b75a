import type { Engine } from '../databases/engine';
import { drivers } from '../drivers';
import type { Driver } from '../drivers/driver';
import { isPgbenchOnPath, pgbench } from '../drivers/pgbench';
import { postgresJsDirectTls } from '../drivers/postgres-js';
import { batch, batchWithKeys } from './batch';
import { burst } from './burst';
import { call } from './call';
import { coldStart } from './cold-start';
import { copy } from './copy';
import { inlinedKey, inlinedRows } from './inlined';
import { insert } from './insert';
import { join } from './join';
import { jsonb } from './jsonb';
import { lease } from './lease';
import { LIBRARY_WORKLOADS } from './libraries';
import { LINK_WORKLOADS } from './link';
import { LOAD_WORKLOADS } from './load';
import { LONE_CLIENT_WORKLOADS } from './lone-client';
import { overhead } from './overhead';
import { point } from './point';
import { rows, rowsTenfold } from './rows';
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
  join,
  rows,
  transaction,
  batch,
  batchWithKeys,
  insert,
  copy,
  wide,
  jsonb,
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
];

/** Where pgbench runs as well, if it is installed. */
const WITH_YARDSTICK: readonly string[] = isPgbenchOnPath() ? ['point-1', 'point-64', 'transaction'] : [];

export function runsOn(workload: Workload, engine: Engine): boolean {
  return engine === 'postgres' || workload.portable === true || workload.portable === engine;
}

export function entrantsOf(workload: Workload, engine: Engine): readonly Driver[] {
  if (workload.entrants) return workload.entrants;
  if (workload.kind === 'throughput' && workload.link === 'tls') return [...drivers[engine], postgresJsDirectTls];
  if (engine === 'postgres' && WITH_YARDSTICK.includes(workload.name)) return [...drivers[engine], pgbench];
  return drivers[engine];
}

/** Every driver that some workload runs on that database. */
export function allEntrants(engine: Engine): Driver[] {
  const running = workloads.filter((workload) => runsOn(workload, engine));
  return [...new Set(running.flatMap((workload) => entrantsOf(workload, engine)))];
}
