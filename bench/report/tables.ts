// The cells that the text and the HTML report share, so that the two cannot disagree.
import type { Round } from '../harness/closed-loop';
import { Histogram } from '../harness/histogram';
import type { OpenRound } from '../harness/open-loop';
import { peakLimitOf, spreadOf, summarize, throughputRatio, waitOf } from '../harness/statistics';
import { figure, plural, ratio, whole } from './format';
import type { Figures, MemoryFigures, OpenLoopFigures, SetUp, ThroughputFigures } from './run';
import type { Verdict } from './targets';

export const DEFAULT_SUBJECT = 'millrace';
export const LEGEND =
  'ops/s, CPU and ratios are medians of the rounds; a ratio compares the two drivers within each round.\n' +
  'Closed-loop latencies cover all rounds. CPU is the client process alone. Every result was checked.';

export function factsOf({ startedAt, command, environment, versions, plan }: SetUp): [string, string][] {
  const { server, settings, client, overrides } = environment;
  const warmUp = `${figure(plan.warmUpSeconds)} s warm-up`;
  const turns = `${plural(plan.rounds, 'interleaved round')} of ${plan.seconds} s`;
  const facts: [string, string][] = [
    ['command', command],
    ['started', startedAt],
    ['server', server],
    [
      'settings',
      Object.entries(settings)
        .map(([name, value]) => `${name}=${value}`)
        .join(', '),
    ],
    ['client', client],
    ['method', `a process and ${plan.connections} connections per driver, ${warmUp}, ${turns}`],
  ];
  for (const { name, method } of plan.workloads) if (method !== undefined) facts.push([name, method]);
  for (const { driver, version, summary } of versions) facts.push([driver, `${version}, ${summary}`]);
  if (plan.leftOut.length > 0) facts.push(['left out', `${plan.leftOut.join(', ')}: PostgreSQL only`]);
  if (overrides.length > 0) facts.push(['warning', `Millrace's options may be overridden by ${overrides.join(', ')}`]);
  return facts;
}

export function verdictCells({ target, outcome }: Verdict): string[] {
  return outcome ? [outcome.met ? 'met' : 'MISSED', target, outcome.measured] : ['not run', target, ''];
}

export function wasSkipped(figures: Figures): boolean {
  return (figures.kind === 'memory' ? figures.passes : figures.rounds).size === 0;
}

export function summaryOf({ kind, workload }: Figures): string {
  return kind === 'throughput' ? `${workload.summary}, ${plural(workload.callers, 'caller')}` : workload.summary;
}

/** The driver that the ratios are for. */
export function subjectOf({ workload }: ThroughputFigures): string {
  return workload.subject?.name ?? DEFAULT_SUBJECT;
}

/** The sentences that go with a workload's table, or stand in its place. */
export function notesOf(figures: Figures): string[] {
  const failures = (figures.failures ?? []).map(({ driver, reason }) => `${driver} FAILED: ${reason}`);
  return wasSkipped(figures) && failures.length > 0 ? failures : [...conditionsOf(figures), ...failures];
}

function conditionsOf(figures: Figures): string[] {
  const { note, skipped } = figures.kind === 'throughput' ? figures : { note: undefined, skipped: undefined };
  if (wasSkipped(figures)) return [`skipped: ${skipped ?? 'none of the chosen drivers runs it'}`];
  if (figures.kind === 'open-loop') return [describeLoad(figures)];
  return note === undefined ? [] : [note];
}

function describeLoad({ phases, capacity }: OpenLoopFigures): string {
  const load = phases.map(({ perSecond, seconds }) => `${whole(perSecond)}/s for ${figure(seconds)} s`).join(', ');
  const share = capacity === undefined ? '' : `, against a measured capacity of ${whole(capacity)}/s`;
  return `Load: ${load}${share}. Times count from the scheduled start; medians of the rounds.`;
}

export function latencyOf(round: Round, percent: number): number {
  return new Histogram(round.latencyCounts).percentile(percent);
}

/** The head, then a row per driver. */
export function tableOf(figures: Figures): string[][] {
  if (figures.kind === 'open-loop') return openLoopTable(figures);
  return figures.kind === 'throughput' ? throughputTable(figures) : memoryTable(figures);
}

function throughputTable(figures: ThroughputFigures): string[][] {
  const { rounds } = figures;
  const subject = subjectOf(figures);
  const ours = rounds.size > 1 ? rounds.get(subject) : undefined;
  const head = ['driver', 'ops/s', 'min-max', 'p50 ms', 'p99 ms', 'CPU µs/op'];
  const resident = [...rounds.values()].some((theirs) => !Number.isNaN(peakMegabytesOf(theirs)));
  if (resident) head.push('peak MB');
  const rows = [ours ? [...head, `${subject === DEFAULT_SUBJECT ? 'Millrace' : subject} is`, 'min-max'] : head];
  for (const [driver, theirs] of rounds) {
    const peak = resident ? [figure(peakMegabytesOf(theirs))] : [];
    rows.push([driver, ...summaryCells(theirs), ...peak, ...(ours ? ratioCells(ours, theirs) : [])]);
  }
  return rows;
}

/** NaN where resident memory was not measured. */
function peakMegabytesOf(rounds: readonly Round[]): number {
  return Math.max(...rounds.map((round) => round.peakResidentBytes ?? NaN)) / 1e6;
}

function summaryCells(rounds: readonly Round[]): string[] {
  const summary = summarize(rounds);
  const { median, min, max } = summary.operationsPerSecond;
  const costs = [summary.p50Milliseconds, summary.p99Milliseconds, summary.cpuMicrosecondsPerOperation];
  return [whole(median), `${whole(min)}-${whole(max)}`, ...costs.map(figure)];
}

function ratioCells(ours: readonly Round[], theirs: readonly Round[]): string[] {
  if (ours === theirs) return ['', ''];
  const { median, min, max } = throughputRatio(ours, theirs);
  return [`${ratio(median)}x`, `${ratio(min)}-${ratio(max)}`];
}

function openLoopTable({ rounds }: OpenLoopFigures): string[][] {
  const all = [...rounds.values()].flat();
  const waits = all.some((round) => round.waitCounts.some((count) => count > 0));
  const limits = all.some((round) => round.limits.length > 0);
  const lags = all.some((round) => round.lagCounts !== undefined);
  const head = ['driver', 'p50 ms', 'p99 ms', 'min-max'];
  if (waits) head.push('p50 wait ms', 'p99 wait ms', 'min-max');
  if (lags) head.push('p99 start lag ms');
  if (limits) head.push('peak limit');
  const rows = [...rounds].map(([driver, theirs]) => [
    driver,
    ...percentileCells(theirs, latencyOf),
    ...(waits ? percentileCells(theirs, waitOf) : []),
    ...(lags ? [figure(spreadOf(theirs.map(lagOf)).median)] : []),
    ...(limits ? [whole(spreadOf(theirs.map(peakLimitOf)).median)] : []),
  ]);
  return [head, ...rows];
}

function lagOf({ lagCounts }: OpenRound): number {
  return new Histogram(lagCounts).percentile(99);
}

function percentileCells(rounds: readonly OpenRound[], read: typeof waitOf): string[] {
  const [p50, p99] = [50, 99].map((percent) => spreadOf(rounds.map((round) => read(round, percent))));
  return [figure(p50.median), figure(p99.median), Number.isNaN(p99.min) ? '' : `${figure(p99.min)}-${figure(p99.max)}`];
}

function memoryTable({ passes }: MemoryFigures): string[][] {
  const rows = [['driver', 'rows', 'rows/s', 'peak resident MB']];
  for (const [driver, pass] of passes) {
    rows.push([driver, whole(pass.rows), whole(pass.rows / pass.seconds), figure(pass.peakResidentBytes / 1e6)]);
  }
  return rows;
}
