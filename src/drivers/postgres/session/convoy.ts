import type { Execution } from '../../../contract/execution';
import type { SessionObserver } from '../../../contract/session';
import { refusal, type MillraceError } from '../../../errors/millrace-error';
import type { Exchange } from '../exchanges/exchange';
import { conclude, reportFailure } from './outcomes';
import type { SessionState } from './session-state';

// A convoy is a run of exchanges of which only the last has a Sync. They are one transaction: the server answers them
// together, stops at the first error, and holds all their table locks until the end.

/** A conflict, a lack of resources, a lock or a cancel may come of the statements ahead in the transaction. */
const MAY_COME_OF_SHARING = /^(?:25|40|53|55|57|72)/;

/** Whether `execution` can run in the transaction of `last`, a pure read whose Sync is still unsent. */
export function mayShareWith(last: Exchange, { mode, isPureRead }: Execution): boolean {
  const other = last.execution.mode;
  const hasSameMode = mode === other || (mode?.isolation === other?.isolation && mode?.readOnly === other?.readOnly);
  return last.canShare && isPureRead && last.execution.isPureRead && hasSameMode && !last.opensTransaction;
}

/**
 * Finishes the exchanges of a convoy that has failed, so that a statement which is sent again meets no name that was
 * skipped. The result reports each: the one at fault gets its error, and the others run again.
 */
export function undoConvoy(
  first: Exchange,
  state: SessionState,
): (observer: SessionObserver, exchange: Exchange) => void {
  let wasStale = false;
  for (let each: Exchange | undefined = first; each; each = each.leadsInConvoy ? each.next : undefined) {
    if (!isOwnFault(each)) each.abandon();
    else {
      conclude(each, state);
      wasStale = each.finish();
    }
  }
  const undone = undoneError();
  return (observer, exchange) => {
    if (isOwnFault(exchange)) reportFailure(observer, exchange, wasStale, state);
    else if (exchange.execution.isSettled) observer.onError(exchange.execution, undone);
    else observer.onUnrun(exchange.execution, undone);
  };
}

/** Something to cancel in a convoy's name, with no caller of its own. */
export function cancelTargetFor({ execution }: Exchange): Execution {
  const standIn = execution.createStandIn();
  standIn.interruption = undoneError();
  return standIn;
}

/** Whether the server's error is one that the statement would have had by itself. */
function isOwnFault({ isRefused, isAnswered, followsInConvoy, error }: Exchange): boolean {
  return isRefused && !isAnswered && !(followsInConvoy && MAY_COME_OF_SHARING.test(error?.code ?? ''));
}

/** No caller gets it, since a statement is in a convoy only on its first attempt. */
function undoneError(): MillraceError {
  return refusal('query-timeout', 'The statement shared a transaction with one that failed or stalled.');
}
