import { userInfo } from 'node:os';
import type { BackendMessage } from 'pg-protocol/dist/messages';
import type { PasswordFunction } from '../../../config/options';
import { readVariable } from '../../../config/pasted-text';
import { PORT, TARGET_SESSION_ATTRS } from '../../../config/schema';
import type { Environment, Settings } from '../../../config/settings';
import type { UrlHost } from '../../../config/url/url';
import { oneOf, readValue } from '../../../config/value-types';
import type { Connector } from '../../../contract/driver';
import type { Host } from '../../../contract/session';
import { refusal } from '../../../errors/millrace-error';
import type { NamingRecord } from '../cache/server-statements';
import type { Address } from '../wire/wire';
import { Keywords } from './keywords';
import { resolveTls, type TlsPolicy } from './tls-policy';

export interface PostgresHost extends Host {
  readonly address: Address;
  readonly naming: NamingRecord;
  /** The quickest TCP handshake so far, in milliseconds. */
  roundTrip: number;
  /** The same through a pooler, to the server behind it. */
  pooledRoundTrip: number;
}

export type AuthMethod = 'none' | 'password' | 'md5' | 'scram-sha-256';

/** Everything needed to open a session, from the options, then the URL, then the `PG*` variables. */
export interface Target {
  readonly hosts: readonly PostgresHost[];
  readonly user: string;
  readonly database: string;
  readonly password: string | PasswordFunction | undefined;
  readonly startup: Readonly<Record<string, string>>;
  readonly tls: TlsPolicy;
  readonly channelBinding: 'disable' | 'prefer' | 'require';
  readonly authMethods: ReadonlySet<AuthMethod>;
  /** Leave a DateStyle other than ISO as the server has it. */
  readonly keepsDateStyle?: boolean;
  /** No role is asked of the host, so one that gives no process id is taken for a pooler without a question. */
  readonly takesAnyRole?: boolean;
  /** A commit whose wait for a synchronous standby was cancelled by another session counts as a success. */
  readonly acceptsUnconfirmedCommits?: boolean;
  readonly maxScramIterations?: number;
  /** Is shown each message that the server sends before the session is ready. It must not throw. */
  readonly onStartupMessage?: (message: BackendMessage) => void;
  readonly preferences: Connector['preferences'];
}

const DEFAULT_PORT = 5432;
const AUTH_METHOD = oneOf('none', 'password', 'md5', 'scram-sha-256', 'gss', 'sspi', 'oauth');
/** pgjdbc's `targetServerType`, which goes by whether a host takes writes. */
const JDBC_TARGETS = {
  any: 'any',
  primary: 'read-write',
  master: 'read-write',
  secondary: 'read-only',
  slave: 'read-only',
  preferPrimary: 'prefer-primary',
  preferSecondary: 'prefer-standby',
  preferSlave: 'prefer-standby',
} as const;
const SESSION_KEYWORDS = [
  'options',
  'search_path',
  'timezone',
  'statement_timeout',
  'lock_timeout',
  'idle_in_transaction_session_timeout',
] as const;

export function resolveTarget(settings: Settings, env: Environment): Target {
  const { url } = settings;
  const keywords = new Keywords(url, env);
  const user = settings.user ?? url.user ?? keywords.text('user') ?? systemUser(env);
  const database = settings.database ?? keywords.inUrl('dbname') ?? url.database ?? keywords.text('dbname') ?? user;
  const startup: Record<string, string> = {};
  for (const name of SESSION_KEYWORDS) setIfGiven(startup, name, keywords.text(name));
  setIfGiven(
    startup,
    'application_name',
    settings.applicationName ?? keywords.text('application_name') ?? keywords.text('fallback_application_name'),
  );
  keywords.read('client_encoding', oneOf('utf8', 'utf-8'));
  return {
    hosts: resolveHosts(settings, keywords),
    user,
    database,
    password: settings.password ?? url.password ?? keywords.text('password'),
    startup: { ...startup, ...settings.sessionSettings, user, database },
    tls: resolveTls(settings, keywords),
    channelBinding: keywords.read('channel_binding', oneOf('disable', 'prefer', 'require')) ?? 'prefer',
    preferences: resolvePreferences(keywords),
    authMethods: resolveAuthMethods(keywords.text('require_auth')),
  };
}

function resolvePreferences(keywords: Keywords): Connector['preferences'] {
  const jdbcType = keywords.read(
    'targetServerType',
    oneOf('any', 'primary', 'master', 'secondary', 'slave', 'preferPrimary', 'preferSecondary', 'preferSlave'),
  );
  const balance = keywords.read('load_balance_hosts', oneOf('disable', 'random'));
  return {
    target: jdbcType ? JDBC_TARGETS[jdbcType] : keywords.read('target_session_attrs', TARGET_SESSION_ATTRS),
    balance: balance && balance === 'random',
  };
}

function setIfGiven(startup: Record<string, string>, name: string, value: string | undefined): void {
  if (value !== undefined) startup[name] = value;
}

function systemUser(env: Environment): string {
  try {
    return readVariable(env, 'USER') ?? readVariable(env, 'USERNAME') ?? userInfo().username;
  } catch {
    throw refusal(
      'config',
      'No database user is set, and the process has no user name to use. Put one in the URL or in PGUSER.',
    );
  }
}

function resolveHosts(settings: Settings, keywords: Keywords): PostgresHost[] {
  const fromUrl = settings.url.hosts;
  const urlNames = fromUrl.some(({ host }: UrlHost): boolean => host !== '')
    ? fromUrl.map(({ host }: UrlHost): string => host)
    : undefined;
  const names = (settings.host ?? keywords.inUrl('host'))?.split(',') ??
    urlNames ??
    keywords.text('host')?.split(',') ?? [''];
  return names.map((name: string, index: number): PostgresHost => {
    const afterHost = keywords.inUrl('port') ? undefined : fromUrl[fromUrl.length > 1 ? index : 0]?.port;
    return toHost(name.trim() || 'localhost', settings.port ?? afterHost ?? listedPort(keywords, index, names.length));
  });
}

/** The `port` keyword holds one port for all hosts, or one for each. */
function listedPort(keywords: Keywords, index: number, hostCount: number): number {
  const ports = keywords.text('port')?.split(',') ?? [];
  if (ports.length > 1 && ports.length !== hostCount)
    throw refusal('config', `${keywords.describe('port')} has ${ports.length} ports for ${hostCount} hosts.`);
  const typed = ports[ports.length > 1 ? index : 0];
  return typed ? readValue(PORT, typed, keywords.describe('port')) : DEFAULT_PORT;
}

function toHost(name: string, port: number): PostgresHost {
  const host = {
    name,
    port,
    naming: { vanished: 0, refusedAt: -Infinity },
    roundTrip: Infinity,
    pooledRoundTrip: Infinity,
  };
  if (!name.startsWith('/'))
    return { ...host, address: { host: name, port }, label: `${name.includes(':') ? `[${name}]` : name}:${port}` };
  const path = /\/\.s\.PGSQL\.\d+$/.test(name) ? name : `${name.replace(/\/$/, '')}/.s.PGSQL.${port}`;
  return { ...host, address: { path }, label: path };
}

/** libpq's `require_auth`: the methods to accept, or each with "!", those to refuse. */
function resolveAuthMethods(list: string | undefined): Set<AuthMethod> {
  const all: AuthMethod[] = ['none', 'password', 'md5', 'scram-sha-256'];
  if (list === undefined) return new Set(all);
  const entries = list.split(',');
  const refusing = list.startsWith('!');
  if (entries.some((entry: string): boolean => entry.startsWith('!') !== refusing)) {
    throw refusal('config', '"require_auth" cannot mix methods to accept with "!" methods to refuse.');
  }
  const named = entries.map((entry: string): string =>
    readValue(AUTH_METHOD, entry.replace('!', ''), 'Each method of "require_auth"'),
  );
  return new Set(all.filter((method: AuthMethod): boolean => named.includes(method) !== refusing));
}
