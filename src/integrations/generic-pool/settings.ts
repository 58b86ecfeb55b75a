import { Configuration } from '../../config/configuration';
import { objectLayer } from '../../config/layers';
import type { SizingOptions } from '../../config/options';
import type { SizingSettings } from '../../config/settings';
import { describeValue, isRecord } from '../../config/value-types';
import { refusal } from '../../errors/millrace-error';
import { didYouMean } from '../../errors/suggest';
import type { GenericPool } from './inner-pool';

/** The options of `adaptPool`. `initial` and `max` must lie within the wrapped pool's own `min` and `max`. */
export interface AdaptOptions extends SizingOptions {
  /** The `pool` label in events and metrics. Default `'default'`. */
  readonly name?: string;
  /** The most resources that may be on loan at once. Default: the wrapped pool's `max`, which it may not exceed. */
  readonly max?: number;
}

type Bounds = Pick<GenericPool<unknown>, 'min' | 'max'>;

const SIZING_NAMES = Object.keys({
  max: true,
  initial: true,
  growAfter: true,
  shrinkAfter: true,
  strategies: true,
  acquireTimeout: true,
  maxWaiting: true,
  slowAcquireThreshold: true,
} satisfies Record<keyof SizingOptions, true>);

/** A data source's sizing settings, held within the wrapped pool's own `min` and `max`. */
export class AdaptedSettings {
  readonly name: string;
  /** Changed in place by `update`. */
  readonly sizing: SizingSettings;
  readonly #bounds: Bounds;
  readonly #configuration: Configuration;

  constructor(bounds: Bounds, options: AdaptOptions) {
    this.#bounds = bounds;
    checkNames(options, ['name', ...SIZING_NAMES], 'adaptPool()');
    const { name, ...sizing } = options;
    this.#checkBounds(sizing, 'adaptPool()');
    const pool = { ...sizing, min: bounds.min, max: sizing.max ?? bounds.max };
    // No environment: MILLRACE_* variables are meant for data sources, and this pool may hold anything.
    this.#configuration = new Configuration({ name, pool }, {});
    this.name = this.#configuration.settings.name;
    this.sizing = this.#configuration.settings.pool;
  }

  update(changes: SizingOptions): void {
    checkNames(changes, SIZING_NAMES, 'reconfigure()');
    this.#checkBounds(changes, 'reconfigure()');
    this.#configuration.update({ pool: changes });
  }

  /** Below its `min`, the wrapped pool would replace each surplus resource as fast as it was destroyed. */
  #checkBounds(sizing: SizingOptions, source: string): void {
    const { min, max } = this.#bounds;
    const layer = objectLayer({ pool: sizing }, source);
    for (const name of ['initial', 'max']) {
      const size = layer.get(`pool.${name}`)?.value as number | undefined;
      if (size === undefined || (size >= min && size <= max)) continue;
      const bound = size < min ? `below the wrapped pool's min of ${min}` : `above the wrapped pool's max of ${max}`;
      throw refusal('config', `"${name}" (${size}, from ${source}) is ${bound}. Change it, or that pool's options.`);
    }
  }
}

function checkNames(options: unknown, known: readonly string[], source: string): void {
  if (!isRecord(options)) throw refusal('config', `${source} takes an options object, not ${describeValue(options)}.`);
  for (const name of Object.keys(options)) {
    if (known.includes(name)) continue;
    const advice = didYouMean(name, known) || ` It takes ${known.join(', ')}.`;
    throw refusal('config', `Unknown option "${name}" of ${source}.${advice}`);
  }
}
