import { MillraceError, type ServerFields } from '../../errors/millrace-error';

/**
 * What became of a statement that did not simply succeed. Each driver decides it in its `outcomes.ts`, from the messages
 * that it has received. Without proof it is 'unknown'. Only 'did-not-happen' allows `safeToRetry` or a second attempt.
 */
export type Outcome = 'happened' | 'did-not-happen' | 'unknown';

/** For a server that says, in `reason`, that it cannot tell whether the work is committed. */
export function commitUnknown(reason: MillraceError): MillraceError {
  const message = `The work may or may not be committed: ${reason.message}`;
  return reason.with({ kind: 'commit-unknown', message, safeToRetry: false });
}

/** For work that is committed on its server, and that a failover could still lose. */
export function unconfirmedCommit(fields?: ServerFields): MillraceError {
  const message = 'The commit was not confirmed by a synchronous standby, so a failover may lose it.';
  return new MillraceError('commit-unknown', message, { fields });
}
