import { performance } from 'node:perf_hooks';
import t from 'tap';
import { Histogram } from '../../../bench/harness/histogram';
import { runOpenLoop } from '../../../bench/harness/open-loop';

const PHASES = [{ perSecond: 2000, seconds: 0.03 }];
const countOf = (counts: Uint32Array | undefined): number => new Histogram(counts).count;

for (const precise of [true, false]) {
  t.test(
    `${precise ? 'a precise loop' : 'a loop on timers'} starts work while earlier work is unfinished`,
    async (t) => {
      const { operations } = await runOpenLoop(PHASES, async () => {}, { precise });
      const held: (() => void)[] = [];
      const hold = () =>
        new Promise<void>((resolve) => {
          if (held.push(resolve) === operations) for (const release of held) release();
        });
      t.equal(countOf((await runOpenLoop(PHASES, hold, { precise })).latencyCounts), operations);
    },
  );
}

t.test('charges a stall to the operations that were due during it', async (t) => {
  async function stallFirst(index: number): Promise<void> {
    const until = performance.now() + 60;
    while (index === 0 && performance.now() < until);
  }
  const round = await runOpenLoop(PHASES, stallFirst, { precise: true });
  // All were due within 30 ms, and none could end within 60: a bound that no machine's speed can change.
  t.ok(new Histogram(round.latencyCounts).percentile(0) > 29);
  t.ok(new Histogram(round.lagCounts).percentile(50) > 29);
});

t.test('runs the warm-up, and records none of it', async (t) => {
  const { operations } = await runOpenLoop(PHASES, async () => {});
  let calls = 0;
  const operation = async (_index: number, onServed: () => void) => (calls++, onServed());
  const round = await runOpenLoop(PHASES, operation, { precise: true, warmUpSeconds: 0.03, readLimit: () => 10 });
  t.equal(calls, 2 * operations);
  t.strictSame([round.latencyCounts, round.waitCounts, round.lagCounts].map(countOf), Array(3).fill(operations));
  t.strictSame(round.limits, [{ seconds: 0, limit: 10 }]);
});

t.test('ends with the first failure', async (t) => {
  const fail = (index: number) => Promise.reject(new Error(`operation ${index}`));
  await t.rejects(runOpenLoop([{ perSecond: 100, seconds: 600 }], fail, { precise: true }), /operation 0/);
});
