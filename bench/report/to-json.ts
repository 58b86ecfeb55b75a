import { Histogram } from '../harness/histogram';
import type { Figures, Run } from './run';
import { subjectOf } from './tables';

export const FORMAT = 'millrace-bench';
/** Raised when a field goes or changes its meaning. Every earlier version must stay readable. */
export const VERSION = 1;

/** A histogram becomes `[milliseconds, count]` pairs, and a figure that was not measured `null`. */
export function toJson({ results, ...rest }: Run): string {
  const saved = { format: FORMAT, version: VERSION, ...rest, results: results.map(savedFigures) };
  const replace = (_key: string, value: unknown): unknown =>
    value instanceof Uint32Array ? new Histogram(value).entries() : value;
  return `${JSON.stringify(saved, replace)}\n`;
}

/** Entrants are a list, as an object would reorder names such as "5". */
function savedFigures(figures: Figures): object {
  const { name, summary } = figures.workload;
  const common = { kind: figures.kind, name, summary, failures: figures.failures };
  if (figures.kind === 'memory') {
    return { ...common, entrants: [...figures.passes].map(([driver, pass]) => ({ driver, pass })) };
  }
  const entrants = [...figures.rounds].map(([driver, rounds]) => ({ driver, rounds }));
  if (figures.kind === 'open-loop') return { ...common, phases: figures.phases, capacity: figures.capacity, entrants };
  const { workload, note, addedMilliseconds, skipped } = figures;
  const link = { note, addedMilliseconds, skipped };
  return { ...common, callers: workload.callers, subject: subjectOf(figures), ...link, entrants };
}
