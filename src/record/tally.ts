import type { Dialect } from '../contract/dialect';
import { toJsonValue } from './recorded-value';
import { stepFor, type SeenStep, type Visit } from './visit';

// Sizes are characters of JSON. A full recording stays well within what the tuner reads, even in UTF-8.
const MOST_PATTERNS = 2000;
const MOST_STRAYS = 256;
const ROOM_FOR_TEXTS = 1_500_000;
const ROOM_FOR_VALUES = 1_500_000;
const ROOM_FOR_STRAYS = 1_000_000;
/** What a step takes in the file beside its text. */
const STEP_SIZE = 100;
const MOST_SAMPLES = 256;
const LARGEST_SAMPLE = 32_768;
/** The part of the room for values that only a pattern's first sample may take, so that late ones get theirs. */
const RESERVE = 0.4;

/** The values of one visit: a JSON list for each step. */
type Sample = readonly string[];

/** Visits that ran the same statements in the same order. */
export class Pattern {
  count = 0;
  /** How many of them have been timed. The times in `steps` and `lastPause` are sums over those. */
  timed = 0;
  lastPause = 0;
  readonly isLease: boolean;
  readonly steps: readonly SeenStep[];
  readonly samples: Sample[] = [];

  constructor({ isLease, steps }: Visit) {
    this.isLease = isLease;
    this.steps = steps.map(({ sql, skip, overlaps }) => ({ ...stepFor(sql, skip), overlaps }));
  }

  addTimes({ steps, lastPause }: Visit): void {
    this.timed++;
    this.lastPause += lastPause;
    for (let index = 0; index < steps.length; index++) {
      this.steps[index].pause += steps[index].pause;
      this.steps[index].time += steps[index].time;
    }
  }
}

/**
 * Counts visits by pattern, with a fair sample of the values of each, in bounded memory. Once it is full, visits of
 * new patterns are strays: a fair sample of them stands for all, so that their share stays right.
 */
export class Tally {
  readonly #dialect: Pick<Dialect, 'plainValue'>;
  readonly #random: () => number;
  readonly #patterns = new Map<string, Pattern>();
  readonly #strays: { pattern: Pattern; size: number }[] = [];
  #strayCount = 0;
  #textSize = 0;
  #valueSize = 0;
  #straySize = 0;

  constructor(dialect: Pick<Dialect, 'plainValue'>, random: () => number = Math.random) {
    this.#dialect = dialect;
    this.#random = random;
  }

  /** Each pattern, with the number of visits that it stands for. */
  get weighted(): [pattern: Pattern, weight: number][] {
    const strayWeight = this.#strayCount / this.#strays.length;
    return [
      ...[...this.#patterns.values()].map((pattern): [Pattern, number] => [pattern, pattern.count]),
      ...this.#strays.map(({ pattern }): [Pattern, number] => [pattern, strayWeight]),
    ];
  }

  /**
   * Counts a lone statement whose values and time are not wanted, which spares most statements all other work. Returns
   * false if they are wanted: the statement is then to be given to `add`, with `isDrawn`.
   */
  countUnlessWanted(text: string): boolean {
    const pattern = this.#patterns.get(text);
    if (pattern === undefined || this.#draws(pattern.count + 1, MOST_SAMPLES)) return false;
    pattern.count++;
    return true;
  }

  /** `weight` is the number of visits that this one stands for. */
  add(visit: Visit, isDrawn: boolean = false, weight: number = 1): void {
    const key = keyOf(visit);
    const pattern = this.#patterns.get(key) ?? this.#admit(key, visit);
    if (pattern === undefined) return this.#addStray(visit, weight);
    pattern.count += weight;
    pattern.addTimes(visit);
    if (isDrawn || this.#draws(pattern.count / weight, MOST_SAMPLES)) this.#keepValues(pattern, visit);
  }

  /** Whether the nth of a series goes into a sample of `size`, so that all have the same chance to be in it. */
  #draws(nth: number, size: number): boolean {
    return this.#random() * nth < size;
  }

  #admit(key: string, visit: Visit): Pattern | undefined {
    if (this.#patterns.size >= MOST_PATTERNS || this.#textSize + key.length > ROOM_FOR_TEXTS) return undefined;
    this.#textSize += textSizeOf(visit);
    const pattern = new Pattern(visit);
    this.#patterns.set(key, pattern);
    return pattern;
  }

  #keepValues({ samples }: Pattern, visit: Visit): void {
    const sample = this.#sampleOf(visit);
    if (sample === undefined) return;
    const size = sizeOf(sample);
    const room = ROOM_FOR_VALUES * (samples.length === 0 ? 1 : 1 - RESERVE) - this.#valueSize;
    if (samples.length < MOST_SAMPLES && size <= room) {
      samples.push(sample);
      this.#valueSize += size;
    } else if (samples.length > 0) {
      const index = Math.floor(this.#random() * samples.length);
      const growth = size - sizeOf(samples[index]);
      if (growth > Math.max(room, 0)) return;
      samples[index] = sample;
      this.#valueSize += growth;
    }
  }

  #addStray(visit: Visit, weight: number): void {
    this.#strayCount += weight;
    if (!this.#draws(this.#strayCount / weight, MOST_STRAYS)) return;
    const strays = this.#strays;
    const index = strays.length < MOST_STRAYS ? strays.length : Math.floor(this.#random() * MOST_STRAYS);
    this.#straySize -= strays.at(index)?.size ?? 0;
    const sample = this.#sampleOf(visit) ?? [];
    const size = textSizeOf(visit) + sizeOf(sample);
    const fits = this.#straySize + size <= ROOM_FOR_STRAYS;
    const kept = fits ? visit : timeOnly(visit);
    const pattern = new Pattern(kept);
    pattern.addTimes(kept);
    if (fits && sample.length > 0) pattern.samples.push(sample);
    strays[index] = { pattern, size: fits ? size : 0 };
    this.#straySize += strays[index].size;
  }

  /** Undefined if it has no values, or they are too large, or one cannot be written down. */
  #sampleOf({ steps }: Visit): Sample | undefined {
    const sets = steps.map(({ values }) => values.map((value) => this.#dialect.plainValue(value)));
    const all = sets.flat();
    // Measured first, so that a large value is never copied.
    const length = all.reduce((sum: number, value) => sum + 1 + lengthOf(value), 0);
    if (length === 0 || length > LARGEST_SAMPLE || all.includes(undefined)) return undefined;
    return sets.map((set) => JSON.stringify(set.map(toJsonValue)));
  }
}

/** For a plain lone statement, its text. */
function keyOf({ isLease, steps }: Visit): string {
  if (!isLease && steps[0].skip === undefined) return steps[0].sql;
  let key = isLease ? '\0lease' : '\0';
  for (const { sql, skip, overlaps } of steps) key += `\0${overlaps ? '+' : ''}${skip ?? ''}\0${sql}`;
  return key;
}

function timeOnly({ isLease, steps, lastPause }: Visit): Visit {
  const time = steps.reduce((sum, step) => sum + step.pause + step.time, lastPause);
  return { isLease, steps: [{ ...stepFor('...', 'too-long'), time }], lastPause: 0 };
}

function textSizeOf({ steps }: Visit): number {
  return steps.reduce((sum, { sql }) => sum + JSON.stringify(sql).length + STEP_SIZE, STEP_SIZE);
}

function sizeOf(sample: Sample): number {
  return sample.reduce((sum, set) => sum + set.length + 1, 0);
}

function lengthOf(value: unknown): number {
  const inner = (value as { value?: unknown } | null | undefined)?.value ?? value;
  return typeof inner === 'string' || Buffer.isBuffer(inner) ? inner.length : 0;
}
