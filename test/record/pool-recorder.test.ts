import t from 'tap';
import { Execution } from '../../src/contract/execution';
import { emptyResult } from '../../src/contract/result';
import { PoolRecorder } from '../../src/record/pool-recorder';
import { Tally } from '../../src/record/tally';
import { Statement } from '../../src/statements/statement';

const [common, rare] = ['common', 'rare'].map(
  (text) => new Statement(text, { kind: 'read', verb: 'select', placeholderCount: 0 }),
);

/** Records leases that come evenly for five seconds, one in ten of them with the rare statement. */
function record(perSecond: number) {
  let [now, seed, followed] = [0, 7, 0];
  const random = () => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647;
  const tally = new Tally({ plainValue: (value) => value }, random);
  const recorder = new PoolRecorder(tally, { now: () => now }, () => {}, random);
  for (let n = 0; n < 5 * perSecond; n++, now += 1000 / perSecond) {
    const listener = recorder.onLease(false);
    if (listener === undefined) continue;
    followed++;
    const execution = new Execution(n % 10 === 0 ? rare : common, []);
    listener.onStatement(execution, undefined);
    execution.succeed(emptyResult());
    listener.onEnd();
  }
  return { followed, counts: Object.fromEntries(tally.weighted.map(([{ steps }, weight]) => [steps[0].sql, weight])) };
}

t.test('every lease of a quiet pool is recorded', async (t) => {
  t.strictSame(record(100), { followed: 500, counts: { rare: 50, common: 450 } });
});

t.test("a sample of a busy pool's leases gives the counts of all", async (t) => {
  const { followed, counts } = record(10_000);
  t.ok(followed < 5000, `${followed} of 50,000 were followed`);
  t.ok(Math.abs(counts.common / 45_000 - 1) < 0.1 && Math.abs(counts.rare / 5000 - 1) < 0.2, JSON.stringify(counts));
});
