import type * as PromClient from 'prom-client';
import { refusal } from '../../errors/millrace-error';
import { explainMissing, tooOld } from '../../errors/optional-peer';
import { didYouMean } from '../../errors/suggest';
import { CATALOGUE } from './catalogue';
import { Recorder, type MetricsSource } from './recorder';
import { ScrapedMetric } from './scraped-metric';

export type { MetricsSource } from './recorder';

// Declared here so that the types need no optional peer.
/** What `registerMetrics` needs of a registry. prom-client's `Registry` fits, from version 13. */
interface Registry {
  /** Adds a metric to those that are scraped. */
  registerMetric(metric: object): void;
  /** Gives the metric of that name, or undefined. */
  getSingleMetric(name: string): unknown;
  /** Removes the metric of that name. */
  removeSingleMetric(name: string): void;
}

/** The options of `registerMetrics`. */
export interface MetricsOptions {
  /** The registry to add the metrics to. Default: prom-client's global one. */
  readonly registry?: Registry;
}

/**
 * Adds a data source's metrics to a prom-client registry, labelled with its `name`. Returns a function that removes
 * them, which closing the data source does not do. Throws a `config` error if the registry already has a data source of
 * that name.
 */
export function registerMetrics(db: MetricsSource, options: MetricsOptions = {}): () => void {
  if (typeof db?.observe !== 'function') throw refusal('usage', 'registerMetrics() takes a data source first.');
  const registry = registryOf(options);
  const recorders = recordersOn(registry);
  const { name } = db.info;
  if (recorders.has(name)) {
    const advice = 'Give each data source a "name" option of its own, or unregister the first.';
    throw refusal('config', `This registry already has the metrics of a data source named "${name}". ${advice}`);
  }
  const recorder = new Recorder(db);
  const stopObserving = db.observe(recorder);
  recorders.set(name, recorder);

  return (): void => {
    if (recorders.get(name) !== recorder) return;
    stopObserving();
    recorders.delete(name);
    if (recorders.size > 0) return;
    for (const definition of CATALOGUE) {
      // After `registry.clear()`, the name may belong to a later registration.
      if (recordersBehind(registry, definition.name) === recorders) registry.removeSingleMetric(definition.name);
    }
  };
}

function registryOf(options: MetricsOptions): Registry {
  if (typeof options !== 'object' || options === null || 'registerMetric' in options) {
    throw refusal('usage', 'registerMetrics() takes its options as an object: { registry }.');
  }
  const unknown = Object.keys(options).find((key: string): boolean => key !== 'registry');
  if (unknown !== undefined) {
    throw refusal('usage', `registerMetrics() has no option "${unknown}".${didYouMean(unknown, ['registry'])}`);
  }
  const registry = options.registry ?? globalRegistry();
  if (typeof registry.registerMetric !== 'function')
    throw refusal('usage', 'The "registry" option must be a prom-client Registry.');
  if (scrapesAtOnce(registry)) throw tooOld('prom-client', '13', 'millrace/prometheus');
  return registry;
}

function globalRegistry(): Registry {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- a bundler follows it, and allows it to be missing
    return (require('prom-client') as typeof PromClient).register;
  } catch (error) {
    throw explainMissing(error, 'prom-client', 'millrace/prometheus');
  }
}

/** Before version 13, a registry does not await a metric's values. One of ours in it would break every scrape. */
function scrapesAtOnce(registry: Registry & { getMetricAsPrometheusString?(metric: object): unknown }): boolean {
  const empty = { get: (): object => ({ name: 'empty', help: '', type: 'gauge', values: [] }) };
  return typeof registry.getMetricAsPrometheusString?.(empty) === 'string';
}

/** Registers whichever metrics are missing. The registry is the only record of who is on it, so `clear()` works. */
function recordersOn(registry: Registry): Map<string, Recorder> {
  let recorders = new Map<string, Recorder>();
  for (const { name } of CATALOGUE) {
    if (registry.getSingleMetric(name) === undefined) continue;
    const shared = recordersBehind(registry, name);
    if (!shared) throw refusal('config', `This registry already has a metric named ${name}. Use another registry.`);
    recorders = shared;
  }
  for (const definition of CATALOGUE) {
    if (registry.getSingleMetric(definition.name) !== undefined) continue;
    registry.registerMetric(new ScrapedMetric(definition, recorders));
  }
  return recorders;
}

function recordersBehind(registry: Registry, name: string): Map<string, Recorder> | undefined {
  const metric: unknown = registry.getSingleMetric(name);
  return metric instanceof ScrapedMetric ? metric.recorders : undefined;
}
