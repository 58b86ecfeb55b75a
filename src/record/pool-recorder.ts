import type { Execution } from '../contract/execution';
import type { Demand, LeaseListener, UsageListener } from '../pool/usage-tap';
import type { Clock } from '../time/clock';
import { LeaseLog } from './lease-log';
import type { Tally } from './tally';
import { stepOf, whenSettled, type Visit } from './visit';

/** Puts what is asked of one pool into a tally, and keeps the peaks of its load. */
export class PoolRecorder implements UsageListener {
  /** How many statements and leases it has seen. */
  uses = 0;
  peakCallers = 1;
  peakConnections = 1;
  readonly #tally: Tally;
  readonly #clock: Pick<Clock, 'now'>;
  readonly #onUse: () => void;
  readonly #addLease = (visit: Visit): void => {
    this.#tally.add(visit);
    this.#countUse();
  };

  /** `onUse` is called after each change to the tally. */
  constructor(tally: Tally, clock: Pick<Clock, 'now'>, onUse: () => void) {
    this.#tally = tally;
    this.#clock = clock;
    this.#onUse = onUse;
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

  onLease(isForLife: boolean): LeaseListener {
    return new LeaseLog(this.#clock, isForLife, this.#addLease);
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
