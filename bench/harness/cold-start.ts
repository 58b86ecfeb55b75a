import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { Database } from '../databases/database';
import type { Driver } from '../drivers/driver';
import type { ColdStartWorkload } from '../workloads/workload';
import type { Round } from './closed-loop';
import type { StartReport, StartRequest } from './cold-start-program';
import { Histogram } from './histogram';
import { environmentFor } from './worker-process';

const PROGRAM = join(__dirname, 'cold-start-program.js');
const TIMEOUT_MS = 60_000;

/** Starts one process, and gives its time to the first result as a round of one operation. */
export async function timeColdStart(workload: ColdStartWorkload, driver: Driver, database: Database): Promise<Round> {
  const { url, schema } = database;
  const request: StartRequest = { module: workload.moduleOf(driver), url, ...workload.query(schema) };
  const env = { ...environmentFor(url), COLD_START: JSON.stringify(request) };
  const { stdout } = await promisify(execFile)(process.execPath, [PROGRAM], { env, timeout: TIMEOUT_MS });
  const { milliseconds, cpuMicroseconds, rows } = JSON.parse(stdout) as StartReport;
  workload.check(rows);
  const latencies = new Histogram();
  latencies.record(milliseconds);
  return { operations: 1, seconds: milliseconds / 1000, cpuMicroseconds, latencyCounts: latencies.counts };
}
