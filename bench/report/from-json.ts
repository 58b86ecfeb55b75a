import { Histogram, type Entry } from '../harness/histogram';
import { UsageError } from '../harness/usage-error';
import type { Figures, Run } from './run';
import {
  amount,
  dictionary,
  flag,
  isRecord,
  list,
  number,
  object,
  optional,
  ShapeError,
  text,
  type Shape,
} from './shape';
import { FORMAT, VERSION } from './to-json';

const entry: Shape<Entry> = (value, path) => {
  const [milliseconds, count] = list(amount, 2)(value, path);
  return [milliseconds, count];
};
const counts: Shape<Uint32Array> = (value, path) => Histogram.from(list(entry)(value, path)).counts;
const ifMeasured: Shape<number> = (value, path) => (value === null ? NaN : amount(value, path));

const roundFields = {
  operations: amount,
  seconds: amount,
  cpuMicroseconds: ifMeasured,
  latencyCounts: counts,
  peakResidentBytes: optional(amount),
};
const closedRound = object({ ...roundFields, peakResidentBytes: optional(amount) });
const limits = list(object({ seconds: amount, limit: amount }));
const openRound = object({ ...roundFields, waitCounts: counts, lagCounts: optional(counts), limits });
const link = object({ note: optional(text), addedMilliseconds: optional(number), skipped: optional(text) });
const pass = object({ rows: amount, checksum: number, seconds: amount, peakResidentBytes: amount });

function roundsByDriver<T>(round: Shape<T>): Shape<Map<string, T[]>> {
  return (value, path) => {
    const entrants = list(object({ driver: text, rounds: list(round, 1) }))(value, path);
    if (entrants.some(({ rounds }) => rounds.length !== entrants[0].rounds.length)) {
      throw new ShapeError(path, 'drivers with the same number of rounds');
    }
    return new Map(entrants.map(({ driver, rounds }) => [driver, rounds]));
  };
}

const measurements: Shape<Figures> = (value, path) => {
  const { kind, ...workload } = object({ kind: text, name: text, summary: text })(value, path);
  if (kind === 'throughput') {
    const shape = object({ callers: amount, subject: text, entrants: roundsByDriver(closedRound) });
    const { callers, subject, entrants } = shape(value, path);
    const described = { ...workload, callers, subject: { name: subject } };
    return { kind, workload: described, rounds: entrants, ...link(value, path) };
  }
  if (kind === 'open-loop') {
    const phase = object({ perSecond: ifMeasured, seconds: amount });
    const shape = object({ entrants: roundsByDriver(openRound), capacity: optional(amount) });
    const { entrants, capacity } = shape(value, path);
    const { phases } = object({ phases: list(phase, Math.min(1, entrants.size)) })(value, path);
    return { kind, workload, phases, capacity, rounds: entrants };
  }
  if (kind !== 'memory') throw new ShapeError(`${path}.kind`, 'throughput, open-loop or memory');
  const { entrants } = object({ entrants: list(object({ driver: text, pass })) })(value, path);
  return { kind, workload, passes: new Map(entrants.map((each) => [each.driver, each.pass])) };
};

const failed = object({ failures: optional(list(object({ driver: text, reason: text }))) });
const figures: Shape<Figures> = (value, path) => ({ ...measurements(value, path), ...failed(value, path) });

const timestamp: Shape<string> = (value, path) => {
  const given = text(value, path);
  const time = /^\d{4}-\d\d-\d\d[T ][\d:.]+(Z|[+-]\d\d:?\d\d)$/.test(given) ? Date.parse(given) : NaN;
  if (!Number.isNaN(time)) return new Date(time).toISOString();
  throw new ShapeError(path, 'a time with its zone, such as 2026-01-31T12:00:00Z');
};

const run: Shape<Run> = object({
  startedAt: timestamp,
  command: text,
  environment: object({ server: text, settings: dictionary(text), client: text, overrides: list(text) }),
  versions: list(object({ driver: text, version: text, summary: text })),
  plan: object({
    engine: text,
    connections: amount,
    rounds: amount,
    seconds: amount,
    warmUpSeconds: amount,
    workloads: list(object({ name: text, method: optional(text) })),
    leftOut: list(text),
  }),
  results: list(figures),
  verdicts: list(object({ target: text, outcome: optional(object({ met: flag, measured: text })) })),
});

/** Throws a `UsageError` that names `file` and the fault, and never quotes the content, which may be anything. */
export function fromJson(json: string, file: string): Run {
  const saved = parse(json, file);
  if (!isRecord(saved) || saved.format !== FORMAT) {
    throw new UsageError(`${file} is not a saved benchmark: it has no "format": "${FORMAT}"`);
  }
  const { version } = saved;
  if (typeof version === 'number' && version > VERSION) {
    throw new UsageError(`${file} has format version ${version}, and this bench reads ${VERSION}; update Millrace`);
  }
  try {
    if (version !== VERSION) throw new ShapeError('version', `the number ${VERSION}`);
    return checkDrivers(run(saved, ''));
  } catch (error) {
    throw error instanceof ShapeError ? new UsageError(`${file} is damaged: ${error.message}`) : error;
  }
}

/** A misspelt driver would lose its ratios without a word. */
function checkDrivers(saved: Run): Run {
  const known = new Set(saved.versions.map(({ driver }) => driver));
  for (const [index, result] of saved.results.entries()) {
    const drivers = [...(result.kind === 'memory' ? result.passes : result.rounds).keys()];
    const at = drivers.findIndex((driver) => !known.has(driver));
    if (at >= 0) throw new ShapeError(`results[${index}].entrants[${at}].driver`, 'one of the drivers in versions');
  }
  return saved;
}

function parse(json: string, file: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    const fault = json.trim() === '' ? 'is empty' : 'is not valid JSON, or is cut short';
    throw new UsageError(`${file} ${fault}; give --report a .json file as the bench wrote it`);
  }
}
