import tap from 'tap';
import { changesTo, dimensionsFor, withValue } from '../../src/tune/candidates';
import { decide, judge } from '../../src/tune/choose';
import { Window } from '../../src/tune/replay/window';
import type { Measured } from '../../src/tune/results';
import { Latencies } from '../../src/tune/statistics';
import { Sampler } from '../../src/tune/workload/sampler';

const ADAPTIVE = { poolSize: 20, initialSize: 10, prepareThreshold: 5, cacheSize: 256 };

function entry(poolSize: number, throughputs: number[], { p99 = 10, errors = 0 } = {}): Measured {
  const rounds = throughputs.map((throughput) => ({ throughput, p50: 1, p99, errors }));
  return { candidate: withValue(ADAPTIVE, 'poolSize', poolSize), rounds };
}

function choice(...entries: Measured[]) {
  const decision = decide(entries, 0.05);
  return decision && [decision.winner.candidate.poolSize, decision.reason];
}

void tap.test('a rival is better only where its rounds separate by more than the tolerance', async (t) => {
  const holder = entry(10, [100, 101, 99]);
  t.equal(judge(entry(16, [130, 132, 128]), holder, 0.05), 'better');
  t.equal(judge(entry(16, [103, 104, 102]), holder, 0.05), 'no-better');
  t.equal(judge(entry(16, [150, 95, 140]), holder, 0.05), 'unclear');
  t.equal(judge(entry(16, [1000]), holder, 0.05), 'unclear');
  t.equal(judge(entry(16, [130, 132, 128], { p99: 30 }), holder, 0.05), 'no-better');
});

void tap.test('a drift that falls on both does not hide a gain', async (t) => {
  t.equal(judge(entry(16, [130, 65, 195]), entry(10, [100, 50, 150]), 0.05), 'better');
});

void tap.test('a smaller pool that is merely as good is no reason to change', async (t) => {
  t.same(choice(entry(10, [100, 101, 99]), entry(2, [101, 101, 100])), [10, 'default']);
});

void tap.test('of rivals that are as good as each other, the least change wins', async (t) => {
  const [own, near] = [entry(10, [100, 101, 99]), entry(16, [160, 161, 159])];
  t.same(choice(own, near, entry(32, [163, 164, 162])), [16, 'win']);
  t.same(choice(own, near, entry(32, [320, 322, 318])), [32, 'win']);
});

void tap.test('only those that have not separated need more rounds', async (t) => {
  const entries = [entry(10, [100, 101, 99]), entry(6, [50, 51, 50]), entry(4, [150, 80, 120])];
  t.same(choice(...entries), [10, 'inconclusive']);
  t.same(decide(entries, 0.05)?.undecided, [entries[0], entries[2]]);
});

void tap.test('noise alone hardly ever changes a setting', async (t) => {
  const noise = new Sampler(1).byWeight([60, 70, 80, 90, 100, 110, 120, 130].map((value) => ({ value, weight: 1 })));
  const wins = (sizes: number[]) => {
    const drawn = sizes.map(() => Array.from({ length: 9 }, () => noise().value));
    const after = (rounds: number) =>
      decide(
        sizes.map((size, at) => entry(size, drawn[at].slice(0, rounds))),
        0.05,
      )!;
    const rounds = [3, 4, 5, 6, 7, 8].find((count) => after(count).undecided.length === 0) ?? 9;
    return after(rounds).reason === 'win';
  };
  // A win of the sweep must be repeated in fresh rounds.
  const changes = Array.from({ length: 500 }).filter(() => wins([10, 16, 6, 4, 2]) && wins([10, 16]));
  t.ok(changes.length <= 1, `${changes.length} of 500`);
});

void tap.test("errors disqualify a value, the user's too", async (t) => {
  t.same(choice(entry(10, [100], { errors: 1 }), entry(4, [50])), [4, 'fallback']);
  t.equal(choice(entry(10, [100], { errors: 1 })), undefined);
});

void tap.test('candidates lie between the peak and the largest pool, the least change first', async (t) => {
  const values = (bounds: object) =>
    dimensionsFor(ADAPTIVE, { smallestPool: 1, largestPool: 32, callers: 64, texts: 3, ...bounds }).map(
      (d) => d.values,
    );
  t.same(values({}), [[20, 16, 32, 10, 6, 4, 2, 1], [1, 0], []]);
  t.same(values({ smallestPool: 12, texts: 2000 }), [
    [20, 16, 32, 12],
    [1, 0],
    [1024, 4096],
  ]);
  t.same(values({ largestPool: 4, callers: 4 })[0], [2, 1]);
});

void tap.test('only what differs is a change', async (t) => {
  t.strictSame(changesTo(ADAPTIVE, withValue(ADAPTIVE, 'prepareThreshold', 0)), { prepareThreshold: 0 });
  t.strictSame(changesTo(ADAPTIVE, withValue(ADAPTIVE, 'poolSize', 20)), { 'pool.initial': 20, 'pool.max': 20 });
});

void tap.test('long work counts by the share of it that is measured', async (t) => {
  const window = new Window(0, 1000, 1);
  for (let start = 0; start < window.end; start += 300) window.add(start, start, start + 300, true);
  t.equal(window.throughput.toFixed(3), (1000 / 300).toFixed(3));
});

void tap.test('percentiles are within 1%', async (t) => {
  const latencies = new Latencies();
  for (let value = 1; value <= 1000; value++) latencies.add(value);
  for (const percent of [50, 99]) t.ok(Math.abs(latencies.percentile(percent) / (percent * 10) - 1) < 0.01);
});
