import { Execution } from '../../../contract/execution';
import { ALL_TEXT } from '../wire/message-writer';
import { Backend, HEADER_BYTES } from '../wire/messages';
import { RowsExchange } from './rows-exchange';

/** A query of the library's own that also finds out whether answers come in the order of their requests. */
export class OrderProbe extends Execution {
  override internal = true;
  wasAnsweredOutOfTurn = false;
}

/** Pgpool-II answers the Close of a statement that it does not know by itself, ahead of what it has passed on. */
export class ProbeExchange extends RowsExchange {
  protected write(): void {
    const { writer } = this.context.wire;
    writer.parse('', this.execution.statement.text);
    writer.closeStatement('millrace_none');
    writer.bind('', '', [], ALL_TEXT);
    writer.describePortal('');
    writer.execute('', 0);
    this.sync();
  }

  override forward(buffer: Buffer, start: number): void {
    const isClose = buffer[start - HEADER_BYTES] === Backend.CloseComplete.valueOf();
    if (isClose && !this.isHeardOf) (this.execution as OrderProbe).wasAnsweredOutOfTurn = true;
  }
}
