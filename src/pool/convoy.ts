import type { Settings } from '../config/settings';
import type { Execution } from '../contract/execution';
import type { Statement } from '../statements/statement';

/** Beyond this, one more statement saves the server little, and the first caller waits for all. */
const MAX_SIZE = 16;
/** Milliseconds of expected work. */
const MAX_WORK = 0.5;
/** Statements and leases in flight. */
const BUSY = 4;
const MIN_WORK = 0.002;
// On a busy machine an answer's time is mostly waiting. These steps keep an estimate near the quickest tenth of its runs.
const STEP_DOWN = 0.5;
const STEP_UP = 0.05;

/** Whether it may start a convoy, or join one. After a convoy has failed, its statements go alone. */
export function mayConvoy(execution: Execution, { convoys, pipeline }: Settings): boolean {
  return execution.isPureRead && execution.reruns === 0 && convoys && pipeline !== 'off';
}

/** Pure reads of one turn of the event loop that share a connection and one transaction, and so are answered together. */
export class Convoy {
  size = 1;
  /** What its statements are expected to take together, in milliseconds. */
  work: number;
  /** From when the server could start on it to its answer, once that has come. */
  took: number | undefined = undefined;

  constructor({ work }: Statement) {
    this.work = work;
  }

  /**
   * Whether to hold it until the event loop has handled the input that is ready. In a service each request has a
   * callback of its own, so none would otherwise meet another. With little in flight, the server is better started at once.
   */
  expectsCompany(first: Statement, inFlight: number): boolean {
    return inFlight >= BUSY && this.hasRoomFor(first);
  }

  get isFullWithOneMore(): boolean {
    return this.size + 1 === MAX_SIZE;
  }

  hasRoomFor({ work }: Statement): boolean {
    return this.size < MAX_SIZE && this.work + work <= MAX_WORK;
  }

  add({ work }: Statement): void {
    this.size++;
    this.work += work;
  }

  /** Corrects the estimate for one of its statements, by how the whole did against what was expected. */
  learn(statement: Statement, elapsed: number, distance: number): void {
    this.took = elapsed;
    const took = Math.max(MIN_WORK, elapsed - distance);
    if (this.work === Infinity) statement.work = Math.min(statement.work, took);
    else if (took > this.work) statement.work *= 1 + STEP_UP / this.size;
    else statement.work *= 1 - Math.min(STEP_DOWN, 1 - took / this.work) / this.size;
  }
}
