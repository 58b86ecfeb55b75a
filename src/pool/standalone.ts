import type { Session } from '../contract/session';
import type { PoolContext } from './context';
import type { Lease } from './lease';
import { PooledConnection, type ConnectionOwner } from './pooled-connection';

const NOBODY: ConnectionOwner = {
  meter: { active: 0, released: (): void => undefined },
  onFree: (): void => undefined,
  onProgress: (): void => undefined,
  onClosed: (): void => undefined,
  reacquire: undefined,
  onWritten: (): void => undefined,
  onWriteRefused: (): boolean => false,
  withdraw: (): void => undefined,
  requeue: (): void => undefined,
};

/** A lease, never to be released, on a session that belongs to no pool. */
export function standaloneLease(context: PoolContext, session: Session): Lease {
  return new PooledConnection(context, NOBODY, session).lendForSetUp(context.tap?.listener?.onLease(true));
}
