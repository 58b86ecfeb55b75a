import type { Execution } from '../../../contract/execution';
import { ALL_TEXT } from '../wire/message-writer';
import { Backend, HEADER_BYTES } from '../wire/messages';
import { RowsExchange } from './rows-exchange';

export interface AnswerOrder {
  wasAnsweredOutOfTurn: boolean;
}

const probes = new WeakMap<Execution, AnswerOrder>();

/** Has a query of the library's own also find out whether answers come in the order of their requests. */
export function probeOrder(execution: Execution): AnswerOrder {
  const order: AnswerOrder = { wasAnsweredOutOfTurn: false };
  probes.set(execution, order);
  return order;
}

export function isProbe(execution: Execution): boolean {
  return execution.internal && probes.has(execution);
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
    if (isClose && !this.isHeardOf) (probes.get(this.execution) as AnswerOrder).wasAnsweredOutOfTurn = true;
  }
}
