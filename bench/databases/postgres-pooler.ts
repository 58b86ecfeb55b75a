import { randomBytes } from 'node:crypto';
import { resolve } from 'node:path';
import type { Client } from 'pg';
import { describeError } from '../harness/describe-error';
import type { Scope } from '../harness/scope';
import { findPgBouncer, servePgBouncer, type PgBouncerSetUp } from '../support/pgbouncer';
import { HOST, onFreePort, ServerHome } from '../support/server-home';
import { LinkUnavailableError, type Link } from './link';
import { connect, isEncrypted } from './postgres-client';

/** As many as a driver has without the pooler. */
const SERVER_CONNECTIONS = 10;
/** PgBouncer's own default from 1.24 on. */
const TRACKED_STATEMENTS = 200;
const ADVICE = 'put PgBouncer 1.21 or later on the PATH, or name it in PGBOUNCER_BIN';

/** Puts PgBouncer, in transaction mode, before the server that `own` is connected to, until `scope` closes. */
export async function openPoolerLink(scope: Scope, own: Client): Promise<Link> {
  const program = process.env.PGBOUNCER_BIN ? resolve(process.env.PGBOUNCER_BIN) : findPgBouncer();
  if (program === undefined) throw new LinkUnavailableError(`there is no PgBouncer; ${ADVICE}`);
  if (await isEncrypted(own))
    throw new LinkUnavailableError("the URL asks for TLS, and the bench's PgBouncer has none");
  const home = await scope.acquire(
    () => new ServerHome('pgbouncer', 'SIGKILL'),
    (made) => made.remove(),
  );
  const version = await versionOf(program, home);

  const { host, port, user = '', database = '' } = own;
  // A server that asks for no password must not become open to everyone who can reach the pooler's port.
  const password = own.password || randomBytes(18).toString('hex');
  const setUp: PgBouncerSetUp = {
    command: [program],
    target: { host, port },
    user,
    password,
    poolSize: SERVER_CONNECTIONS,
    settings: { max_prepared_statements: TRACKED_STATEMENTS, server_tls_sslmode: 'disable' },
  };
  try {
    const poolerPort = await onFreePort((free) => servePgBouncer(home, setUp, free));
    const login = [user, password].map(encodeURIComponent).join(':');
    const url = `postgres://${login}@${HOST}:${poolerPort}/${encodeURIComponent(database)}`;
    const probe = await connect(url);
    await probe.query('select 1').finally(() => probe.end());
    const settings = `${SERVER_CONNECTIONS} server connections and max_prepared_statements=${TRACKED_STATEMENTS}`;
    return { url, note: `PgBouncer ${version} in transaction mode, with ${settings}.` };
  } catch (error) {
    throw new LinkUnavailableError(`the server cannot be reached through PgBouncer: ${describeError(error)}`);
  }
}

/** Refuses a release that loses named statements, behind which most peers' best settings fail. */
async function versionOf(program: string, home: ServerHome): Promise<string> {
  await home.run(program, ['--version']).catch((error: unknown) => {
    throw new LinkUnavailableError(`PgBouncer does not run (${describeError(error)}); ${ADVICE}`);
  });
  const found = /PgBouncer ((\d+)\.(\d+)\S*)/i.exec(home.output());
  if (!found) throw new LinkUnavailableError(`${program} gives no version of PgBouncer; ${ADVICE}`);
  const [, version, major, minor] = found;
  if (Number(major) > 1 || Number(minor) >= 21) return version;
  throw new LinkUnavailableError(`PgBouncer ${version} does not track named statements; ${ADVICE}`);
}
