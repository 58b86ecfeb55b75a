import { userInfo } from 'node:os';
import { parse } from 'pg-connection-string';
import { onFreePort, ServerHome } from '../../bench/support/embedded-postgres';
import { findPgBouncer, servePgBouncer } from '../../bench/support/pgbouncer';
import { addressOf, throughPort } from './address';
import type { Owner } from './owner';
import { debianCommand } from './debian-packages';
import { serverAt } from './postgres-admin';
import { missingRequirement } from './unavailable';

const CURRENT = { suite: 'unstable', name: 'pgbouncer', file: 'usr/sbin/pgbouncer' };

export interface PgBouncer {
  readonly url: string;
  readonly port: number;
  /** Runs a command of its console, such as `RECONNECT`. */
  console(command: string): Promise<any[]>;
}

export interface PgBouncerOptions {
  /** Debian's newest, which tracks named statements, in place of the one that is installed. */
  current?: boolean;
  /** Server connections per database and user. */
  poolSize: number;
  /** Lines for the `[pgbouncer]` section, which override the defaults here. */
  settings?: Record<string, string | number>;
}

/**
 * Puts PgBouncer, in transaction mode, in front of `url` until teardown.
 * Where it is not installed, the enclosing `postgresTest` is skipped; in CI it fails.
 */
export async function startPgBouncer(
  t: Owner,
  url: string,
  { current, poolSize, settings }: PgBouncerOptions,
): Promise<PgBouncer> {
  const home = new ServerHome('pgbouncer', 'SIGKILL');
  t.teardown(() => home.remove());
  const command = current ? await debianCommand(CURRENT, home) : [installedPgBouncer()];

  const login = parse(url);
  const user = login.user || userInfo().username;
  const setUp = { command, target: addressOf(url), user, password: login.password, poolSize, settings };
  const launch = (listenPort: number) => servePgBouncer(home, setUp, listenPort);
  const port = await onFreePort(launch);
  restartAfterCrashes(t, home, () => launch(port));
  const consoleUrl = Object.assign(new URL(throughPort(url, port)), { pathname: '/pgbouncer' }).href;
  return { url: throughPort(url, port), port, console: serverAt(consoleUrl).admin };
}

/** As a service manager would. Releases from 1.18 to 1.20 can crash when a server connection ends during a cancel. */
function restartAfterCrashes(t: Owner, home: ServerHome, launch: () => Promise<void>): void {
  let watch: NodeJS.Timeout | undefined;
  let isStopped = false;
  const look = async () => {
    if (/ FATAL @/.test(home.output())) await home.end().then(launch);
    if (!isStopped) watch = setTimeout(() => look().catch(() => {}), 1000).unref();
  };
  t.teardown(() => ((isStopped = true), clearTimeout(watch)));
  void look();
}

function installedPgBouncer(): string {
  const binary = findPgBouncer();
  if (!binary) throw missingRequirement('no PgBouncer: install the pgbouncer package');
  return binary;
}
