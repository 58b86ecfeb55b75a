import type { Execution } from '../../../contract/execution';
import type { SessionObserver } from '../../../contract/session';
import type { MillraceError } from '../../../errors/millrace-error';
import type { Entry } from '../cache/server-statements';
import type { Exchange } from '../wire/exchange';

/** An execution, and what has been done for it so far. */
export interface Flight {
  execution: Execution;
  /** It needs no command around it, and has been counted by the statement cache. */
  readonly isBare: boolean;
  readonly entry: Entry | undefined;
  /** Undefined if it takes more than one request, and so has not been sent. */
  readonly exchange: Exchange | undefined;
  /** The link's count of writes when it was sent. */
  readonly writtenAt: number;
  /** A kill has been sent for a statement ahead, and may have hit this one. */
  isExposed: boolean;
}

type Abandon = (observer: SessionObserver, error: MillraceError, flushes: number) => void;

/** The executions of other callers that wait behind a session's current one. Only the last may be unsent. */
export class Line {
  #flights: Flight[] = [];

  get length(): number {
    return this.#flights.length;
  }

  get isAllSent(): boolean {
    return this.#flights.length === 0 || this.#flights[this.#flights.length - 1].exchange !== undefined;
  }

  get hasCallers(): boolean {
    return this.#flights.some(({ execution }) => !execution.isSettled);
  }

  add(flight: Flight): void {
    // It may yet be prepared, which must not happen to an entry that has been evicted.
    if (flight.entry) flight.entry.pins++;
    this.#flights.push(flight);
  }

  shift(): Flight | undefined {
    return unpinned(this.#flights.shift());
  }

  expose(): void {
    for (const flight of this.#flights) flight.isExposed = true;
  }

  /** Gives up the pure reads. One that has been sent leaves a stand-in to take its answer. */
  takeBackReads(): Execution[] {
    const reads = this.#flights.filter(({ execution }) => execution.isPureRead && !execution.isSettled);
    return reads.map((flight) => {
      const { execution } = flight;
      if (flight.exchange === undefined) unpinned(this.#flights.pop());
      else flight.execution = execution.createStandIn();
      return execution;
    });
  }

  /** Fails an interrupted execution, which cannot be stopped before its turn. Returns false if it is not here. */
  withdraw(execution: Execution): boolean {
    const flight = this.#flights.find((each) => each.execution === execution);
    if (flight === undefined) return false;
    const isUnsent = flight.exchange === undefined;
    if (isUnsent) unpinned(this.#flights.pop());
    execution.fail((execution.interruption as MillraceError).with({ safeToRetry: isUnsent || execution.isPureRead }));
    return true;
  }

  /** Empties it, for a connection that has ended. The result reports each execution by what it can have done. */
  clear(): Abandon {
    const flights = this.#flights.splice(0);
    return (observer, error, flushes) => {
      for (const { execution, exchange, writtenAt } of flights) {
        const mayRunAgain = exchange === undefined || writtenAt === flushes || execution.isPureRead;
        if (mayRunAgain && !execution.isSettled) observer.onUnrun(execution, error.with({ safeToRetry: true }));
        else observer.onError(execution, error.with({ safeToRetry: false }));
      }
    };
  }
}

function unpinned(flight: Flight | undefined): Flight | undefined {
  if (flight?.entry) flight.entry.pins--;
  return flight;
}
