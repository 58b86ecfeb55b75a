import { join } from 'node:path';
import type { Client } from 'pg';
import type { Scope } from '../harness/scope';
import { HOST } from '../support/server-home';
import { scratchName, type Database } from './database';
import { openDelayedLink } from './delay';
import type { Link, LinkKind } from './link';
import { connect, isEncrypted, offersTls, withParameters } from './postgres-client';
import { durableLinkTo } from './postgres-durable';
import { openPoolerLink } from './postgres-pooler';
import { openEmbeddedTlsLink, openGivenTlsLink } from './postgres-tls';

/**
 * A commit that waited for the disk would make `transaction` measure the disk and not the driver. Every driver keeps
 * its connections through a workload, and together they pass the default limit of 100.
 */
const EMBEDDED_SETTINGS: Record<string, string> = {
  fsync: 'off',
  synchronous_commit: 'off',
  full_page_writes: 'off',
  max_connections: '200',
};
const DURABLE_SETTINGS: Record<string, string> = {
  ...EMBEDDED_SETTINGS,
  fsync: 'on',
  synchronous_commit: 'on',
  full_page_writes: 'on',
};
const REPORTED_SETTINGS: readonly string[] = [...Object.keys(EMBEDDED_SETTINGS), 'shared_buffers', 'ssl'];

interface Server {
  readonly url: string;
  /** The embedded server's certificate. */
  readonly rootFile?: string;
}

/** Uses the server at `url`, or starts an embedded one. `scope` removes the scratch schema and stops that server. */
export async function openPostgres(
  scope: Scope,
  givenUrl: string | undefined,
  embeddedSettings: Record<string, string> = EMBEDDED_SETTINGS,
): Promise<Database> {
  const { url, rootFile }: Server =
    givenUrl === undefined ? await startEmbedded(scope, embeddedSettings) : { url: givenUrl };
  const client = await scope.acquire(
    () => connect(url),
    (connected) => connected.end(),
  );
  const query = async <Row>(text: string): Promise<Row[]> => (await client.query(text)).rows as Row[];
  const show = async (name: string): Promise<string> => (await query<Record<string, string>>(`show ${name}`))[0][name];

  const schema = scratchName();
  await scope.acquire(
    () => query(`create schema ${schema}`),
    () => dropSchema(url, schema),
  );

  const settings: Record<string, string> = {};
  for (const name of REPORTED_SETTINGS) settings[name] = await show(name);
  const version = await show('server_version');
  const place = `${client.host}:${client.port}/${client.database ?? ''}`;
  const description = `PostgreSQL ${version}${givenUrl === undefined ? ' (embedded)' : ''} at ${place}`;

  // Left to their defaults, some drivers would take up the server's offer of TLS and others would not.
  const declinedTls = (await offersTls(client)) && !(await isEncrypted(client));
  const driverUrl = declinedTls ? withParameters(url, { sslmode: 'disable' }) : url;

  async function openLink(linkScope: Scope, kind: LinkKind): Promise<Link> {
    if (kind === 'pooler') return openPoolerLink(linkScope, client);
    if (kind === 'durable')
      return durableLinkTo(
        givenUrl === undefined ? await openPostgres(linkScope, undefined, DURABLE_SETTINGS) : database,
      );
    const { host, port } = client;
    const address = host.startsWith('/') ? { path: `${host}/.s.PGSQL.${port}` } : { host, port };
    if (kind === 'delay') return openDelayedLink(linkScope, { url: driverUrl, address, client }, connect);
    return rootFile ? openEmbeddedTlsLink(linkScope, client, url, rootFile) : openGivenTlsLink(client, url);
  }

  const database: Database = { engine: 'postgres', url: driverUrl, schema, description, settings, query, openLink };
  return database;
}

async function startEmbedded(scope: Scope, settings: Record<string, string>): Promise<Server> {
  const { startEmbeddedPostgres } = await import('../support/embedded-postgres.js');
  const { createSelfSigned } = await import('../support/self-signed.js');
  const { cert, key } = await createSelfSigned(HOST);
  const server = await scope.acquire(
    () => startEmbeddedPostgres({ settings, files: { 'server.crt': cert, 'server.key': key } }),
    (started) => started.stop(),
  );
  return { url: server.url, rootFile: join(server.dataDir, 'server.crt') };
}

/** On a new connection, as the run may be ending because the first one was lost. */
async function dropSchema(url: string, schema: string): Promise<void> {
  let client: Client | undefined;
  try {
    client = await connect(url);
    await client.query(`drop schema ${schema} cascade`);
  } catch (cause) {
    throw new Error(`The scratch schema is left behind; run "drop schema ${schema} cascade"`, { cause });
  } finally {
    await client?.end();
  }
}
