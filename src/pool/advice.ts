import type { PoolView } from '../config/pool-view';
import type { Settings } from '../config/settings';
import type { Statement } from '../statements/statement';
import { entrySize, type StatementStats } from '../statements/statement-cache';
import type { Load } from './meter';

/** The sizes that `advise` suggests, with its reasoning. */
export interface Advice {
  /**
   * The suggested settings, to pass to `reconfigure` or put in a config file. A size keeps its current value if too
   * little has run to judge it.
   */
  readonly config: {
    /** The suggested size of the pool. */
    readonly pool: {
      /** The limit to start from and return to. */
      readonly initial: number;
      /** The most connections to open. */
      readonly max: number;
    };
    /** How many statements each connection's cache should hold. */
    readonly preparedStatementCacheQueries: number;
    /** The size that each connection's cache should have, in MiB. */
    readonly preparedStatementCacheSizeMiB: number;
  };
  /** What was seen, and how each size follows from it. */
  readonly reasons: readonly string[];
}

export interface Observations {
  readonly settings: Settings;
  readonly pool: PoolView;
  readonly peak: Load;
  /** The strategy has found that more connections bring no more throughput, at this limit. */
  readonly saturatedAt: number | undefined;
  readonly cache: StatementStats;
  readonly statements: Iterable<Statement>;
}

const MIN_OBSERVATIONS = 100;
const HEADROOM = 1.25;
const MIN_CACHE_ENTRIES = 32;

export function advise(seen: Observations): Advice {
  const reasons: string[] = [];
  return { config: { pool: advisePool(seen, reasons), ...adviseCache(seen, reasons) }, reasons };
}

function advisePool({ pool, peak, saturatedAt }: Observations, reasons: string[]): Advice['config']['pool'] {
  const { completed, timeouts, connectFailures } = pool.counters;
  if (completed < MIN_OBSERVATIONS) {
    reasons.push(`Only ${completed} leases and statements have finished, too few to size the pool by.`);
    return { initial: pool.initial, max: pool.max };
  }
  const hold = peak.perSecond > 0 ? (1000 * peak.busy) / peak.perSecond : 0;
  reasons.push(
    `In the busiest second, ${figure(peak.perSecond)} uses a second held a connection for ${figure(hold)} ms each. ` +
      `By Little's law that keeps ${figure(peak.busy)} connections busy; ${figure(peak.queued)} callers were waiting on average.`,
  );
  if (connectFailures > 0)
    reasons.push(`${connectFailures} attempts to connect failed, and no pool size helps with that.`);
  if (saturatedAt !== undefined) {
    reasons.push(
      `Going above ${saturatedAt} connections brought no more throughput, so that is the size: the limit is the server or this process.`,
    );
    return { initial: saturatedAt, max: saturatedAt };
  }
  // Callers arrive unevenly; the square root is the usual allowance that keeps most of them from waiting.
  const needed = Math.max(2, Math.ceil(peak.busy + Math.sqrt(peak.busy)));
  const wasShort = peak.queued >= 1 && peak.busy >= 0.8 * pool.max;
  const initial = wasShort ? Math.max(needed, Math.min(2 * pool.max, Math.ceil(peak.busy + peak.queued))) : needed;
  reasons.push(
    wasShort
      ? `The pool was full at pool.max = ${pool.max} while callers waited (${timeouts} timed out). Try ${initial}, if the server has room, and ask again.`
      : `Adding its square root for uneven arrivals gives pool.initial = ${initial}; twice that leaves room for bursts.`,
  );
  return { initial, max: wasShort ? Math.ceil(HEADROOM * initial) : 2 * initial };
}

function adviseCache({ settings, cache, statements }: Observations, reasons: string[]): Omit<Advice['config'], 'pool'> {
  const { prepareThreshold, preparedStatementCacheQueries, preparedStatementCacheSizeMiB } = settings;
  const lookups = cache.hits + cache.misses;
  if (lookups < MIN_OBSERVATIONS) {
    reasons.push(`The statement cache has been asked only ${lookups} times, too few to size it by.`);
    return { preparedStatementCacheQueries, preparedStatementCacheSizeMiB };
  }
  const repeats = Math.max(2, prepareThreshold);
  const workingSet = [...statements].filter((statement) => statement.isPlain && statement.executions >= repeats);
  const mebibytes = workingSet.reduce((sum, statement) => sum + entrySize(statement), 0) / 2 ** 20;
  const entries = Math.max(MIN_CACHE_ENTRIES, Math.ceil(HEADROOM * workingSet.length));
  const hitRate = cache.hits / lookups;
  reasons.push(
    `The cache's hit rate is ${figure(100 * hitRate)}%, with ${cache.evictions} evictions. The working set, the texts that ran ${repeats} times or more, ` +
      `numbers ${workingSet.length} and takes ${figure(mebibytes)} MiB; ${entries} entries hold it with room to spare.`,
  );
  if (hitRate < 0.5 && workingSet.length < preparedStatementCacheQueries && cache.evictions > 0) {
    reasons.push(
      'Most texts never repeat, which no cache size mends. Look for values written into the SQL instead of bound.',
    );
  }
  return {
    preparedStatementCacheQueries: entries,
    preparedStatementCacheSizeMiB: Math.max(1, Math.ceil(2 * mebibytes)),
  };
}

function figure(value: number): string {
  return value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
}
