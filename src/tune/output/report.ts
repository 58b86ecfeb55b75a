import type { Block, LineChart, RatioChart, ReportDocument, Section, TableBlock } from '../../report/document';
import { describePool } from '../candidates';
import {
  errorsOf,
  figureOf,
  firstErrorOf,
  isSound,
  type Choice,
  type Measured,
  type Sweep,
  type TuneResults,
} from '../results';
import { spreadOf } from '../statistics';
import { describeLeftOut, gainOf, percent, summarize } from './summary';

const REASONS: Readonly<Record<Choice['reason'], string>> = {
  default: 'stays, as no other value was better',
  inconclusive: 'stays, as the rounds did not separate',
  win: 'did better than your value',
  fallback: 'is the best of those without errors, and your value had errors',
};
const FIGURES = ['Rounds', 'Per second', 'Range', 'p50 (ms)', 'p99 (ms)', 'Errors'];
const LISTED = 20;

/** `config` is the text of the file that goes with it. */
export function tuneReport(results: TuneResults, config: string): ReportDocument {
  const { settings, client, peakConnections } = results;
  const sweeps = results.sweeps.filter(({ measured }) => measured.length > 0);
  const peak = peakConnections === undefined ? '' : `; the recorded peak needed ${peakConnections} connections`;
  return {
    title: 'Millrace tuning report',
    summary: summarize(results),
    facts: [
      ['Started', results.startedAt],
      ['Database', results.system],
      ['Client', `Node ${client.node}, ${client.cores} cores, ${client.cpu}`],
      ['Load', `${settings.callers} callers, ${settings.allowWrites ? 'writes allowed' : 'read-only'}${peak}`],
      [
        'Rounds',
        `${settings.rounds} to ${settings.maxRounds} of ${settings.seconds} s, interleaved; figures are medians`,
      ],
      ['Least gain worth a change', percent(settings.tolerance)],
    ],
    sections: [
      configSection(results, config),
      ...sweeps.map((sweep) => sweepSection(sweep, results.comparison?.isConfirmed !== false)),
      workloadSection(results),
    ],
  };
}

function configSection(results: TuneResults, config: string): Section {
  const blocks: Block[] = [{ kind: 'code', text: config.trimEnd() }];
  if (results.comparison) {
    const { start, swept, isConfirmed } = results.comparison;
    const rows = [row('Your settings', start, !isConfirmed), row("The sweeps' choice", swept, isConfirmed)];
    blocks.push({ kind: 'table', caption: 'Measured again after the sweeps', head: ['Settings', ...FIGURES], rows });
  }
  const gain = gainOf(results);
  const caption = 'Throughput against your settings';
  if (gain) blocks.push({ kind: 'ratios', caption, ratios: [{ label: "The sweeps' choice", ...gain }] });
  return { title: 'Config', blocks };
}

function sweepSection({ key, setting, measured, choice }: Sweep, isConfirmed: boolean): Section {
  const [yours, ...others] = measured;
  const rivals = others.toSorted((a, b) => a.candidate[key] - b.candidate[key]);
  const valueOf = ({ candidate }: Measured): string =>
    key === 'poolSize' ? describePool(candidate) : `${candidate[key]}`;
  const isChanged = choice.reason === 'win' || choice.reason === 'fallback';
  const winner = (isChanged && rivals.find(({ candidate }) => candidate[key] === choice.value)) || yours;
  const kept = isConfirmed ? winner : yours;
  const reversal = kept === winner ? '' : ' The final comparison did not bear that out, so yours stays.';
  const rows = [yours, ...rivals].map((entry) =>
    row(entry === yours ? `${valueOf(entry)} (yours)` : valueOf(entry), entry, entry === kept),
  );
  const blocks: Block[] = [
    { kind: 'text', text: `${valueOf(winner)} ${REASONS[choice.reason]}.${reversal}` },
    { kind: 'table', head: [setting, ...FIGURES], rows },
  ];
  const sound = rivals.filter(isSound);
  if (isSound(yours) && sound.length > 0) blocks.push(ratioChart(yours, sound, valueOf));
  if (key === 'poolSize' && sound.length > 0) {
    blocks.push(poolChart(yours, sound, 'throughput', 'Per second'), poolChart(yours, sound, 'p99', 'p99 (ms)'));
  }
  return { title: setting, blocks };
}

function ratioChart(yours: Measured, rivals: readonly Measured[], labelOf: (entry: Measured) => string): RatioChart {
  const ratios = rivals.map((rival) => {
    const pairs = rival.rounds.slice(0, yours.rounds.length);
    const byRound = pairs.map(({ throughput }, index) => throughput / yours.rounds[index].throughput);
    return { label: labelOf(rival), ...spreadOf(byRound) };
  });
  return { kind: 'ratios', caption: 'Throughput against yours, with the range of the rounds', ratios };
}

function poolChart(yours: Measured, rivals: Measured[], figure: 'throughput' | 'p99', label: string): LineChart {
  const seriesOf = (name: string, entries: readonly Measured[]): LineChart['series'][number] => {
    const figures = entries.map((entry) => ({ size: entry.candidate.poolSize, ...figureOf(entry, figure) }));
    return {
      name,
      points: figures.map(({ size, median }) => [size, median]),
      ranges: figures.map(({ size, low, high }) => [size, low, high]),
    };
  };
  const series = [seriesOf('Fixed size', rivals)];
  if (isSound(yours)) series.push(seriesOf(`Yours (${describePool(yours.candidate)})`, [yours]));
  const sizes = new Set(series.flatMap(({ points }) => points.map(([size]) => size)));
  const ticks = [...sizes].sort((a, b) => a - b).map((size): [number, string] => [size, `${size}`]);
  const x = { label: 'Connections', scale: 'log', ticks } as const;
  return { kind: 'lines', caption: `${label} by pool size; bars span the rounds`, x, y: { label }, series };
}

function workloadSection({ statements, leftOut }: TuneResults): Section {
  const total = statements.reduce((sum: number, { weight }): number => sum + weight, 0);
  const rows = statements
    .toSorted((a, b): number => b.weight - a.weight)
    .slice(0, LISTED)
    .map(({ name, weight }) => ({ cells: [name, percent(weight / total)] }));
  const caption = rows.length < statements.length ? `The ${rows.length} heaviest of ${statements.length}` : undefined;
  const notes = describeLeftOut(leftOut).map((text): Block => ({ kind: 'text', text }));
  return { title: 'Workload', blocks: [{ kind: 'table', caption, head: ['Entry', 'Share'], rows }, ...notes] };
}

function row(name: string, entry: Measured, isChosen: boolean): TableBlock['rows'][number] {
  if (entry.rounds.length === 0) return { cells: [name, '0', '', '', '', '', 'too many connections'], mark: 'bad' };
  const { median, low, high } = figureOf(entry, 'throughput');
  const latencies = (['p50', 'p99'] as const).map((figure): string => figureOf(entry, figure).median.toFixed(2));
  const errors = isSound(entry) ? '0' : `${errorsOf(entry)}, first ${firstErrorOf(entry)}`;
  const cells = [
    name,
    `${entry.rounds.length}`,
    whole(median),
    `${whole(low)} to ${whole(high)}`,
    ...latencies,
    errors,
  ];
  if (!isSound(entry)) return { cells, mark: 'bad' };
  return isChosen ? { cells, mark: 'good' } : { cells };
}

function whole(value: number): string {
  return Math.round(value).toLocaleString('en-US');
}
