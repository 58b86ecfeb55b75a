import { Latencies } from '../statistics';

const WARM_UP_SHARE = 0.25;

/**
 * The part of a run that is measured. It opens once the pool is warm. Work that straddles an edge counts by the share
 * of it that lies inside, so that long transactions which all end together do not make the figure jump.
 */
export class Window {
  readonly latencies = new Latencies();
  /** Infinite until it has opened. */
  end = Infinity;
  readonly #length: number;
  readonly #warmAt: number;
  #start = Infinity;
  #leftToWarm: number;
  #done = 0;

  /** It opens a quarter of its length after `now`, and not before `warmUpCount` scripts have ended. */
  constructor(now: number, length: number, warmUpCount: number) {
    this.#length = length;
    this.#warmAt = now + length * WARM_UP_SHARE;
    this.#leftToWarm = warmUpCount;
  }

  /** Scripts a second. */
  get throughput(): number {
    return (this.#done * 1000) / this.#length;
  }

  /** A script that was asked for at `askedAt` had its connection from `startedAt`, and has just ended. */
  add(askedAt: number, startedAt: number, now: number, succeeded: boolean): void {
    if (now > this.#start) {
      if (!succeeded) return;
      this.latencies.add(now - askedAt);
      const inside = Math.min(now, this.end) - Math.max(startedAt, this.#start);
      this.#done += now > startedAt ? Math.max(0, inside) / (now - startedAt) : 1;
    } else if (--this.#leftToWarm <= 0 && now >= this.#warmAt) {
      this.#start = now;
      this.end = now + this.#length;
    }
  }
}
