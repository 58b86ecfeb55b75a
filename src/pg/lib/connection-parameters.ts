import { parse } from 'pg-connection-string';
import { hideKey } from '../hide-key';
import { parseWithHostList, readHostList, type HostList } from '../source/host-lists';
import type { ClientConfig } from '../types/client-config';
import defaults from './defaults';

/** A config whose properties have not been checked. */
type Loose = Record<string, unknown>;

/** Each option, with the variable that stands in for it. */
const VARIABLES = {
  user: 'PGUSER',
  database: 'PGDATABASE',
  port: 'PGPORT',
  host: 'PGHOST',
  password: 'PGPASSWORD',
  binary: 'PGBINARY',
  options: 'PGOPTIONS',
  sslnegotiation: 'PGSSLNEGOTIATION',
  client_encoding: 'PGCLIENT_ENCODING',
  replication: 'PGREPLICATION',
  application_name: 'PGAPPNAME',
  fallback_application_name: '',
  statement_timeout: '',
  lock_timeout: '',
  idle_in_transaction_session_timeout: '',
  query_timeout: '',
} as const;

/**
 * Where and how a client connects. Each value comes from the first that has it: the connection string, the config, a
 * `PG*` variable, `defaults`.
 */
class ConnectionParameters {
  /** The user to log in as. */
  declare user: string | undefined;
  /** The database to use. If nothing names one, it is the user's name. */
  declare database: string | undefined;
  /** The server's port; with a list of hosts, that of the first. */
  declare port: number;
  /** The server's name or address, a list of them, or the directory of a Unix socket. */
  declare host: string;
  /** The password, or a function that gives it. It is left out when this object is printed. */
  declare password: ClientConfig['password'] | null;
  /** The `binary` option, or `PGBINARY`. */
  declare binary: boolean;
  /** Command-line options for the server's session, such as `-c search_path=shop`. */
  declare options: string | undefined;
  /** False without TLS; otherwise true, or Node's TLS options. */
  declare ssl: NonNullable<ClientConfig['ssl']>;
  /** How TLS starts: `'postgres'` or `'direct'`. */
  declare sslnegotiation: string | undefined;
  /** The encoding that was asked for. The connection uses UTF8 whatever this says. */
  declare client_encoding: string;
  /** The kind of replication connection to open, if any. */
  declare replication: ClientConfig['replication'];
  /** The name that the server shows for the connection. */
  declare application_name: string | undefined;
  /** The name to show if there is no `application_name`. */
  declare fallback_application_name: string | undefined;
  /** The server's limit on each statement in milliseconds, or false. */
  declare statement_timeout: ClientConfig['statement_timeout'];
  /** The server's limit on each wait for a lock in milliseconds, or false. */
  declare lock_timeout: ClientConfig['lock_timeout'];
  /** The server's limit on idling inside a transaction in milliseconds, or false. */
  declare idle_in_transaction_session_timeout: ClientConfig['idle_in_transaction_session_timeout'];
  /** The client's limit on each query in milliseconds, or false. */
  declare query_timeout: ClientConfig['query_timeout'];
  /** Whether `host` is the directory of a Unix socket. */
  declare isDomainSocket: boolean;
  /** `connectionTimeoutMillis` in whole seconds, or else `PGCONNECT_TIMEOUT`, or 0. */
  declare connect_timeout: number | string;
  /** @internal Where `host` names several. */
  declare hostList: HostList | undefined;

  /** Works the values out at once. Throws for an unknown `sslnegotiation`, or for `'direct'` without TLS. */
  constructor(given?: string | ClientConfig | null) {
    const config = ConnectionParameters.flatten(given);
    for (const [name, variable] of Object.entries(VARIABLES)) {
      const value = config[name] || process.env[variable] || (defaults as Loose)[name];
      Object.defineProperty(this, name, { value, writable: true, configurable: true, enumerable: name !== 'password' });
    }
    this.database ??= this.user;
    const hostList = readHostList(this.host, this.port, config);
    Object.defineProperty(this, 'hostList', { value: hostList, writable: true, configurable: true });
    this.port = parseInt(String(hostList ? (hostList.hosts[0].port ?? defaults.port) : this.port), 10);
    this.isDomainSocket = (this.host ?? '').startsWith('/');
    this.ssl = readSsl(config.ssl);
    hideKey(this.ssl);
    if (this.sslnegotiation !== undefined && this.sslnegotiation !== 'postgres' && this.sslnegotiation !== 'direct') {
      throw new Error(
        `Invalid sslnegotiation value: "${this.sslnegotiation}". Valid values are "postgres" and "direct".`,
      );
    }
    if (this.sslnegotiation === 'direct' && !this.ssl)
      throw new Error('sslnegotiation=direct requires SSL to be enabled');
    const timeout = config.connectionTimeoutMillis as number | undefined;
    this.connect_timeout = timeout === undefined ? process.env.PGCONNECT_TIMEOUT || 0 : Math.floor(timeout / 1000);
  }

  /** Gives the config with the parts of its connection string merged in. Those parts win. */
  static flatten(given?: string | ClientConfig | null): Loose {
    const config = (typeof given === 'string' ? parseUrl(given) : (given ?? {})) as Loose;
    return config.connectionString ? { ...config, ...parseUrl(config.connectionString as string) } : config;
  }
}

function parseUrl(url: string): Loose {
  return parseWithHostList(url, parse);
}

function readSsl(given: unknown): ConnectionParameters['ssl'] {
  const mode = process.env.PGSSLMODE ?? '';
  const fromMode =
    mode === 'no-verify'
      ? mode
      : mode === 'disable'
        ? false
        : /^(?:prefer|require|verify-ca|verify-full)$/.test(mode) || defaults.ssl;
  const ssl = given === undefined ? fromMode : given;
  if (ssl === 'no-verify') return { rejectUnauthorized: false };
  return (ssl === 'true' || ssl) as ConnectionParameters['ssl'];
}

export = ConnectionParameters;
