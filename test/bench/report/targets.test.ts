import t from 'tap';
import { Histogram } from '../../../bench/harness/histogram';
import type { Result } from '../../../bench/harness/results';
import { judgeTargets } from '../../../bench/report/targets';
import { entrantsOf, workloads } from '../../../bench/workloads';

/** A run of everything, in which Millrace has 1.3 times the throughput of every other driver. */
const results = workloads.map((workload): Result => {
  const counts = Histogram.from([[1, 100]]).counts;
  const common = {
    seconds: 1,
    cpuMicroseconds: 1,
    peakResidentBytes: 1,
    latencyCounts: counts,
    waitCounts: counts,
    limits: [],
  };
  const names = entrantsOf(workload, 'postgres').map(({ name }) => name);
  const rounds = new Map(names.map((name) => [name, [{ ...common, operations: name === 'millrace' ? 130 : 100 }]]));
  if (workload.kind === 'open-loop') return { kind: 'open-loop', workload, phases: [], rounds };
  if (workload.kind !== 'memory') return { kind: 'throughput', workload, rounds };
  return {
    kind: 'memory',
    workload,
    passes: new Map(names.map((name) => [name, { ...common, rows: 1, checksum: 1 }])),
  };
});
const verdicts = judgeTargets(results, 'postgres');

t.test('names only workloads that exist, and drivers that run them', async (t) => {
  t.strictSame(
    verdicts.filter(({ outcome }) => !outcome),
    [],
  );
});

t.test('holds every shape of result to a lead over pg, and integer arrays to a longer one', async (t) => {
  for (const { name } of workloads.filter(({ family }) => family === 'shapes')) {
    const met = verdicts.filter(({ target }) => target.startsWith(`${name}:`)).map(({ outcome }) => outcome?.met);
    t.strictSame(met, [name !== 'shape-int-array', true], name);
  }
});
