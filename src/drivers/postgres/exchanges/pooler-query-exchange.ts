import type { NamedStatement } from '../cache/named-statement';
import { readParameterTypes } from '../wire/decode-message';
import { ALL_TEXT, type WireValue } from '../wire/message-writer';
import { Backend } from '../wire/messages';
import { StatementExchange } from './statement-exchange';

/**
 * One statement in the extended protocol, behind a pooler. That may prepare a named statement again at any time, unseen,
 * and another process's DDL may then give it other columns and parameter types. So every transaction asks for the
 * columns and reads them as text, and the Parse states the parameter types, which an unnamed run before it has found out.
 */
export class PoolerQueryExchange extends StatementExchange {
  /** It is the unnamed run that finds out the types. */
  #isLearning = false;
  #parses = false;
  /** An earlier run in its convoy has asked for the columns, and holds the locks that keep them as they are. */
  #describer: PoolerQueryExchange | undefined = undefined;

  protected write(): void {
    const { writer } = this.context.wire;
    const { execution } = this;
    const { text } = execution.statement;
    const named = this.checkOut();
    this.#isLearning = named?.runs === 1;
    this.#parses = named?.runs === 2;
    const name = named === undefined || this.#isLearning ? '' : named.name;
    execution.promoted = name !== '';

    if (name === '') writer.parse('', text);
    else if (named && this.#parses) writer.parse(name, text + named.comment, named.parameterTypes);
    writer.bind('', name, execution.values as WireValue[], ALL_TEXT);
    if (this.#isLearning) writer.describeStatement('');
    else if (!this.#findDescriber()) writer.describePortal('');
    writer.execute('', 0);
    this.sync();
  }

  override onMessage(type: Backend, buffer: Buffer, start: number, end: number): void {
    this.checkTurn(type);
    const named = this.named;
    if (type === Backend.BindComplete && this.#describer) this.useShape(this.#describer.shape, false);
    const learner = this.#isLearning ? named : undefined;
    if (learner && type === Backend.ParameterDescription)
      learner.parameterTypes = readParameterTypes(buffer, start, end);
    else super.onMessage(type, buffer, start, end);
    if (type === Backend.RowDescription || type === Backend.NoData) learner?.describe(this.shape);
    else if (type === Backend.ParseComplete && named && !learner) this.context.statements.confirm(named);
  }

  override finish(): boolean {
    const { error, entry, named } = this;
    // Other clients' runs count towards a generic plan too, so only an unnamed run is known to have had its own.
    this.checkIn(named === undefined ? 0 : this.#isLearning ? 1 : Infinity);
    if (entry === undefined || named === undefined) return false;
    named.needsRenewal ||= !named.described || (!this.#isLearning && !named.confirmed);
    if (error === undefined || this.started || this.#isLearning || this.answersToSkip > 0) return false;
    return this.context.statements.onStale(entry, named, error);
  }

  #findDescriber(): boolean {
    const named = this.named;
    if (named === undefined || this.opensTransaction) return false;
    let earlier = this.followsInConvoy ? this.context.firstInFlight : this;
    while (
      earlier !== this &&
      earlier instanceof PoolerQueryExchange &&
      (earlier.named !== named || earlier.#isLearning)
    )
      earlier = earlier.next;
    if (earlier !== this && earlier instanceof PoolerQueryExchange) this.#describer = earlier;
    return this.#describer !== undefined;
  }

  override abandon(): void {
    const named = this.named as NamedStatement;
    const wasNeeded = this.#isLearning ? !named.described : this.#parses;
    if (this.entry !== undefined) this.context.statements.onSkipped(this.entry, named, wasNeeded);
  }
}
