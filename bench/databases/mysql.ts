import type { Connection } from 'mysql2/promise';
import type { Scope } from '../harness/scope';
import { startLocalMariadb } from '../support/local-mariadb';
import { mysqlLogin } from './address';
import { scratchName, type Database } from './database';
import { openDelayedLink } from './delay';
import { LinkUnavailableError, type Link, type LinkKind } from './link';

/** A commit that waited for the disk would make `transaction` measure the disk and not the driver. */
const LOCAL_SETTINGS: Record<string, string> = { innodb_flush_log_at_trx_commit: '0', innodb_doublewrite: 'off' };
const REPORTED_SETTINGS: readonly string[] = [...Object.keys(LOCAL_SETTINGS), 'log_bin', 'innodb_buffer_pool_size'];

/** Uses the server at `url`, or starts a throwaway MariaDB. `scope` removes the scratch database and stops that server. */
export async function openMysql(scope: Scope, givenUrl: string | undefined): Promise<Database> {
  const url = givenUrl ?? (await startLocal(scope));
  const connection = await scope.acquire(() => connect(url), disconnect);
  const query = async <Row>(text: string): Promise<Row[]> => (await connection.query(text))[0] as Row[];
  const show = async (name: string): Promise<string> =>
    String((await query<{ value: unknown }>(`select @@${name} as value`))[0].value);

  const schema = scratchName();
  await scope.acquire(
    () => query(`create database ${schema} character set utf8mb4`),
    () => dropDatabase(url, schema),
  );

  const settings: Record<string, string> = {};
  for (const name of REPORTED_SETTINGS) settings[name] = await show(name);
  const version = await show('version');
  const product = `${version.includes('MariaDB') ? 'MariaDB' : 'MySQL'} ${version.split('-')[0]}`;
  const { host, port } = mysqlLogin(url);
  const description = `${product}${givenUrl === undefined ? ' (throwaway)' : ''} at ${host}:${port}`;
  const openLink = (linkScope: Scope, kind: LinkKind): Promise<Link> =>
    kind === 'delay'
      ? openDelayedLink(linkScope, { url, address: { host, port }, client: connection }, connect)
      : Promise.reject(new LinkUnavailableError('it needs PostgreSQL'));
  return { engine: 'mysql', url, schema, description, settings, query, openLink };
}

async function startLocal(scope: Scope): Promise<string> {
  const server = await scope.acquire(
    () => startLocalMariadb({ settings: LOCAL_SETTINGS }),
    (started) => started.stop(),
  );
  return server.url;
}

async function connect(url: string): Promise<Connection> {
  const login = mysqlLogin(url);
  const { createConnection } = await import('mysql2/promise');
  try {
    // A lost connection fails the next query; without a listener it would end the process before the clean-up.
    return (await createConnection(login)).on('error', () => undefined);
  } catch (cause) {
    throw new Error(`Cannot connect to MySQL or MariaDB at ${login.host}:${login.port}`, { cause });
  }
}

function disconnect(connection: Connection): Promise<void> {
  return connection.end().catch(() => connection.destroy());
}

/** On a new connection, as the run may be ending because the first one was lost. */
async function dropDatabase(url: string, name: string): Promise<void> {
  let connection: Connection | undefined;
  try {
    connection = await connect(url);
    await connection.query(`drop database ${name}`);
  } catch (cause) {
    throw new Error(`The scratch database is left behind; run "drop database ${name}"`, { cause });
  } finally {
    if (connection) await disconnect(connection);
  }
}
