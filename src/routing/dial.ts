import { ConnectProgress } from '../contract/connect-progress';
import type { Connector, DriverContext } from '../contract/driver';
import type { Host, Session } from '../contract/session';
import { setUp } from '../contract/unpooled-session';
import { messageOf, MillraceError, refusal } from '../errors/millrace-error';
import { offAbort, onAbort } from '../time/abort';
import { Alarm } from '../time/alarms';

export type DialContext = Pick<DriverContext, 'alarms' | 'settings'>;

/** Rejects if a new session is not to be used. */
export type SessionCheck = (session: Session) => Promise<void>;

/** Opens a session on one host within `connectTimeout`. A failure names the host; an abort rejects with its reason. */
export async function dial(
  connector: Connector,
  host: Host,
  { alarms, settings }: DialContext,
  outer: AbortSignal,
  check?: SessionCheck,
): Promise<Session> {
  outer.throwIfAborted();
  const attempt = new AbortController();
  const abort = (): void => attempt.abort(outer.reason);
  const progress = new ConnectProgress(host.label, outer);
  const deadline = new Alarm(() => {
    const cause = `no session within ${settings.connectTimeout} ms. It was ${progress.activity}.`;
    attempt.abort(refusal('connection-failed', `${cause} If that is only slow, raise connectTimeout.`));
  });
  onAbort(outer, abort);
  alarms.setIn(deadline, settings.connectTimeout);
  try {
    const session = await connector.connect(host, attempt.signal, progress);
    if (check) await setUp(session, attempt.signal, () => check(session));
    return session;
  } catch (error) {
    outer.throwIfAborted();
    throw connectFailure(host, error);
  } finally {
    offAbort(outer, abort);
    alarms.clear(deadline);
  }
}

function connectFailure(host: Host, thrown: unknown): MillraceError {
  const error = thrown instanceof MillraceError ? thrown : refusal('config', messageOf(thrown), thrown);
  if (error.kind === 'replica-lag') return error;
  const wasCut = error.kind === 'connection-lost';
  const reason = wasCut && error.cause ? messageOf(error.cause) : error.message;
  return error.with({
    kind: wasCut ? 'connection-failed' : error.kind,
    message: `Could not connect to ${host.label}: ${reason}`,
    safeToRetry: true,
  });
}
