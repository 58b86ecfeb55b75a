import type { BatchPlan } from '../../../contract/plan';
import type { BatchResult } from '../../../contract/result';
import { protocolError } from '../errors';
import { ALL_TEXT, type WireValue } from '../wire/message-writer';
import { Backend } from '../wire/messages';
import { countOf } from './command-tag';
import { RowsExchange } from './rows-exchange';

/** Past this, the server is given what there is, and works on it while the rest is being written. */
const CHUNK_BYTES = 8 * 1024;

/** One Parse, a Bind and an Execute per set of values, and one Sync, which makes them a single transaction. */
export class BatchExchange extends RowsExchange {
  readonly #rowCounts: number[] = [];
  #total = 0;
  /** An error before this is the fault of the text, and not of a value set. */
  #parsed = false;

  protected write(): void {
    const { wire, statements } = this.context;
    const { writer } = wire;
    statements.countUnprepared();
    writer.parse('', this.execution.statement.text);
    this.#valueSets.forEach((values: readonly unknown[], index: number): void => {
      writer.bind('', '', values as WireValue[], ALL_TEXT);
      if (index === 0) writer.describePortal('');
      writer.execute('', 0);
      if (writer.length >= CHUNK_BYTES) wire.flush();
    });
    this.sync();
  }

  override onMessage(type: Backend, buffer: Buffer, start: number, end: number): void {
    if (type === Backend.ParseComplete) this.#parsed = true;
    else if (type === Backend.EmptyQuery) this.#rowCounts.push(0);
    super.onMessage(type, buffer, start, end);
  }

  override result(): BatchResult<unknown> {
    if (this.#rowCounts.length !== this.#valueSets.length)
      throw protocolError('it did not answer every statement of a batch');
    return { ...super.result(), rowCount: this.#total, rowCounts: this.#rowCounts };
  }

  override finish(): boolean {
    const index = this.#rowCounts.length;
    if (this.#parsed && this.error?.code !== undefined && index < this.#valueSets.length)
      Object.assign(this.error, { batchIndex: index });
    return false;
  }

  protected override get hasAllAnswers(): boolean {
    return this.#rowCounts.length === this.#valueSets.length;
  }

  protected override onComplete(buffer: Buffer, start: number, end: number): void {
    const before = this.#total;
    super.onComplete(buffer, start, end);
    // For a command with no count of its own, such as CALL, the base class gives the rows of the whole batch so far.
    const count = countOf(buffer, start, end) < 0 ? this.rowCount - before : this.rowCount;
    this.#rowCounts.push(count);
    this.#total += count;
  }

  get #valueSets(): BatchPlan['valueSets'] {
    return (this.execution.plan as BatchPlan).valueSets;
  }
}
