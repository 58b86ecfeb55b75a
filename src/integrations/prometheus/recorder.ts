import type { PoolView } from '../../config/pool-view';
import type { ErrorKind } from '../../errors/millrace-error';
import type { QueryEvent } from '../../events/events';
import type { Observer } from '../../events/observer';
import type { StatementStats } from '../../statements/statement-cache';
import { CONCURRENCY, Distribution, TIME } from './distribution';

/**
 * What `registerMetrics` can measure: a data source, an adapted generic-pool, or the `millrace` property of a pg
 * `Pool`.
 */
export interface MetricsSource {
  /** What identifies the source in metrics. */
  readonly info: {
    /** The value of the `pool` label. */
    readonly name: string;
  };
  /** Live views of its pools, which are read at each scrape. */
  readonly pools: readonly PoolView[];
  /** Adds hooks that feed the metrics, and returns a function that removes them. */
  observe(observer: Observer): () => void;
  /** Statement metrics are exported only if this gives `statements`, as `DataSource.stats` does. */
  stats?(): object;
}

interface SourceStats {
  readonly statements?: Readonly<StatementStats>;
  readonly routes?: Readonly<Record<string, SourceStats | undefined>>;
}

/** What has been observed on one route. */
export class RouteRecord {
  readonly attemptTime = new Distribution(TIME);
  readonly acquireTime = new Distribution(TIME);
  readonly leaseTime = new Distribution(TIME);
  readonly queryTime = new Distribution(TIME);
  readonly concurrentLeases = new Distribution(CONCURRENCY);
  readonly concurrentRequests = new Distribution(CONCURRENCY);
  readonly errors: Partial<Record<ErrorKind, number>> = {};

  constructor(readonly route: string) {}
}

/** One route of one source, as a scrape finds it. */
export interface Reading {
  readonly labels: { readonly pool: string; readonly route: string };
  readonly pool: PoolView;
  readonly record: RouteRecord;
  readonly statements: Readonly<StatementStats> | undefined;
}

/** Observes one source. Once a route has been seen, its hooks allocate nothing. */
export class Recorder implements Observer {
  readonly #source: MetricsSource;
  readonly #records: RouteRecord[] = [];

  constructor(source: MetricsSource) {
    this.#source = source;
  }

  onAttempt(pool: PoolView, duration: number): void {
    const record = this.#recordOf(pool.route);
    record.attemptTime.add(duration);
    // Sampled for each attempt, so that an outage in which nobody is served shows. The caller itself counts.
    record.concurrentRequests.add(pool.waiting + 1);
  }

  onAcquire(pool: PoolView, waited: number): void {
    const record = this.#recordOf(pool.route);
    record.acquireTime.add(waited);
    record.concurrentLeases.add(pool.active);
  }

  onRelease(pool: PoolView, held: number): void {
    this.#recordOf(pool.route).leaseTime.add(held);
  }

  onStatementEnd({ route, duration, error }: QueryEvent): void {
    const record = this.#recordOf(route);
    record.queryTime.add(duration);
    if (error !== undefined) record.errors[error.kind] = (record.errors[error.kind] ?? 0) + 1;
  }

  read(): Reading[] {
    const { info, pools } = this.#source;
    const stats: SourceStats = this.#source.stats?.() ?? {};
    return pools.map((pool: PoolView): Reading => {
      const { route } = pool;
      const { statements } = stats.routes?.[route] ?? (route === 'default' ? stats : {});
      return { labels: { pool: info.name, route }, pool, record: this.#recordOf(route), statements };
    });
  }

  /** Routes are few and their names are the same strings each time, so a scan is cheaper than a hash. */
  #recordOf(route: string): RouteRecord {
    const records = this.#records;
    for (let index = 0; index < records.length; index++) {
      if (records[index].route === route) return records[index];
    }
    const record = new RouteRecord(route);
    records.push(record);
    return record;
  }
}
