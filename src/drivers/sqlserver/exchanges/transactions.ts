import type { IsolationLevel } from '../../../config/isolation';
import { refusal } from '../../../errors/millrace-error';
import { didNotCommit, failureOf, required } from '../session/outcomes';
import type { Link } from '../wire/link';

/** In the order of the server's numbers for them. */
export const LEVELS: readonly IsolationLevel[] = [
  'read uncommitted',
  'read committed',
  'repeatable read',
  'serializable',
  'snapshot',
];

export function levelNumber(level: IsolationLevel): number {
  return LEVELS.indexOf(level) + 1;
}

/** A level that is given stays on the session after the transaction. */
export async function begin(link: Link, level: IsolationLevel | undefined): Promise<void> {
  required(await link.begin(level === undefined ? 0 : levelNumber(level)));
  if (!link.inTransaction) throw refusal('protocol', 'The server did not start the transaction that it was asked for.');
}

/** Throws unless the transaction is committed, and leaves none open. */
export async function commit(link: Link): Promise<void> {
  const reply = await link.commit();
  const isStillOpen = link.inTransaction;
  await rollBack(link);
  if (!reply.isSuccess) throw failureOf(reply, didNotCommit(reply, isStillOpen));
  // The commit has only counted @@TRANCOUNT down.
  if (isStillOpen)
    throw refusal(
      'transaction-rolled-back',
      'The transaction was rolled back because a BEGIN TRANSACTION inside it was never committed.',
    );
}

/** Leaves no transaction open, by closing the connection if nothing else does. */
export async function rollBack(link: Link): Promise<void> {
  if (link.inTransaction) await link.rollBack();
  if (link.inTransaction) await link.close();
}
