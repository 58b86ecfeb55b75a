import type { DataSourceOptions } from '../api/data-source';
import type { Settings } from '../config/settings';

/** The settings that the tuner may change. */
export interface Candidate {
  /** `pool.max`. */
  readonly poolSize: number;
  /** `pool.initial`, where that is lower, so that the pool grows and shrinks. */
  readonly initialSize?: number;
  readonly prepareThreshold: number;
  readonly cacheSize: number;
}

/** One setting to sweep while the others stay put. */
export interface Dimension {
  readonly key: 'poolSize' | 'prepareThreshold' | 'cacheSize';
  /** Its name in a config file. */
  readonly setting: string;
  /** What to try in place of the present value, the least change first. */
  readonly values: readonly number[];
}

export interface Bounds {
  readonly smallestPool: number;
  readonly largestPool: number;
  readonly callers: number;
  /** The number of distinct statements. */
  readonly texts: number;
}

const POOL_SIZES = [1, 2, 4, 6, 10];
const THRESHOLDS = [5, 1, 0];
const CACHE_SIZES = [256, 1024, 4096, 16_384];

export function candidateOf({ pool, prepareThreshold, preparedStatementCacheQueries }: Settings): Candidate {
  const initial = pool.initial < pool.max && { initialSize: pool.initial };
  return { poolSize: pool.max, ...initial, prepareThreshold, cacheSize: preparedStatementCacheQueries };
}

/** In the order of sweeping. */
export function dimensionsFor(current: Candidate, bounds: Bounds): Dimension[] {
  const { prepareThreshold, cacheSize } = current;
  // All caches that hold every text behave alike, so one of them is enough.
  const roomy = CACHE_SIZES.find((size) => size >= bounds.texts) ?? Infinity;
  const caches = CACHE_SIZES.filter((size) => cacheSize < bounds.texts && size > cacheSize && size <= roomy);
  return [
    { key: 'poolSize', setting: 'pool.max', values: poolSizesFor(current, bounds) },
    { key: 'prepareThreshold', setting: 'prepareThreshold', values: THRESHOLDS.filter((n) => n !== prepareThreshold) },
    { key: 'cacheSize', setting: 'preparedStatementCacheQueries', values: caches },
  ];
}

/** A pool that is tried has a fixed size, and a threshold that is tried has a cache to prepare statements into. */
export function withValue(from: Candidate, key: Dimension['key'], value: number): Candidate {
  const { prepareThreshold, cacheSize } = from;
  if (key === 'poolSize') return { poolSize: value, prepareThreshold, cacheSize };
  const needsCache = key === 'prepareThreshold' && value > 0 && cacheSize === 0;
  return { ...from, [key]: value, ...(needsCache && { cacheSize: CACHE_SIZES[0] }) };
}

/** The settings, by dotted name, in which `candidate` differs from `current`. */
export function changesTo(current: Candidate, candidate: Candidate): Record<string, number> {
  const { poolSize, prepareThreshold, cacheSize } = candidate;
  const isOtherPool = poolSize !== current.poolSize || candidate.initialSize !== current.initialSize;
  return {
    ...(isOtherPool && { 'pool.initial': poolSize, 'pool.max': poolSize }),
    ...(prepareThreshold !== current.prepareThreshold && { prepareThreshold }),
    ...(cacheSize !== current.cacheSize && { preparedStatementCacheQueries: cacheSize }),
  };
}

/** What to lay over the user's settings to measure a candidate. A new pool size is opened in full, to see that it can be. */
export function overridesFor(current: Candidate, candidate: Candidate): DataSourceOptions {
  const changes = changesTo(current, candidate);
  return 'pool.max' in changes ? { ...changes, pool: { min: candidate.poolSize } } : changes;
}

export function describePool({ poolSize, initialSize }: Candidate): string {
  return initialSize === undefined ? `${poolSize}` : `${initialSize} to ${poolSize}`;
}

function poolSizesFor({ poolSize, initialSize }: Candidate, { smallestPool, largestPool, callers }: Bounds): number[] {
  const sizes = new Set([...POOL_SIZES, smallestPool, largestPool, poolSize]);
  for (let size = 16; size < largestPool; size *= 2) sizes.add(size);
  // A caller uses one connection at a time, so all pools that have one for each behave alike.
  const isAsNow = (size: number): boolean =>
    (size === poolSize && initialSize === undefined) || Math.min(size, initialSize ?? poolSize) >= callers;
  const distance = (size: number): number => Math.abs(Math.log(size / poolSize));
  return [...sizes]
    .filter((size) => size >= smallestPool && size <= largestPool && !isAsNow(size))
    .sort((a, b) => distance(a) - distance(b) || a - b);
}
