export interface Spread {
  readonly median: number;
  readonly low: number;
  readonly high: number;
}

export function spreadOf(values: readonly number[]): Spread {
  const sorted = values.toSorted((a, b): number => a - b);
  const middle = (sorted.length - 1) / 2;
  const median = (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
  return { median, low: sorted[0], high: sorted[sorted.length - 1] };
}

/** Student's t for 1 to 10 degrees of freedom, one-sided. The last serves for more, and errs towards doubt. */
const T_99 = [31.82, 6.96, 4.54, 3.75, 3.36, 3.14, 3.0, 2.9, 2.82, 2.76];
const T_95 = [6.31, 2.92, 2.35, 2.13, 2.02, 1.94, 1.89, 1.86, 1.83, 1.81];

/**
 * Bounds on the true ratio, from the ratios of single rounds. `atLeast` holds with 99% confidence, as a change rests
 * on it, and `atMost` with 95%. Fewer than two rounds bound nothing.
 */
export function gainBounds(ratios: readonly number[]): { readonly atLeast: number; readonly atMost: number } {
  const logs = ratios.map(Math.log);
  if (logs.length < 2 || !logs.every(Number.isFinite)) return { atLeast: 0, atMost: Infinity };
  const mean = logs.reduce((sum, log) => sum + log, 0) / logs.length;
  const variance = logs.reduce((sum, log) => sum + (log - mean) ** 2, 0) / (logs.length - 1);
  const error = Math.sqrt(variance / logs.length);
  const row = Math.min(logs.length - 1, T_99.length) - 1;
  return { atLeast: Math.exp(mean - T_99[row] * error), atMost: Math.exp(mean + T_95[row] * error) };
}

const SHORTEST = 0.001;
const STEP = Math.log(1.01);
/** Enough for steps of 1% to reach from a microsecond to beyond an hour. */
const BUCKETS = 2300;

/** Milliseconds, to within 1%, in memory that does not grow with their number. */
export class Latencies {
  count = 0;
  readonly #buckets = new Float64Array(BUCKETS);

  add(milliseconds: number): void {
    const bucket = Math.round(Math.log(Math.max(milliseconds, SHORTEST) / SHORTEST) / STEP);
    this.#buckets[Math.min(bucket, BUCKETS - 1)]++;
    this.count++;
  }

  /** 0 when there are none. */
  percentile(percent: number): number {
    if (this.count === 0) return 0;
    let left = Math.ceil((this.count * percent) / 100);
    return SHORTEST * Math.exp(STEP * this.#buckets.findIndex((count): boolean => (left -= count) <= 0));
  }
}
