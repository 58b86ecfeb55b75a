import type { PoolView } from '../../config/pool-view';

/** A pool's counters at one moment. */
export interface Mark {
  readonly at: number;
  readonly completed: number;
  readonly busyTime: number;
  readonly busyTimeSquared: number;
}

/** What a full pool achieved at one size. */
export interface Measurement {
  readonly at: number;
  readonly size: number;
  readonly meanHold: number;
  /** The variance of `meanHold`, as a share of its square. */
  readonly uncertainty: number;
}

/**
 * How much of the throughput that the added connections could have brought, they did: 1 when the server keeps up, 0 when
 * it is saturated. The truth is very likely within `margin` of it.
 */
export interface Yield {
  readonly value: number;
  readonly margin: number;
}

export function mark({ now, counters }: PoolView): Mark {
  return {
    at: now,
    completed: counters.completed,
    busyTime: counters.busyTime,
    busyTimeSquared: counters.busyTimeSquared,
  };
}

/** Undefined until `samples` uses have finished. */
export function measure({ now, counters, total }: PoolView, since: Mark, samples: number): Measurement | undefined {
  const count = counters.completed - since.completed;
  const meanHold = (counters.busyTime - since.busyTime) / count;
  if (count < samples || !(meanHold > 0)) return undefined;
  const spread = (counters.busyTimeSquared - since.busyTimeSquared) / count / meanHold ** 2 - 1;
  return { at: now, size: total, meanHold, uncertainty: Math.max(0, spread) / (count - 1) };
}

/**
 * By Little's law a full pool's throughput is its size over its mean hold time, so a saturated server shows as hold
 * times that rise with the size. That is steadier than counting completions, which come in waves.
 */
export function yieldOf(smaller: Measurement, larger: Measurement): Yield {
  const growth = Math.log(larger.size / smaller.size);
  return {
    value: 1 - Math.log(larger.meanHold / smaller.meanHold) / growth,
    margin: (2 * Math.sqrt(smaller.uncertainty + larger.uncertainty)) / growth,
  };
}
