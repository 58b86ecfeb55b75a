import type { MillraceError } from '../errors/millrace-error';
import { Execution } from './execution';
import type { QueryResult } from './result';
import type { Session, SessionObserver } from './session';

/** The observer of a session that no pool has taken yet: it settles executions and ignores everything else. */
export const directObserver: SessionObserver = {
  onResult: (execution: Execution, result: QueryResult<unknown>): void => execution.succeed(result),
  onError: (execution: Execution, error: MillraceError): void => execution.fail(error),
  onUnrun: (execution: Execution, error: MillraceError): void => execution.fail(error),
  onReady: (): void => undefined,
  onNotice: (): void => undefined,
  onNotification: (): void => undefined,
  onClose: (): void => undefined,
};

/** Does `work` on such a session, and closes the session if the work fails or `signal` aborts. */
export async function setUp<Value>(session: Session, signal: AbortSignal, work: () => Promise<Value>): Promise<Value> {
  const abort = (): void => void session.close(signal.reason as MillraceError);
  signal.addEventListener('abort', abort);
  try {
    signal.throwIfAborted();
    return await work();
  } catch (error) {
    void session.close(error as MillraceError);
    throw error;
  } finally {
    signal.removeEventListener('abort', abort);
  }
}
