import type { Execution } from '../../../contract/execution';
import type { ListPlan } from '../../../contract/plan';
import { emptyResult, type QueryResult } from '../../../contract/result';
import { protocolError } from '../errors';
import type { Backend } from '../wire/messages';
import { Exchange, type ExchangeContext } from './exchange';
import type { Framing } from './modes';

/** Makes the exchange of one statement of the list. */
type ExchangeOf = (context: ExchangeContext, part: Execution) => Exchange;

const THEN_COMMIT: Framing = { before: [], after: 'COMMIT', isTransaction: true };

/** A whole transaction behind one Sync: its BEGIN, each statement of a list, and COMMIT. */
export class ListExchange extends Exchange {
  readonly #exchangeOf: ExchangeOf;
  #parts: Exchange[] = [];
  /** The part whose answer is due. */
  #at = 0;

  constructor(context: ExchangeContext, execution: Execution, exchangeOf: ExchangeOf) {
    super(context, execution);
    this.#exchangeOf = exchangeOf;
  }

  override get isAtomic(): boolean {
    return true;
  }

  override get isAnswered(): boolean {
    return this.hasAllAnswers;
  }

  protected override get hasAllAnswers(): boolean {
    return this.#at === this.#parts.length;
  }

  protected write(): void {
    const { context, execution } = this;
    this.framing = THEN_COMMIT;
    this.#parts = this.#plan.parts.map((part, index) => {
      part.prepare = execution.prepare;
      const exchange = this.#exchangeOf(context, part);
      exchange.opensTransaction = true;
      exchange.followsInConvoy = index > 0;
      exchange.send(undefined);
      context.wire.writer.takeBackSync();
      exchange.noteEffects();
      return exchange;
    });
    this.sync();
  }

  override receive(type: Backend, buffer: Buffer, start: number, end: number): void {
    if (this.answersToSkip > 0 || this.isPastOwnAnswer) return super.receive(type, buffer, start, end);
    const part = this.#parts[this.#at];
    part.receive(type, buffer, start, end);
    this.started ||= part.started;
    if (part.isOver) this.isPastOwnAnswer = ++this.#at === this.#parts.length;
  }

  result(): QueryResult<unknown> {
    if (!this.isPastCommit) throw protocolError('it did not answer every statement of a transaction');
    return emptyResult('COMMIT');
  }

  /** Only a list whose first statement was out of date has done nothing at all, and is run again. */
  override finish(): boolean {
    const parts = this.#parts;
    const answered = parts.slice(0, this.#at);
    this.#plan.outcomes = answered.map((part) => part.error ?? part.result());
    for (const part of answered) part.finish();
    const failed = this.isRefused && this.answersToSkip === 0 ? parts[this.#at] : undefined;
    if (failed) failed.error = Object.assign(this.error as object, { batchIndex: this.#at }) as Exchange['error'];
    const wasStale = failed?.finish() === true;
    for (const part of parts.slice(this.#at + (failed ? 1 : 0))) part.abandon();
    return wasStale && this.#at === 0;
  }

  get #plan(): ListPlan {
    return this.execution.plan as ListPlan;
  }
}
