import type { Execution } from '../contract/execution';
import type { TransactionTicket } from '../pool/transaction-ticket';
import type { LeaseListener } from '../pool/usage-tap';
import { beginText, controlOf } from '../statements/transaction-control';
import type { Clock } from '../time/clock';
import { stepFor, stepOf, whenSettled, type SeenStep, type Visit } from './visit';

/** A longer lease is cut between its transactions. */
const USUAL_STEPS = 100;
/** Of a longer transaction, only the end and the time of the rest are kept. */
const MOST_STEPS = 200;

/** Follows one lease, and reports it as a visit: its statements, and the pauses between them. */
export class LeaseLog implements LeaseListener {
  readonly #clock: Pick<Clock, 'now'>;
  readonly #report: (visit: Visit) => void;
  readonly #isForLife: boolean;
  #steps: SeenStep[] = [];
  /** Up to when the lease's time has been put down to a step or a pause. */
  #accountedTo: number;
  #inFlight = 0;
  #inTransaction = false;
  #ticket: TransactionTicket | undefined = undefined;
  /** What the last step reads, if that is a cursor. */
  #cursor: object | undefined = undefined;
  #hasFailed = false;

  /** A lease for life has no time of its own: each of its transactions and lone statements is a visit. */
  constructor(clock: Pick<Clock, 'now'>, isForLife: boolean, report: (visit: Visit) => void) {
    this.#clock = clock;
    this.#isForLife = isForLife;
    this.#report = report;
    this.#accountedTo = clock.now();
  }

  onStatement(execution: Execution, ticket: TransactionTicket | undefined): void {
    const { plan, statement } = execution;
    const control = controlOf(statement);
    if (execution.internal && control === undefined) return;
    const begins = ticket !== undefined && ticket !== this.#ticket;
    // Nothing has run in that transaction, so nothing is sent to end it.
    if (begins && plan?.type === 'end') return;
    const cursor = plan?.type === 'fetch' ? plan.cursor : undefined;
    if (cursor !== undefined && cursor === this.#cursor) return this.#time(execution, this.#steps.at(-1));
    this.#cursor = cursor;
    this.#ticket = ticket;

    const isList = plan?.type === 'list';
    const steps = isList ? [...plan.parts.map(stepOf), stepFor('COMMIT')] : [stepOf(execution)];
    // A list's time is put down to its first statement, as its BEGIN and its COMMIT are always replayed.
    const [timed] = steps;
    if (begins) steps.unshift(stepFor(beginText(ticket.mode)));
    const ends = isList || control === 'commit' || control === 'rollback';
    if (ends || begins || control === 'begin') this.#inTransaction = !ends;
    if (this.#steps.length >= MOST_STEPS && !ends) return this.#time(execution, this.#rest());

    for (let index = 0; index < steps.length; index++) steps[index].overlaps = index > 0 || this.#inFlight > 0;
    if (this.#inFlight === 0) {
      const pause = this.#account();
      if (this.#steps.length > 0 || !this.#isForLife) steps[0].pause = pause;
    }
    if (steps.length > MOST_STEPS) steps.splice(MOST_STEPS - 1, steps.length - MOST_STEPS);
    this.#steps.push(...steps);
    this.#time(execution, timed);
  }

  onEnd(): void {
    this.#finish(this.#account());
  }

  /** The step that stands for all those that there is no room for. */
  #rest(): SeenStep {
    if (this.#steps.at(-1)?.skip !== 'too-long') this.#steps.push(stepFor('...', 'too-long'));
    return this.#steps[this.#steps.length - 1];
  }

  #time(execution: Execution, step: SeenStep | undefined): void {
    this.#inFlight++;
    whenSettled(execution, (succeeded) => {
      const time = this.#account();
      if (step) step.time += time;
      this.#hasFailed ||= !succeeded;
      if (--this.#inFlight > 0 || this.#inTransaction) return;
      if (this.#isForLife || this.#steps.length >= USUAL_STEPS) this.#finish(0);
    });
  }

  /** The time since the last call. */
  #account(): number {
    const from = this.#accountedTo;
    return (this.#accountedTo = this.#clock.now()) - from;
  }

  #finish(lastPause: number): void {
    const steps = this.#steps;
    const isLone = this.#isForLife && steps.length === 1;
    if (!this.#hasFailed) this.#report({ isLease: !isLone, steps, lastPause });
    this.#steps = [];
    this.#cursor = undefined;
    this.#hasFailed = false;
  }
}
