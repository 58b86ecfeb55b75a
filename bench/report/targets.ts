import type { Engine } from '../databases/engine';
import { bareSocket } from '../drivers/bare-socket';
import { millrace } from '../drivers/millrace';
import { millraceCall } from '../drivers/millrace-call';
import { millraceIdleHooks } from '../drivers/millrace-idle-hooks';
import { millraceMetrics } from '../drivers/millrace-metrics';
import { millraceRecording } from '../drivers/millrace-recording';
import { millracePg } from '../drivers/millrace-pg';
import { millraceAdaptive, millraceFixed } from '../drivers/millrace-sizing';
import type { Result } from '../harness/results';
import { LARGE_PAGE_SIZE, PAGE_SIZE } from '../workloads/rows';
import { intArrays, OTHER_SHAPES } from '../workloads/shapes';
import { costAtMost, CPU, memoryPerCallerFlat, P99, RESIDENT, TIME, timePerRowFlat } from './cost-rules';
import {
  aheadOf,
  limitReturns,
  residentUnder,
  throughputAtLeast,
  waitShorter,
  withinNoise,
  type Target,
  type Verdict,
} from './target-rules';

export type { Verdict };

const PEERS = ['pg', 'postgres.js'];

/** How many times the throughput of pg and of postgres.js. */
type Lead = readonly [workload: string, pg: number, postgresJs: number];

/** These have targets for CPU and memory as well. */
const HEADLINE: readonly Lead[] = [
  ['point-1', 1.8, 1.1],
  ['point-64', 5.5, 1.7],
  ['join', 9, 1.5],
  ['rows', 3, 1.5],
  ['transaction', 1.6, 1.4],
  ['batch', 5, 1.1],
];

const OTHER_LEADS: readonly Lead[] = [
  ['five-reads', 5.5, 1.7],
  ['transaction-list-delay', 3, 2.5],
  ['point-pooler', 4, 1.25],
  ['wide', 2.5, 1.25],
  [intArrays.name, 2.5, 1.25],
  ...['jsonb', 'rows-10x', ...OTHER_SHAPES.map(({ name }) => name)].map((name): Lead => [name, 1.25, 1]),
];

const NOT_BEHIND = [
  'insert',
  'insert-durable',
  'copy',
  'parameters',
  'texts',
  'point-640',
  'point-delay',
  'transaction-delay',
  'point-tls',
  'transaction-tls',
];

/** How many times its own throughput on pg the same code has on `millrace/pg`. */
const BESIDE_ITSELF: readonly (readonly [workload: string, times: number])[] = [
  ['knex', 1.25],
  ['sequelize', 1.25],
  ['kysely', 1.6],
  ['drizzle', 2.5],
  ['prisma', 1],
  ['typeorm', 1],
  ['pg-promise', 1],
  ['slonik', 1],
  ['client', 1],
  ['callback', 1],
];

const warmCall = throughputAtLeast('call', 0.9, millrace.name, millraceCall.name);

const postgresTargets: readonly Target[] = [
  ...[...HEADLINE, ...OTHER_LEADS].flatMap(([name, pg, postgresJs]) => [
    throughputAtLeast(name, pg, 'pg'),
    throughputAtLeast(name, postgresJs, 'postgres.js'),
  ]),
  throughputAtLeast('point-1', 0.9, bareSocket.name),
  ...HEADLINE.map(([name]) => costAtMost(name, CPU, 'postgres.js', [2, 3])),
  ...HEADLINE.map(([name]) => costAtMost(name, RESIDENT, 'pg')),
  ...NOT_BEHIND.flatMap((name) => PEERS.map((peer) => throughputAtLeast(name, 1, peer))),
  ...BESIDE_ITSELF.map(([name, times]) => throughputAtLeast(name, times, `${name}-pg`, `${name}-millrace`)),
  ...['inlined-key', 'inlined-rows'].map((name) => throughputAtLeast(name, 1, 'pg', millracePg.name)),
  ...[millrace, millracePg].map(({ name }) => costAtMost('cold-start', TIME, 'pg', [5, 4], name)),
  // In an open loop every driver has the same throughput, so to be behind is to answer later.
  ...PEERS.map((peer) => costAtMost('open-50', P99, peer)),
  costAtMost('open-90', P99, 'pg', [1, 3]),
  costAtMost('open-90', P99, 'postgres.js'),
  ...PEERS.map((peer) => costAtMost('mixed', P99, peer)),
  timePerRowFlat(['rows', PAGE_SIZE], ['rows-10x', LARGE_PAGE_SIZE]),
  memoryPerCallerFlat(1, 64, 640),
  ...['point-64', 'rows'].map((name) => throughputAtLeast(name, 0.85, millrace.name, millracePg.name)),
  residentUnder('stream', 150),
  ...['generic-pool', 'pg-pool'].map((peer) => throughputAtLeast('lease-1', 3, peer)),
  ...['generic-pool', 'pg-pool'].map((peer) => aheadOf('lease-64', peer)),
  waitShorter('burst', 3, millraceAdaptive.name, millraceFixed.name),
  limitReturns('burst', millraceAdaptive.name),
  throughputAtLeast('overhead', 0.95, millrace.name, millraceMetrics.name),
  throughputAtLeast('overhead', 0.95, millrace.name, millraceRecording.name),
  throughputAtLeast('overhead-transaction', 0.95, millrace.name, millraceRecording.name),
  withinNoise('overhead', millraceIdleHooks.name),
];

const MYSQL_PEERS = ['mysql2', 'mysql2-execute', 'mariadb', 'mariadb-execute'];

/** How many times the throughput of mysql2 and of the MariaDB connector, by whichever of their ways is quicker. */
const MYSQL_HEADLINE: readonly (readonly [workload: string, times: number])[] = [
  ['point-64', 1.7],
  ['point-delay', 3],
  ['rows', 1.25],
  ['transaction', 1.1],
  ['transaction-delay', 1.2],
];

const mysqlTargets: readonly Target[] = [
  ...MYSQL_HEADLINE.flatMap(([name, times]) => MYSQL_PEERS.map((peer) => throughputAtLeast(name, times, peer))),
  throughputAtLeast('batch', 0.9, 'mariadb'),
  throughputAtLeast('batch-delay', 0.8, 'mysql2'),
];

const targets: Readonly<Record<Engine, readonly Target[]>> = {
  postgres: [...postgresTargets, warmCall],
  mysql: [...mysqlTargets, warmCall],
  sqlserver: [warmCall],
};

export function judgeTargets(results: readonly Result[], engine: Engine): Verdict[] {
  return targets[engine].map((target) => target(results));
}
