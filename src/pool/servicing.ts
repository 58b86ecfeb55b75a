import type { CloseReason } from '../config/pool-view';
import { runWithinJob } from '../contract/own-statements';
import type { Session } from '../contract/session';
import { messageOf, MillraceError, refusal } from '../errors/millrace-error';
import { Alarm } from '../time/alarms';
import type { PoolContext } from './context';
import type { Lease } from './lease';

// The pool's own work on a connection. Each job has a deadline, and a connection that fails one is closed.

interface ServicedConnection {
  readonly context: PoolContext;
  readonly session: Session;
  /** Set once it has closed. */
  readonly closeError: MillraceError | undefined;
  whenClosed: ((error: MillraceError) => void) | undefined;
  lendForSetUp(): Lease;
  close(reason: CloseReason, error: MillraceError): Promise<void>;
}

/** Resolves with whether the connection is still open. */
export function validate(connection: ServicedConnection): Promise<boolean> {
  const { dialect, settings, validate: ask } = connection.context;
  const job = (): Promise<unknown> =>
    ask ? ask(connection.session) : runWithinJob(connection.session, dialect.ping, 'multi');
  return attempt(connection, 'validation-failed', settings.pool.validationTimeout, job);
}

/** Resolves with whether the connection is still open. With `wipesSession`, the user's set-up is run again. */
export function reset(connection: ServicedConnection, sql: string, wipesSession: boolean): Promise<boolean> {
  return attempt(connection, 'reset-failed', connection.context.settings.connectTimeout, async () => {
    await runWithinJob(connection.session, sql, 'multi');
    if (wipesSession) await runUserSetUp(connection);
  });
}

/** Runs the user's set-up on a new connection. Rejects, with the connection closed, if that fails. */
export async function initialize(connection: ServicedConnection): Promise<void> {
  const { settings } = connection.context;
  const timeout = connection.context.policies.supervisesSetUp ? settings.connectTimeout : settings.pool.acquireTimeout;
  if (await attempt(connection, 'discarded', timeout, () => runUserSetUp(connection))) return;
  const error = connection.closeError as MillraceError;
  throw error.kind === 'connection-lost' ? error.with({ kind: 'connection-failed', safeToRetry: true }) : error;
}

async function runUserSetUp(connection: ServicedConnection): Promise<void> {
  const { initialize: setUp } = connection.context;
  if (setUp === undefined) return;
  const { supervisesSetUp, cleansSessions } = connection.context.policies;
  const lease = connection.lendForSetUp();
  try {
    await setUp(lease);
  } catch (error) {
    if (!supervisesSetUp) throw error;
    throw refusal('config', `pool.onConnect failed: ${messageOf(error)}`, error);
  }
  await lease.release();
  if (cleansSessions && connection.session.transactionStatus !== 'idle')
    throw refusal('config', 'pool.onConnect left a transaction open.');
  connection.session.takeReset('rollback');
}

async function attempt(
  connection: ServicedConnection,
  reason: CloseReason,
  timeout: number,
  job: () => Promise<unknown>,
): Promise<boolean> {
  const { alarms } = connection.context;
  const deadline = new Alarm((): void => {
    void connection.close(
      reason,
      new MillraceError('connection-lost', `The connection was not ready for use within ${timeout} ms.`),
    );
  }, true);
  alarms.setIn(deadline, timeout);
  try {
    // A user's hook may wait for something other than the connection, so closing that alone would not end the job.
    await new Promise((resolve, reject) => {
      connection.whenClosed = reject;
      job().then(resolve, reject);
    });
  } catch (error) {
    void connection.close(reason, error as MillraceError);
  }
  alarms.clear(deadline);
  connection.whenClosed = undefined;
  return connection.closeError === undefined;
}
