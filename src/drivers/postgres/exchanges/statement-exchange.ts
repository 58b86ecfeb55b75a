import type { NamedStatement } from '../cache/named-statement';
import type { Entry } from '../cache/server-statements';
import { QUERY_CANCELED } from '../errors';
import { RowsExchange } from './rows-exchange';

/** One statement in the extended protocol, which goes by the connection's statement cache. */
export abstract class StatementExchange extends RowsExchange {
  protected entry: Entry | undefined = undefined;
  /** Undefined while it runs unnamed. */
  protected named: NamedStatement | undefined = undefined;
  #sentAt = 0;

  override get canShare(): boolean {
    return this.error === undefined && this.framing?.after === undefined;
  }

  /** Asks the cache whether this run has a name, and writes the Close of any statements that have left the cache. */
  protected checkOut(): NamedStatement | undefined {
    const { wire, statements, state } = this.context;
    this.#sentAt = statements.now();
    const inTransaction = this.opensTransaction || state.transactionStatus !== 'idle';
    this.entry = statements.checkOut(this.execution, inTransaction, this.#sentAt);
    if (!this.followsInConvoy) statements.writeCloses(wire.writer);
    return (this.named = this.entry?.handle);
  }

  /** Tells the cache how long it took, and gives its entry back. `run` is its number under its name, or 0. */
  protected checkIn(run: number): void {
    const { statements, roundTrip } = this.context;
    // A plan can be so bad that it never finishes in time.
    if (this.error === undefined ? this.completed : this.started && this.error.code === QUERY_CANCELED)
      statements.onAnswer(this.execution, run, this.#sentAt, roundTrip, this.isInConvoy);
    if (this.entry !== undefined && this.named !== undefined) statements.checkIn(this.entry);
  }

  protected override onContextChanged(): void {
    this.context.statements.keepAcrossOwnChange(this.named, this.execution);
  }
}
