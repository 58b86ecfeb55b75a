import { startTracking } from '../../poolers/setups';
import { CleanUps } from '../../support/owner';
import { serverAt } from '../../support/postgres-admin';
import { condaPostgres, OUTER_RELEASES } from '../../support/postgres-releases';
import { startLocalPostgres } from '../../support/servers/postgres';
import { Unavailable } from '../../support/unavailable';
import { Comparison } from './comparison';
import { countSteps } from './program';

/** A failure is shrunk from the program that showed it, so each is kept short. */
const PROGRAM_STEPS = 2000;

/**
 * Runs the comparison at length, and says whether all answers agreed. With nothing in front, it runs on the oldest and the
 * newest PostgreSQL. Of the other `fronts`, only the PgBouncer that tracks names is given named statements by default.
 */
export async function soakAnswers(steps: number, seed: number, fronts: string[]): Promise<boolean> {
  let isClean = true;
  for (const release of fronts.includes('nothing') ? OUTER_RELEASES : [])
    isClean = (await condaPostgres(release).then((binDir) => soakOn(binDir, false, steps, seed), skip)) && isClean;
  if (fronts.includes('pgbouncer')) isClean = (await soakOn(undefined, true, steps, seed).catch(skip)) && isClean;
  return isClean;
}

function skip(error: unknown): true {
  if (!(error instanceof Unavailable)) throw error;
  console.log(`Skipped: ${error.message}\n`);
  return true;
}

async function soakOn(binDir: string | undefined, isPooled: boolean, steps: number, seed: number): Promise<boolean> {
  const local = await startLocalPostgres({ binDir });
  const server = serverAt(local.url);
  const owner = new CleanUps();
  owner.teardown(() => local.stop());
  try {
    const { url } = isPooled ? await startTracking(owner, local.url) : local;
    const comparison = new Comparison(server, undefined, url);
    owner.teardown(() => comparison.tearDown());
    const [{ server_version: version }] = await server.admin('show server_version');
    console.log(`Answers beside pg's on PostgreSQL ${version}${isPooled ? ' behind pgbouncer' : ''}, seed ${seed}`);
    await comparison.setUp();
    let done = 0;
    for (let round = 0; done < steps; round++) {
      const program = comparison.generate(seed * 10_000 + round, Math.min(PROGRAM_STEPS, steps - done));
      const failure = await comparison.check(program);
      if (failure) {
        console.log(`  DIFFERENCE after ${done} steps, shrunk to:\n${failure.report}\n`);
        return false;
      }
      done += countSteps(program);
    }
    const { named, errors } = comparison.totals;
    console.log(`  ${done} steps, ${errors} of them errors, ${named} named runs over both APIs\n  no difference\n`);
    return true;
  } finally {
    await owner.run();
  }
}
