import { createRequire } from 'node:module';
import type { Block, ReportDocument, Section } from '../../dist/report/document';
import { limitCharts, loadChart, percentileChart, ratioCharts } from './charts';
import { plural } from './format';
import { describeEarlyEnd, describeFailures, type Figures, type OpenLoopFigures, type Run } from './run';
import { factsOf, LEGEND, notesOf, summaryOf, tableOf, verdictCells, wasSkipped } from './tables';
import type { Verdict } from './targets';

// The package does not export its renderer, and no relative path leads to it from both bench/ and build/bench/.
const besideMillrace = createRequire(require.resolve('millrace'));

export function renderPage(run: Run): string {
  const { renderReport } = besideMillrace('./report/html.js') as typeof import('../../dist/report/html');
  return renderReport(documentOf(run));
}

export function documentOf(run: Run): ReportDocument {
  const reading = `${LEGEND} In a ratio chart the dot is the median, and the line spans the rounds.`;
  return {
    title: 'Millrace benchmark',
    summary: headlineOf(run),
    facts: [...factsOf(run), ['figures', reading]],
    sections: [...targetSections(run.verdicts), ...run.results.map(workloadSection), ...loadSections(run.results)],
  };
}

function headlineOf(run: Run): string {
  const outcomes = run.verdicts.flatMap(({ outcome }) => outcome ?? []);
  const met = outcomes.filter((outcome) => outcome.met).length;
  const { environment, plan, results } = run;
  const turns = `${plural(plan.rounds, 'round')} of ${plan.seconds} s`;
  const sentences = [
    outcomes.length > 0 ? `${met} of ${plural(outcomes.length, 'measured target')} met.` : undefined,
    `${plural(results.length, 'workload')}, ${turns}, on ${environment.server}.`,
    describeFailures(run),
    describeEarlyEnd(run),
  ];
  return sentences.filter((sentence) => sentence !== undefined).join(' ');
}

function targetSections(verdicts: readonly Verdict[]): Section[] {
  const rows = verdicts.flatMap((verdict) =>
    verdict.outcome ? [{ cells: verdictCells(verdict), mark: verdict.outcome.met ? 'good' : 'bad' } as const] : [],
  );
  const blocks: Block[] = rows.length > 0 ? [{ kind: 'table', head: ['verdict', 'target', 'measured'], rows }] : [];
  const notRun = verdicts.length - rows.length;
  const note = `Not judged, as a workload or a driver was left out or failed: ${plural(notRun, 'target')}.`;
  if (notRun > 0) blocks.push({ kind: 'text', text: note });
  return blocks.length > 0 ? [{ title: 'Targets', blocks }] : [];
}

function workloadSection(figures: Figures): Section {
  const title = figures.workload.name;
  const intro = [summaryOf(figures), ...notesOf(figures)].map((text): Block => ({ kind: 'text', text }));
  if (wasSkipped(figures)) return { title, blocks: intro };
  const [head, ...rows] = tableOf(figures);
  const table: Block = { kind: 'table', head, rows: rows.map((cells) => ({ cells })) };
  switch (figures.kind) {
    case 'throughput':
      return { title, blocks: [...intro, ...ratioCharts(figures), table, percentileChart(figures)] };
    case 'open-loop':
      return { title, blocks: [...intro, table, percentileChart(figures), ...limitCharts(figures)] };
    case 'memory':
      return { title, blocks: [...intro, table] };
  }
}

function loadSections(results: readonly Figures[]): Section[] {
  const loads = results.filter(
    (each): each is OpenLoopFigures =>
      each.kind === 'open-loop' && each.workload.name.startsWith('open-') && !wasSkipped(each),
  );
  if (loads.length === 0) return [];
  return [{ title: 'Latency against offered load', blocks: [loadChart(loads, 50), loadChart(loads, 99)] }];
}
