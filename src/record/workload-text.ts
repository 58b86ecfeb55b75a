import type { RecordedSettings } from './recorded-settings';
import type { Pattern } from './tally';

/** The version of the workload format that is written. */
export const WORKLOAD_VERSION = 2;
export const MAX_CALLERS = 10_000;
/** How every recording starts, which tells it from a file of the user's own. */
export const RECORDING_START = `{\n  "version": ${WORKLOAD_VERSION},\n  "recorded": `;

/** What a recording says of the program beside its statements. */
export interface RecordedFacts {
  readonly at: string;
  readonly seconds: number;
  /** The database product. */
  readonly system: string;
  /** The most connections that were in use or waited for at once. */
  readonly peakConnections: number;
  readonly settings: RecordedSettings;
}

/** Milliseconds. A shorter pause is the cost of an `await`, which a replay has too. */
const SHORTEST_PAUSE = 0.2;

/** A workload file with one statement on each line, the most frequent first. */
export function workloadText(facts: RecordedFacts, callers: number, weighted: readonly [Pattern, number][]): string {
  const statements: string[] = [];
  const transactions: string[] = [];
  for (const [pattern, weight] of weighted.toSorted(([, a], [, b]) => b - a)) {
    const head = `"weight": ${rounded(weight)}`;
    if (!pattern.isLease) statements.push(`{ ${head}, ${statementFields(pattern, 0)} }`);
    else transactions.push(`{ ${head}, "steps": ${list(stepsOf(pattern), '    ')} }`);
  }
  const members = [
    JSON.stringify(facts),
    `"callers": ${Math.min(callers, MAX_CALLERS)}`,
    `"statements": ${list(statements, '  ')}`,
    `"transactions": ${list(transactions, '  ')}`,
  ];
  return `${RECORDING_START}${members.join(',\n  ')}\n}\n`;
}

function stepsOf(pattern: Pattern): string[] {
  const pauseOf = (total: number, least: number = SHORTEST_PAUSE): string[] =>
    total / pattern.timed >= least ? [`{ "pause": ${rounded(total / pattern.timed)} }`] : [];
  if (pattern.steps.length === 0) return pauseOf(pattern.lastPause, 0);
  const steps = pattern.steps.flatMap(({ pause }, index) => [
    ...pauseOf(pause),
    `{ ${statementFields(pattern, index)} }`,
  ]);
  return [...steps, ...pauseOf(pattern.lastPause)];
}

function statementFields({ steps, samples, timed }: Pattern, index: number): string {
  const { sql, skip, overlaps, time } = steps[index];
  const sets = samples.map((sample) => sample[index]);
  const fields = [
    `"sql": ${JSON.stringify(sql.trim() ? sql : ';')}`,
    `"time": ${rounded(time / timed)}`,
    ...(overlaps ? ['"overlaps": true'] : []),
    ...(skip ? [`"skip": "${skip}"`] : []),
    ...(sets.some((set) => set !== '[]') ? [`"values": [${sets.join()}]`] : []),
  ];
  return fields.join(', ');
}

function list(items: readonly string[], indent: string): string {
  return items.length === 0 ? '[]' : `[\n${items.map((item) => `${indent}  ${item}`).join(',\n')}\n${indent}]`;
}

function rounded(value: number): number {
  return Math.round(value * 1000) / 1000;
}
