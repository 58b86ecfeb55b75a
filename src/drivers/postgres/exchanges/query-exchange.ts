import type { NamedStatement } from '../cache/named-statement';
import { readParameterTypes } from '../wire/decode-message';
import { ALL_TEXT, type WireValue } from '../wire/message-writer';
import { Backend } from '../wire/messages';
import { StatementExchange } from './statement-exchange';

/** One statement in the extended protocol, named or not, in one round trip. */
export class QueryExchange extends StatementExchange {
  /** Its number among the runs under its name, or 0. The first carries the Parse. */
  #run = 0;
  /** The server is asked for the parameters and columns of the named statement. */
  #describesName = false;

  protected write(): void {
    const { wire, state } = this.context;
    const { writer } = wire;
    const { execution } = this;
    const named = this.checkOut();
    this.#run = named === undefined ? 0 : named.runs;
    execution.promoted = named !== undefined;
    const name = named === undefined ? '' : named.name;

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

  override onMessage(type: Backend, buffer: Buffer, start: number, end: number): void {
    this.checkTurn(type);
    if (this.#describesName) this.#learn(this.named as NamedStatement, type, buffer, start, end);
    else super.onMessage(type, buffer, start, end);
  }

  override finish(): boolean {
    this.checkIn(this.#run);
    const { entry, named } = this;
    if (entry === undefined || named === undefined) return false;
    this.followedFailedParse = !named.confirmed && this.#run > 1;
    // Where a BEGIN or a mode was refused, the server has skipped the statement, and its Parse with it.
    if (this.error === undefined || this.started || (this.answersToSkip > 0 && named.confirmed)) return false;
    return this.context.statements.onRefusal(entry, named, this.error, this.#run === 1);
  }

  override abandon(): void {
    if (this.entry !== undefined)
      this.context.statements.onSkipped(this.entry, this.named as NamedStatement, this.#run === 1);
  }

  #learn(named: NamedStatement, type: Backend, buffer: Buffer, start: number, end: number): void {
    if (type === Backend.ParameterDescription) named.parameterTypes = readParameterTypes(buffer, start, end);
    else super.onMessage(type, buffer, start, end);
    if (type === Backend.ParseComplete) this.context.statements.confirm(named);
    else if (type === Backend.RowDescription || type === Backend.NoData) named.describe(this.shape);
  }
}
