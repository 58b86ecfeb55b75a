import { DatabaseError } from 'pg-protocol';
import type { DriverContext } from '../../../contract/driver';
import { runWithinJob } from '../../../contract/own-statements';
import type { MillraceError } from '../../../errors/millrace-error';
import { monotonicNow } from '../../../time/clock';
import { MAX_VANISHED } from '../cache/server-statements';
import { startupError } from '../errors';
import type { PostgresSession } from '../session/session';
import { askServer, timeRoundTrip, tracksNames } from './probe';
import type { PostgresHost, Target } from './target';

/** An answer that took longer than this says too little about the server's clock. */
const QUICK_ANSWER = 100;
/** The settings that a pooler can keep for each client: those that the server reports, and a session may change. */
const TRACKED_SETTINGS: readonly string[] = [
  'application_name',
  'client_encoding',
  'DateStyle',
  'default_transaction_read_only',
  'IntervalStyle',
  'search_path',
  'standard_conforming_strings',
  'TimeZone',
];

/** Takes a first look at what a new session leads to, and gives it the library's own settings. */
export async function prepareSession(
  session: PostgresSession,
  host: PostgresHost,
  target: Target,
  context: DriverContext,
): Promise<void> {
  const { state } = session;
  const { isolation } = context.settings;
  state.acceptsUnconfirmedCommits = target.acceptsUnconfirmedCommits === true;
  // Every session looks for itself, since an address can come to lead somewhere else.
  if (target.startup.replication !== undefined) state.isDirect = true;
  else if (session.key.processID !== 0 || !target.takesAnyRole)
    await lookAround(session, host, context).catch((error: MillraceError) => {
      // A pooler lets a client in before it has a server for it, and so may refuse it only now.
      throw error.cause instanceof DatabaseError && session.isClosed ? startupError(error.cause) : error;
    });
  // Set here and not at startup, where it would also reset the day and month order that input is read by.
  if (!state.isoDates && !target.keepsDateStyle) state.ownSettings.push('SET DateStyle = ISO');
  // Statements at the configured level then need nothing sent with them. A standby would refuse them all.
  if (isolation !== undefined && state.isDirect && !(isolation === 'serializable' && state.isStandby)) {
    state.ownSettings.push(`SET default_transaction_isolation = '${isolation}'`);
    state.configuredIsolation = isolation;
  }
  if (!state.isDirect) state.startupSettings.push(...startupSettingsSql(target.startup, state.parameters));
  checkOpen(session);
  if (state.ownSettings.length > 0) await runWithinJob(session, state.ownSettings.join('; '));
  checkOpen(session);
}

async function lookAround(session: PostgresSession, host: PostgresHost, { settings }: DriverContext): Promise<void> {
  const { state } = session;
  const askedAt = monotonicNow();
  const facts = await askServer(session);
  if (facts === undefined) return;
  const answeredAt = monotonicNow();
  state.isDirect = facts.isDirect;
  state.hidesUnconfirmedCommits = facts.hidesUnconfirmedCommits;
  // A pooler repeats what some earlier server reported, and before version 14 the server reports neither.
  state.onParameter('in_hot_standby', facts.inHotStandby);
  state.onParameter('default_transaction_read_only', facts.defaultsToReadOnly);
  if (facts.isDirect) return;

  if (answeredAt - askedAt < QUICK_ANSWER && facts.time > 0) state.clockOffset = facts.time - answeredAt;
  // PgBouncer always gives a process id. Without one, this may be no pooler at all.
  if (session.key.processID === 0) return;
  // The time to connect says only how far the pooler is, which may be on this machine.
  session.roundTrip = host.pooledRoundTrip = Math.min(await timeRoundTrip(session), host.pooledRoundTrip);
  const { naming } = host;
  if (settings.prepareBehindPooler === false || naming.vanished >= MAX_VANISHED) return;
  // Should a pooler hang up on a named statement, it is soon asked no more.
  state.poolerTracksNames = await tracksNames(session).finally(() => session.isClosed && naming.vanished++);
}

/** A pooler applies the startup settings with SET, so RESET ALL undoes them. These commands bring them back. */
function startupSettingsSql(startup: Target['startup'], reported: ReadonlyMap<string, string>): string[] {
  const asked = `client_encoding ${Object.keys(startup).join(' ')} ${startup.options ?? ''}`.toLowerCase();
  return TRACKED_SETTINGS.filter((name) => asked.includes(name.toLowerCase()) && reported.has(name)).map((name) => {
    const literal = (reported.get(name) as string).replace(/['\\]/g, '$&$&');
    return `SELECT pg_catalog.set_config('${name}', E'${literal}', false)`;
  });
}

/** The read that brings an answer may also end the session, and no pool is listening for that yet. */
function checkOpen({ closeReason }: PostgresSession): void {
  if (closeReason) throw closeReason;
}
