import type { NamedStatement } from '../cache/named-statement';
import type { Entry } from '../cache/server-statements';
import { QUERY_CANCELED } from '../errors';
import { readParameterTypes } from '../wire/decode-message';
import { ALL_TEXT, type WireValue } from '../wire/message-writer';
import { Backend } from '../wire/messages';
import { RowsExchange } from './rows-exchange';

/** One statement in the extended protocol, named or not, in one round trip. */
export class QueryExchange extends RowsExchange {
  #entry: Entry | undefined = undefined;
  #named: NamedStatement | undefined = undefined;
  /** Its number among the runs under its name, or 0. The first carries the Parse. */
  #run = 0;
  /** The server is asked for the parameters and columns of the named statement. */
  #describesName = false;
  #sentAt = 0;

  override get canShare(): boolean {
    return this.error === undefined && this.framing?.after === undefined;
  }

  protected write(): void {
    const { wire, statements, state } = this.context;
    const { writer } = wire;
    const { execution } = this;
    this.#sentAt = statements.now();
    const inTransaction = this.opensTransaction || state.transactionStatus !== 'idle';
    this.#entry = statements.checkOut(execution, inTransaction, this.#sentAt);
    const named = (this.#named = this.#entry?.handle);
    this.#run = named === undefined ? 0 : named.runs;
    execution.promoted = named !== undefined;
    const name = named === undefined ? '' : named.name;

    if (!this.followsInConvoy) statements.writeCloses(writer);
    if (this.#run <= 1) writer.parse(name, execution.statement.text);
    // The server refuses to run a named statement whose columns have changed. So only for those is it safe to leave
    // out Describe, and to ask for binary by the types seen before. It does not check the columns of a CALL.
    const described = named !== undefined && named.described && execution.statement.isPlain;
    if (described) this.useShape(named.shape, state.isoDates);
    const formats = this.readAs !== undefined && state.isoDates ? this.readAs.binaryFormats : ALL_TEXT;
    writer.bind('', name, execution.values as WireValue[], formats);
    this.#describesName = named !== undefined && !described && (this.#run === 1 || execution.statement.isPlain);
    if (this.#describesName) writer.describeStatement(name);
    else if (!described) writer.describePortal('');
    writer.execute('', 0);
    this.sync();
  }

  protected override onContextChanged(): void {
    this.context.statements.keepAcrossOwnChange(this.#named, this.execution);
  }

  override onMessage(type: Backend, buffer: Buffer, start: number, end: number): void {
    this.checkTurn(type);
    if (this.#describesName) this.#learn(this.#named as NamedStatement, type, buffer, start, end);
    else super.onMessage(type, buffer, start, end);
  }

  override finish(): boolean {
    const { statements, roundTrip } = this.context;
    // A plan can be so bad that it never finishes in time.
    if (this.error === undefined ? this.completed : this.started && this.error.code === QUERY_CANCELED)
      statements.onAnswer(this.execution, this.#run, this.#sentAt, roundTrip, this.isInConvoy);
    const entry = this.#entry;
    const named = this.#named;
    if (entry === undefined || named === undefined) return false;
    statements.checkIn(entry);
    this.followedFailedParse = !named.confirmed && this.#run > 1;
    // Where a BEGIN or a mode was refused, the server has skipped the statement, and its Parse with it.
    if (this.error === undefined || this.started || (this.answersToSkip > 0 && named.confirmed)) return false;
    return statements.onRefusal(entry, named, this.error, this.#run === 1);
  }

  override abandon(): void {
    if (this.#entry !== undefined)
      this.context.statements.onSkipped(this.#entry, this.#named as NamedStatement, this.#run === 1);
  }

  #learn(named: NamedStatement, type: Backend, buffer: Buffer, start: number, end: number): void {
    if (type === Backend.ParameterDescription) named.parameterTypes = readParameterTypes(buffer, start, end);
    else super.onMessage(type, buffer, start, end);
    if (type === Backend.ParseComplete) this.context.statements.confirm(named);
    else if (type === Backend.RowDescription || type === Backend.NoData) named.describe(this.shape);
  }
}
