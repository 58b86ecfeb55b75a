import tap from 'tap';
import { incrementOnTimeout, retry } from '../../../src';
import { simulatePool } from '../../support/simulated-pool';
import { nextWarning } from '../../support/warnings';

const FOREVER = 3_600_000;

async function exhausted(options) {
  const sim = simulatePool({ initial: 1, max: 3, ...options });
  void sim.borrow(FOREVER);
  await sim.clock.advance(10);
  return sim;
}

void tap.test('incrementOnTimeout raises the limit by one for each timeout, up to the ceiling, for good', async (t) => {
  const { borrow, clock, resizes, pool, errors } = await exhausted({
    strategies: [incrementOnTimeout({ timeout: 100 })],
    acquireTimeout: '2s',
  });
  for (let i = 0; i < 3; i++) {
    void borrow(FOREVER);
    await clock.advance(200);
  }
  t.same(
    resizes.map(({ at, to }) => [at, to]),
    [
      [110, 2],
      [310, 3],
    ],
  );
  t.same(errors, []);
  await clock.advance(120_000);
  t.match(errors, [{ kind: 'acquire-timeout', message: /2000 ms/ }]);
  t.equal(pool.limit, 3);
});

void tap.test('a slow acquisition raises the limit too', async (t) => {
  const { borrow, clock, resizes } = simulatePool({
    initial: 1,
    max: 3,
    strategies: [incrementOnTimeout({ timeout: '1s', slowThreshold: 50 })],
  });
  void borrow(80);
  void borrow(1);
  await clock.advance(500);
  t.match(resizes, [{ from: 1, to: 2, reason: /slow/ }]);
});

void tap.test('retry gives up after its attempts', async (t) => {
  const { borrow, clock, errors, pool, events } = await exhausted({
    strategies: [retry({ attempts: 3, timeout: 100 })],
  });
  const attempts = [];
  events.observe({ onAttempt: (_, duration) => attempts.push(duration) });
  void borrow(1);
  await clock.advance(299);
  t.same(errors, []);
  await clock.advance(1);
  t.match(errors, [{ kind: 'acquire-timeout', message: /300 ms/ }]);
  t.match(pool.counters, { retries: 2, timeouts: 1 });
  t.same(attempts, [100, 100, 100]);
});

void tap.test('one deadline bounds the whole chain', async (t) => {
  const { borrow, clock, errors } = await exhausted({
    strategies: [retry({ attempts: 100, timeout: 100 })],
    acquireTimeout: 250,
  });
  void borrow(1);
  await clock.advance(250);
  t.match(errors, [{ kind: 'acquire-timeout' }]);
});

void tap.test("a chain passes a caller down in order, through a user's own strategy", async (t) => {
  const calls = [];
  const own = () => ({
    attemptTimeout: 30,
    onAttemptTimeout(pool, attempt) {
      calls.push([pool.now, attempt]);
      return attempt < 2 ? 'retry' : 'next';
    },
  });
  const { borrow, clock, resizes, waits } = await exhausted({
    strategies: [retry({ attempts: 2, timeout: 10 }), own, incrementOnTimeout(100)],
  });
  void borrow(1);
  await clock.advance(1000);
  t.same(calls, [
    [60, 1],
    [90, 2],
  ]);
  t.match(resizes, [{ at: 190, to: 2 }]);
  t.equal(waits.length, 2);
});

void tap.test('a strategy that throws or asks for too much harms nobody', async (t) => {
  const warned = nextWarning(t);
  const broken = { attemptTimeout: 10, onAttemptTimeout: () => JSON.parse('{') };
  const { borrow, clock, pool, waits } = await exhausted({
    strategies: [broken, { onTick: (control) => control.longestWait > 20 && control.resize(1000, 'all') }],
  });
  void borrow(1);
  await clock.advance(100);
  t.match(await warned, /pool strategy failed/);
  t.equal(pool.limit, 3);
  t.equal(waits.length, 2);
});

void tap.test('bad strategy options are refused by name', async (t) => {
  t.throws(() => retry({ attempts: 0 }), { kind: 'config', message: /"attempts" of retry/ });
  t.throws(() => incrementOnTimeout({ timeOut: 1 } as any), { message: /Did you mean "timeout"/ });
  t.throws(() => simulatePool({ strategies: [{}] }), { message: /"pool.strategies" from the options.*no strategy/ });
});
