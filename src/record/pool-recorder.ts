import type { Execution } from '../contract/execution';
import type { Demand, LeaseListener, UsageListener } from '../pool/usage-tap';
import type { Clock } from '../time/clock';
import { LeaseLog } from './lease-log';
import type { Tally } from './tally';
import { stepOf, whenSettled } from './visit';

/** So many leases in each second are all followed. Of the rest a sample is, so that a busy pool pays little for each. */
const FOLLOWED_PER_SECOND = 200;

/** Puts what is asked of one pool into a tally, and keeps the peaks of its load. */
export class PoolRecorder implements UsageListener {
  /** How many statements and leases it has seen. */
  uses = 0;
  peakCallers = 1;
  peakConnections = 1;
  readonly #tally: Tally;
  readonly #clock: Pick<Clock, 'now'>;
  readonly #onUse: () => void;
  readonly #random: () => number;
  #secondEndsAt = -Infinity;
  #leasesThisSecond = 0;

  /** `onUse` is called after each change to the tally. */
  constructor(tally: Tally, clock: Pick<Clock, 'now'>, onUse: () => void, random: () => number = Math.random) {
    this.#tally = tally;
    this.#clock = clock;
    this.#onUse = onUse;
    this.#random = random;
  }

  onStatement(execution: Execution, demand: Demand): void {
    this.onBorrow(demand);
    if (execution.internal) return;
    const isKeyedByText = execution.plan === undefined;
    if (isKeyedByText && this.#tally.countUnlessWanted(execution.statement.text)) this.#countUse();
    else this.#follow(execution, isKeyedByText);
  }

  onBorrow({ active, waiting, total, idle }: Demand): void {
    if (active + waiting >= this.peakCallers) this.peakCallers = active + waiting + 1;
    // A connection that is being reset or checked is busy for nobody.
    const wanted = Math.min(total - idle, active) + waiting + 1;
    if (wanted > this.peakConnections) this.peakConnections = wanted;
  }

  onLease(isForLife: boolean): LeaseListener | undefined {
    const weight = isForLife ? 1 : this.#nextWeight();
    if (this.#random() * weight >= 1) return void this.uses++;
    return new LeaseLog(this.#clock, isForLife, (visit) => {
      this.#tally.add(visit, false, weight);
      this.#countUse();
    });
  }

  /** The next lease is followed with a chance of one in this, and then counts this many times. */
  #nextWeight(): number {
    const now = this.#clock.now();
    if (now >= this.#secondEndsAt) {
      this.#secondEndsAt = now + 1000;
      this.#leasesThisSecond = 0;
    }
    return Math.ceil(++this.#leasesThisSecond / FOLLOWED_PER_SECOND);
  }

  /** Times it from when it gets a connection. */
  #follow(execution: Execution, isDrawn: boolean): void {
    const { onPlaced } = execution;
    let placedAt = 0;
    execution.onPlaced = (): void => {
      execution.onPlaced = undefined;
      placedAt = this.#clock.now();
      onPlaced?.();
    };
    whenSettled(execution, (succeeded) => {
      if (!succeeded) return;
      const step = stepOf(execution);
      step.time = this.#clock.now() - placedAt;
      this.#tally.add({ isLease: false, steps: [step], lastPause: 0 }, isDrawn);
      this.#countUse();
    });
  }

  #countUse(): void {
    this.uses++;
    this.#onUse();
  }
}
