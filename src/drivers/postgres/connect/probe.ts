import { randomBytes } from 'node:crypto';
import { serialize } from 'pg-protocol';
import { ownExecution, WITHIN_JOB } from '../../../contract/own-statements';
import type { RawPlan } from '../../../contract/plan';
import type { MillraceError } from '../../../errors/millrace-error';
import { internalStatement } from '../../../statements/statement';
import { monotonicNow } from '../../../time/clock';
import { probeOrder } from '../exchanges/probe-exchange';
import type { PostgresSession } from '../session/session';
import { Backend } from '../wire/messages';

// How a new session finds out what is at the other end. No question here fails on a server, which would log that.

/** What a session's server says about itself. */
export interface ServerFacts {
  /** No pooler stands in between. */
  readonly isDirect: boolean;
  readonly inHotStandby: string;
  readonly defaultsToReadOnly: string;
  /** Commits may wait for a standby, and the warning that such a wait was cancelled would not be sent. */
  readonly hidesUnconfirmedCommits: boolean;
  /** Its clock, in milliseconds since 1970. */
  readonly time: number;
}

const FACTS: readonly string[] = [
  'pg_catalog.pg_backend_pid()',
  "CASE WHEN pg_catalog.pg_is_in_recovery() THEN 'on' ELSE 'off' END",
  "pg_catalog.current_setting('default_transaction_read_only')",
  "pg_catalog.current_setting('client_min_messages') = 'error' AND pg_catalog.current_setting('synchronous_standby_names', true) <> ''",
  "pg_catalog.date_part('epoch', pg_catalog.now())",
];
/** As names, which no user's parser reads. */
const FACTS_SQL = `SELECT ${FACTS.map((fact) => `(${fact})::pg_catalog.text::pg_catalog.name`).join(', ')}`;
const OWN_NAME_SQL = 'SELECT name FROM pg_catalog.pg_prepared_statements WHERE statement = pg_catalog.current_query()';
/** Linux gives no process a higher id. */
const MAX_PROCESS_ID = 2 ** 22;
const RAW = internalStatement('', 'other');

/** Undefined from something that runs no such SQL, like a pooler's console. */
export async function askServer(session: PostgresSession): Promise<ServerFacts | undefined> {
  const { key, state } = session;
  // Most poolers make up the process id that they give for cancelling. Pgpool-II passes the real one on, and shows
  // itself only in the extended protocol, on which a pooler's console would hang up.
  const isServerVersion = state.parameters.get('server_version')?.includes('bouncer') === false;
  const mayBePgpool = key.processID > 0 && key.processID <= MAX_PROCESS_ID && isServerVersion;
  const execution = ownExecution(internalStatement(FACTS_SQL, 'other'), WITHIN_JOB);
  const order = mayBePgpool ? probeOrder(execution) : undefined;
  session.execute(execution);
  const answer = await execution.promise.catch((error: MillraceError) =>
    error.kind === 'sql' ? undefined : Promise.reject(error),
  );
  if (answer?.rows[0] === undefined) return undefined;
  const [pid, inHotStandby, defaultsToReadOnly, hides, seconds] = answer.rows[0] as unknown[];
  return {
    isDirect: Number(pid) === key.processID && !order?.wasAnsweredOutOfTurn,
    inHotStandby: String(inHotStandby),
    defaultsToReadOnly: String(defaultsToReadOnly),
    hidesUnconfirmedCommits: hides === 'true',
    time: 1000 * Number(seconds),
  };
}

/** Whether the pooler keeps named statements for its clients. PgBouncer then gives the server a name of its own. */
export async function tracksNames(session: PostgresSession): Promise<boolean> {
  const name = `millrace_${randomBytes(8).toString('hex')}`;
  const answers = await converse(session, [
    serialize.parse({ name, text: OWN_NAME_SQL }),
    serialize.bind({ statement: name }),
    serialize.execute(),
    serialize.close({ type: 'S', name }),
  ]);
  return answers.some((answer) => answer[0] === Backend.DataRow.valueOf() && answer.includes('PGBOUNCER_'));
}

/** In milliseconds, all the way to the server. */
export async function timeRoundTrip(session: PostgresSession): Promise<number> {
  const start = monotonicNow();
  await converse(session, []);
  return monotonicNow() - start;
}

/** Sends the requests and a Sync, and gives each message of the answer. */
async function converse(session: PostgresSession, requests: Buffer[]): Promise<Buffer[]> {
  const answers: Buffer[] = [];
  const plan: RawPlan = {
    type: 'raw',
    onOpen: (channel) => (channel.write(Buffer.concat([...requests, serialize.sync()]), () => undefined), true),
    onMessage: (bytes) => (answers.length < requests.length + 8 && answers.push(bytes), true),
    onReady: () => true,
  };
  const execution = ownExecution(RAW, WITHIN_JOB, { plan });
  if (session.closeReason) throw session.closeReason;
  session.execute(execution);
  await execution.promise.catch((error: MillraceError) => (session.isClosed ? Promise.reject(error) : undefined));
  return answers;
}
