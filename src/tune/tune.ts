import { availableParallelism, cpus } from 'node:os';
import type { DataSource } from '../api/data-source';
import type { Settings } from '../config/settings';
import { refusal } from '../errors/millrace-error';
import { candidateOf, describePool, dimensionsFor, withValue, type Candidate, type Dimension } from './candidates';
import { decide, type Decision } from './choose';
import { Progress, type ProgressOutput } from './progress';
import { Replay } from './replay/replay';
import { errorsOf, firstErrorOf, type Measured, type Sweep, type TuneResults, type TuneSettings } from './results';
import { Rounds, withPool, type TuneHost } from './rounds';
import type { Workload } from './workload/workload';

type Findings = Pick<TuneResults, 'sweeps' | 'outcome' | 'chosen' | 'comparison'>;

const ONE_CONNECTION = { pool: { min: 1, initial: 1, max: 1 } };
/** A measurement with its warm-up, over its length. */
const WITH_WARM_UP = 1.3;

/** Checks and tries the workload, then looks for settings that beat `usual`, the user's own. */
export async function runTuner(
  workload: Workload,
  usual: Settings,
  settings: TuneSettings,
  host: TuneHost & ProgressOutput,
): Promise<TuneResults> {
  const startedAt = new Date().toISOString();
  const { replay, system } = await withPool(host, ONE_CONNECTION, async (db: DataSource) => {
    checkSystem(workload, db.info.system);
    const { allowWrites } = settings;
    const access = { allowWrites, hasReadOnlyMode: db.defaultRoute.dialect.enforcesReadOnly };
    const tried = new Replay(workload, db, access, host.signal);
    await db.ready();
    host.line(`Trying each statement once, ${allowWrites ? 'with writes allowed' : 'read-only'}`);
    await tried.tryEach(db);
    return { replay: tried, system: db.info.system };
  });

  const current = candidateOf(usual);
  const peakConnections = workload.recorded?.peakConnections;
  const dimensions = dimensionsFor(current, {
    // A peak above the present ceiling rules out any lowering, but asks for no rise that the rounds do not show.
    smallestPool: Math.max(1, usual.pool.min, Math.min(peakConnections ?? 1, current.poolSize)),
    largestPool: Math.min(settings.maxPool, Math.max(settings.callers, peakConnections ?? 0)),
    callers: settings.callers,
    texts: countTexts(workload),
  });
  const progress = new Progress(host, settings.seconds * 1000 * WITH_WARM_UP);
  const rounds = new Rounds(host, replay, settings, progress, current);
  const entrants = dimensions.reduce((sum, { values }) => sum + (values.length > 0 ? values.length + 1 : 0), 2);
  progress.expect(1 + entrants * settings.rounds);
  let findings: Findings;
  try {
    await rounds.settle();
    replay.checkEnoughIsLeft();
    findings = await search(rounds, dimensions, current, settings.tolerance, progress);
  } finally {
    progress.stop();
  }
  const client = { node: process.version, cpu: cpus()[0]?.model ?? 'unknown', cores: availableParallelism() };
  const statements = [...workload.statements, ...workload.transactions].map(({ name, weight }) => ({ name, weight }));
  const about = { startedAt, system, client, settings, seed: workload.seed, statements };
  return { version: 1, ...about, current, peakConnections, leftOut: replay.leftOut, ...findings };
}

/** Sweeps one setting after another, keeping each choice for the next sweep, and then tests them together. */
async function search(
  rounds: Rounds,
  dimensions: readonly Dimension[],
  current: Candidate,
  tolerance: number,
  progress: Progress,
): Promise<Findings> {
  const sweeps: Sweep[] = [];
  let chosen = current;
  for (const { key, setting, values } of dimensions) {
    if (values.length === 0) {
      sweeps.push({ key, setting, measured: [], choice: { value: chosen[key], reason: 'default' } });
      continue;
    }
    const valueOf = (each: Candidate): string => (key === 'poolSize' ? describePool(each) : `${each[key]}`);
    progress.say(`Comparing ${setting} ${valueOf(chosen)} with ${values.join(', ')}`);
    const candidates = [chosen, ...values.map((value) => withValue(chosen, key, value))];
    const measured = await rounds.compare(candidates, (each) => `${setting} ${valueOf(each)}`);
    const { winner, reason } = decideOrFail(measured, tolerance, `every value of ${setting}`);
    chosen = winner.candidate;
    sweeps.push({ key, setting, measured, choice: { value: chosen[key], reason } });
  }
  const isUnclear = sweeps.some(({ choice }) => choice.reason === 'inconclusive');
  if (chosen === current) return { sweeps, outcome: isUnclear ? 'inconclusive' : 'no-change', chosen };

  progress.say('Comparing the choice with your settings again');
  const [start, swept] = await rounds.compare([current, chosen], (each) => (each === current ? 'yours' : 'choice'));
  const isConfirmed = decideOrFail([start, swept], tolerance, 'both the choice and your settings').winner === swept;
  const comparison = { start, swept, isConfirmed };
  return {
    sweeps,
    outcome: isConfirmed ? 'change' : 'inconclusive',
    chosen: isConfirmed ? chosen : current,
    comparison,
  };
}

function checkSystem({ recorded }: Workload, system: string): void {
  if (recorded?.system === undefined || recorded.system === system) return;
  throw refusal('config', `The workload was recorded on ${recorded.system}, but the URL is for ${system}. Pass --url.`);
}

function countTexts({ statements, transactions }: Workload): number {
  const all = [...statements, ...transactions.flatMap(({ steps }) => steps)];
  return new Set(all.flatMap((step) => ('sql' in step ? [step.sql] : []))).size;
}

function decideOrFail(measured: readonly Measured[], tolerance: number, what: string): Decision {
  const decision = decide(measured, tolerance);
  if (decision) return decision;
  const first = measured.map(firstErrorOf).find(Boolean);
  if (!first) throw refusal('too-many-connections', `The server had too few connections free for ${what}.`);
  const count = measured.reduce((sum: number, entry: Measured): number => sum + errorsOf(entry), 0);
  const problem = `Statements failed under ${what}, ${count} in all; the first error was of the kind ${first}`;
  throw refusal('usage', `${problem}. Give it values that succeed however often they are used.`);
}
