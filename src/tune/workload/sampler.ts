import type { ValueGenerator, ValueSet, WorkloadQuery } from './workload';

/** Draws items by weight, and values for statements. One seed gives one sequence. */
export class Sampler {
  #state: number;

  constructor(seed: number) {
    this.#state = seed;
  }

  /** A function that draws one of `items`, each as often as its weight says. */
  byWeight<Item extends { readonly weight: number }>(items: readonly Item[]): () => Item {
    let total = 0;
    const bounds = items.map(({ weight }): number => (total += weight));
    return (): Item => {
      let low = 0;
      let high = bounds.length - 1;
      const target = this.#fraction() * total;
      while (low < high) {
        const middle = (low + high) >>> 1;
        if (bounds[middle] > target) high = middle;
        else low = middle + 1;
      }
      return items[low];
    };
  }

  /** With `turn`, the set of that number, counting round and round; without, any. */
  values({ valueSets, generators, isNamed }: WorkloadQuery, turn?: number): ValueSet {
    const set = turn === undefined ? this.#pick(valueSets) : valueSets[turn % valueSets.length];
    if (generators.length === 0) return set;
    if (!isNamed) return [...(set as unknown[]), ...generators.map(([, each]): unknown => this.#generate(each))];
    const named = { ...set } as Record<string, unknown>;
    for (const [key, generator] of generators) named[key] = this.#generate(generator);
    return named;
  }

  #generate(generator: ValueGenerator): unknown {
    if (generator.kind === 'oneOf') return this.#pick(generator.choices);
    return generator.low + Math.floor(this.#fraction() * (generator.high - generator.low + 1));
  }

  #pick<Item>(items: readonly Item[]): Item {
    return items[Math.floor(this.#fraction() * items.length)];
  }

  /** In [0, 1), of 53 bits, so that a range wider than 2^32 has no gaps. */
  #fraction(): number {
    return ((this.#word() >>> 11) * 2 ** 32 + this.#word()) / 2 ** 53;
  }

  /** A counter, scrambled by MurmurHash3's finalizer. */
  #word(): number {
    let word = (this.#state = (this.#state + 0x9e3779b9) | 0);
    word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
    word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
    return (word ^ (word >>> 16)) >>> 0;
  }
}
