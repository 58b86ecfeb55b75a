import type { Execution } from '../contract/execution';
import { emptyResult } from '../contract/result';
import type { Session } from '../contract/session';
import type { TransactionMode } from '../contract/transaction-mode';
import { MillraceError, refusal } from '../errors/millrace-error';

/** Ties executions to one transaction. BEGIN goes out with whichever of them is sent first. */
export class TransactionTicket {
  begun = false;
  /** The error that left the transaction unable to go on. */
  failure: MillraceError | undefined = undefined;
  /** Why it was stopped from outside: its timeout or its signal. */
  abortedBy: MillraceError | undefined = undefined;

  constructor(readonly mode: TransactionMode) {}
}

/** Settles an execution that must not reach the server, so that nothing meant for a transaction runs outside it. */
export function admits(ticket: TransactionTicket, execution: Execution, session: Session): boolean {
  const isOpen = session.transactionStatus !== 'idle';
  if (!ticket.begun && execution.plan?.type === 'end') {
    execution.succeed(emptyResult());
  } else if (!ticket.begun && isOpen) {
    execution.fail(
      refusal('usage', 'A transaction started with BEGIN is still open on this connection. End it first.'),
    );
  } else if (ticket.begun && !isOpen) {
    const { failure } = ticket;
    execution.fail(
      failure?.safeToRetry
        ? refusal('transaction-rolled-back', `The server rolled the transaction back: ${failure.message}`, failure)
        : new MillraceError(
            'usage',
            'The transaction was ended by one of its own statements, so nothing more can run in it.',
          ),
    );
  } else {
    return true;
  }
  return false;
}
