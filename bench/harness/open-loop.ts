import { performance } from 'node:perf_hooks';
import { KeySequence } from '../workloads/key-sequence';
import type { Round } from './closed-loop';
import { Histogram } from './histogram';
import { createPrecisePacer, timerPacer } from './pacer';

/** A stretch of steady load. */
export interface Phase {
  readonly perSecond: number;
  readonly seconds: number;
}

/** Runs the nth operation. It calls `onServed` when it has a connection, if it can tell. */
export type Operation = (index: number, onServed: () => void) => PromiseLike<unknown>;

export interface LimitSample {
  /** Since the start of the round. */
  readonly seconds: number;
  readonly limit: number;
}

/** Waits and latencies both count from the scheduled start, so a client that falls behind is charged for it. */
export interface OpenRound extends Round {
  readonly waitCounts: Uint32Array;
  /** How long after its scheduled start each operation was handed to the driver. Part of its latency. */
  readonly lagCounts?: Uint32Array;
  /** The pool's limit at the start, then each change, as seen at the next arrival. Empty if there is none to read. */
  readonly limits: readonly LimitSample[];
}

export interface OpenLoopOptions {
  /** The same seed gives the same arrivals. */
  readonly seed?: number;
  readonly readLimit?: () => number | undefined;
  /**
   * Starts each operation within some hundredths of a millisecond, where a timer is up to a whole one late. The round's
   * CPU time then includes the waiting, and says nothing about the driver.
   */
  readonly precise?: boolean;
  /**
   * Seconds of the first phase's load that come first and are not recorded. A warm-up in a call of its own would end
   * with a pause, and the round would start on code that V8 has to optimise again.
   */
  readonly warmUpSeconds?: number;
  /** Whether the nth operation counts in the latencies. Default: all do. */
  readonly isTimed?: (index: number) => boolean;
}

const UNIFORM_STEPS = 2 ** 24;
/** A driver may put off its write to the next turn of the event loop, and no nap must come before that. */
const TURNS_UNTIL_QUIET = 2;
/** A loop that has fallen behind still lets the driver read its answers after this many starts. */
const STARTS_PER_TURN = 64;

/** Starts operations on schedule however many are in flight, and waits for them all. The first failure ends it. */
export async function runOpenLoop(
  phases: readonly Phase[],
  operation: Operation,
  { seed = 0, readLimit, precise = false, warmUpSeconds = 0, isTimed }: OpenLoopOptions = {},
): Promise<OpenRound> {
  // Times count from the end of the warm-up, so its arrivals are those below zero.
  const warmUpMs = 1000 * warmUpSeconds;
  const warmUp = arrivals([{ ...phases[0], seconds: warmUpSeconds }], seed).map((time) => time - warmUpMs);
  const schedule = Float64Array.from(warmUp.concat(arrivals(phases, seed)));
  const first = warmUp.length;
  const pace = precise ? createPrecisePacer() : timerPacer;
  // The loop only notes times, the same way in the warm-up as after it. A branch first taken then would deoptimise it.
  const [startedAt, servedAt, endedAt] = Array.from({ length: 3 }, () => new Float64Array(schedule.length).fill(NaN));
  const limits: LimitSample[] = [];
  const failures: unknown[] = [];
  let next = 0;
  let inFlight = 0;
  let quietTurns = 0;
  let onDrained: (() => void) | undefined;
  const cpuBefore = process.cpuUsage();
  const start = performance.now() + warmUpMs;

  function sampleLimit(): void {
    const limit = readLimit?.();
    if (limit === undefined || limit === limits.at(-1)?.limit) return;
    limits.push({ seconds: (performance.now() - start) / 1000, limit });
  }

  async function run(index: number): Promise<void> {
    inFlight++;
    startedAt[index] = performance.now();
    try {
      await operation(index, () => (servedAt[index] = performance.now()));
      endedAt[index] = performance.now();
    } catch (error) {
      failures.push(error);
    }
    quietTurns = 0;
    if (--inFlight === 0) onDrained?.();
  }

  sampleLimit();
  // Callbacks, as a promise for each turn of the event loop would be most of the process's garbage.
  await new Promise<void>((resolve) => {
    function turn(): void {
      const end = Math.min(schedule.length, next + STARTS_PER_TURN);
      while (next < end && performance.now() >= start + schedule[next]) {
        void run(next++);
        sampleLimit();
        quietTurns = 0;
      }
      if (next < schedule.length && failures.length === 0)
        pace(turn, start + schedule[next], quietTurns++ >= TURNS_UNTIL_QUIET);
      else if (inFlight > 0) onDrained = resolve;
      else resolve();
    }
    turn();
  });
  if (failures.length > 0) throw failures[0];
  sampleLimit();
  const seconds = (performance.now() - start) / 1000;
  const cpu = process.cpuUsage(cpuBefore);

  function countsSinceDue(times: Float64Array, isCounted?: (index: number) => boolean): Uint32Array {
    const histogram = new Histogram();
    for (let index = first; index < schedule.length; index++) {
      const elapsed = times[index] - (start + schedule[index]);
      if (!Number.isNaN(elapsed) && (isCounted?.(index) ?? true)) histogram.record(elapsed);
    }
    return histogram.counts;
  }

  const operations = schedule.length - first;
  return {
    operations,
    seconds: Math.max(0, seconds),
    // The recorded operations' share, as reading the clock at the end of the warm-up would be one of those branches.
    cpuMicroseconds: ((cpu.user + cpu.system) * operations) / Math.max(1, schedule.length),
    latencyCounts: countsSinceDue(endedAt, isTimed),
    waitCounts: countsSinceDue(servedAt),
    lagCounts: countsSinceDue(startedAt),
    limits: sinceZero(limits),
  };
}

/** What the limit did during the warm-up becomes the value that it starts with. */
function sinceZero(limits: readonly LimitSample[]): LimitSample[] {
  const atZero = Math.max(
    0,
    limits.findLastIndex(({ seconds }) => seconds <= 0),
  );
  return limits.slice(atZero).map(({ seconds, limit }) => ({ seconds: Math.max(0, seconds), limit }));
}

/** Milliseconds from the start, with exponential gaps, as independent users arrive. */
function arrivals(phases: readonly Phase[], seed: number): number[] {
  const uniform = new KeySequence(seed, UNIFORM_STEPS);
  const times: number[] = [];
  let phaseStart = 0;
  for (const { perSecond, seconds } of phases) {
    const gap = (): number => (-1000 * Math.log(uniform.next() / UNIFORM_STEPS)) / perSecond;
    const end = phaseStart + 1000 * seconds;
    for (let time = phaseStart + gap(); time < end; time += gap()) times.push(time);
    phaseStart = end;
  }
  return times;
}
