import { performance } from 'node:perf_hooks';
import { spreadOf } from '../harness/statistics';
import type { Database } from './database';
import { LinkUnavailableError, type Link } from './link';

const PROBES = 50;

/** Changes nothing on the server. The note gives the time of a commit, as disks differ a hundredfold in that. */
export async function durableLinkTo(database: Database): Promise<Link> {
  const { url, schema, settings } = database;
  const off = ['fsync', 'synchronous_commit'].filter((name) => settings[name] === 'off');
  if (off.length > 0)
    throw new LinkUnavailableError(`the server's commits are not durable: it has ${off.join(' and ')} off`);

  await database.query(`create table if not exists ${schema}.commit_probe (id int)`);
  const times: number[] = [];
  for (let probe = 0; probe < PROBES; probe++) {
    const start = performance.now();
    await database.query(`insert into ${schema}.commit_probe values (${probe})`);
    times.push(performance.now() - start);
  }
  const commit = `the median insert of a lone client took ${spreadOf(times).median.toFixed(2)} ms`;
  return {
    url,
    database,
    note: `With fsync=${settings.fsync} and synchronous_commit=${settings.synchronous_commit}, ${commit}.`,
  };
}
