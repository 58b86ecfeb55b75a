import { table } from './format';
import { describeEarlyEnd, describeFailures, type Figures, type OpenLoopFigures, type Run, type SetUp } from './run';
import { factsOf, LEGEND, notesOf, summaryOf, tableOf, verdictCells, wasSkipped } from './tables';
import type { Verdict } from './targets';

export function formatSetUp(setUp: SetUp): string {
  return `Set-up\n${table(factsOf(setUp), 2)}`;
}

export function formatFindings(run: Run): string {
  const parts = [
    ...run.results.map(formatResult),
    LEGEND,
    formatVerdicts(run.verdicts),
    describeFailures(run),
    describeEarlyEnd(run),
  ];
  return parts.filter((part) => part !== undefined).join('\n\n');
}

export function formatResult(figures: Figures): string {
  const title = `${figures.workload.name}: ${summaryOf(figures)}`;
  const notes = [...notesOf(figures), ...(figures.kind === 'open-loop' ? coursesOfLimits(figures) : [])];
  const cells = wasSkipped(figures) ? [] : [table(tableOf(figures))];
  return [title, ...cells, ...notes.map((note) => `  ${note}`)].join('\n');
}

function formatVerdicts(verdicts: readonly Verdict[]): string {
  if (verdicts.length === 0) return 'Targets\n  none are set for this database';
  return `Targets\n${table(verdicts.map(verdictCells), 2)}`;
}

function coursesOfLimits({ rounds }: OpenLoopFigures): string[] {
  return [...rounds].flatMap(([driver, [{ limits }]]) => {
    const course = limits.map(({ seconds, limit }) => `${limit} at ${seconds.toFixed(1)} s`).join(', ');
    return limits.length > 1 ? [`${driver}'s limit in round 1: ${course}`] : [];
  });
}
