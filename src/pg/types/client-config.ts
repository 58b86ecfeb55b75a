import type { Duplex } from 'node:stream';
import type { ConnectionOptions } from 'node:tls';
import type { DataSourceOptions } from '../../api/data-source';
import type { CustomTypesConfig } from './queries';

/* eslint-disable @typescript-eslint/no-explicit-any -- code written for @types/pg relies on `any` in these places */

/** Millrace's own settings. Where to connect is not among them: that comes from node-postgres' options. */
export type Tuning = Omit<
  DataSourceOptions,
  'url' | 'host' | 'port' | 'user' | 'password' | 'database' | 'ssl' | 'sslmode' | 'routes' | 'ambient'
>;

/** The options of a `Client`. Most that are left out come from a `PG*` variable, or else from `defaults`. */
export interface ClientConfig extends Pick<
  Tuning,
  'prepareThreshold' | 'preparedStatementCacheQueries' | 'preparedStatementCacheSizeMiB'
> {
  /** A `postgres://` URL. What it says overrides the other options. */
  connectionString?: string | undefined;
  /**
   * The server's name or address, several with commas between them, or the directory of a Unix socket. Default:
   * `PGHOST`, or `'localhost'`.
   */
  host?: string | undefined;
  /** The server's port. Default: `PGPORT`, or 5432. */
  port?: number | undefined;
  /** The user to log in as. Default: `PGUSER`, or the process's user. */
  user?: string | undefined;
  /** The password, or a function that gives one for each new connection. Default: `PGPASSWORD`. */
  password?: string | ((parameters?: any) => string | Promise<string>) | undefined;
  /** The database to use. Default: `PGDATABASE`, or the user's name. */
  database?: string | undefined;
  /** `true` or Node's TLS options to connect with TLS. Default: off, unless `PGSSLMODE` asks for it. */
  ssl?: boolean | ConnectionOptions | undefined;
  /**
   * `'direct'` starts TLS at once, without asking the server first, and needs `ssl`. Default `'postgres'`, which asks.
   */
  sslnegotiation?: 'postgres' | 'direct' | undefined;
  /** The most hashing rounds that a server may demand in a SCRAM login; 0 for no limit. Default 2,000,000. */
  scramMaxIterations?: number | undefined;
  /** Whether a SCRAM login over TLS is tied to the server's certificate, if the server offers that. Default false. */
  enableChannelBinding?: boolean | undefined;
  /** Makes the socket to connect through, in place of a plain one. */
  stream?: () => Duplex | undefined;
  /** Whether to apply `keepAliveInitialDelayMillis`. TCP keep-alive itself is always on. */
  keepAlive?: boolean | undefined;
  /** With `keepAlive`, the milliseconds of silence before the first TCP probe. */
  keepAliveInitialDelayMillis?: number | undefined;
  /** The milliseconds allowed to connect, and in a pool to wait for a client. Default: no limit. */
  connectionTimeoutMillis?: number | undefined;
  /** The milliseconds after which the server stops a statement. Default: the server's own setting. */
  statement_timeout?: false | number | undefined;
  /**
   * The milliseconds after which a query fails with "Query read timeout". It is also cancelled on the server, unless it
   * bypasses the statement cache. Default: no limit.
   */
  query_timeout?: number | undefined;
  /** The milliseconds for which the server lets a statement wait for a lock. Default: the server's own setting. */
  lock_timeout?: number | undefined;
  /**
   * The milliseconds after which the server ends a session that idles in a transaction. Default: the server's own
   * setting.
   */
  idle_in_transaction_session_timeout?: number | undefined;
  /** The name that the server shows for the connection. Default: `PGAPPNAME`. */
  application_name?: string | undefined;
  /** The name to show if nothing gives an `application_name`. */
  fallback_application_name?: string | undefined;
  /** Has no effect: the connection always uses UTF8. */
  client_encoding?: string | undefined;
  /** Command-line options for the server's session, such as `-c search_path=shop`. Default: `PGOPTIONS`. */
  options?: string | undefined;
  /** Opens a replication connection: `'database'` for a logical one, or true for a physical one. */
  replication?: string | boolean | undefined;
  /** The parsers for results. Default: the process-wide `types`. */
  types?: CustomTypesConfig | undefined;
  /** Whether to ask for results in binary format, which bypasses the statement cache. Default false. */
  binary?: boolean | undefined;
  /** Whether a client sends a query without waiting for the answer to the one before. Default false. */
  pipeline?: boolean | undefined;
  /** The class of the promises that are returned. Default: the global `Promise`. */
  Promise?: PromiseConstructorLike | undefined;
  /** Millrace's own settings, such as `slowQueryThreshold`. A bad one fails the first use. */
  millrace?: Tuning | undefined;
}

/** Another name for {@link ClientConfig}. */
export type ConnectionConfig = ClientConfig;

/** The type of `defaults`: the process-wide fallbacks for a client's options. */
export interface Defaults extends Omit<
  ClientConfig,
  'query_timeout' | 'lock_timeout' | 'idle_in_transaction_session_timeout'
> {
  // Each is `false` until it is set, though @types/pg says `number | undefined`. Code written for either must compile.
  /** The milliseconds after which a query fails. False, for no limit, until you set it. */
  query_timeout?: any;
  /** The milliseconds for which the server lets a statement wait for a lock. False until you set it. */
  lock_timeout?: any;
  /** The milliseconds after which the server ends a session that idles in a transaction. False until you set it. */
  idle_in_transaction_session_timeout?: any;
  /** Has no effect here. Give `max` to the pool. */
  max?: number | undefined;
  /** Has no effect here. Give `max` to the pool. */
  poolSize?: number | undefined;
  /** Has no effect here. Give `idleTimeoutMillis` to the pool. */
  idleTimeoutMillis?: number | undefined;
  /** Has no effect here. Give `idleTimeoutMillis` to the pool. */
  poolIdleTimeout?: number | undefined;
  /** Has no effect. It is declared so that older code compiles. */
  reapIntervalMillis?: number | undefined;
  /** Has no effect here. Give `rows` to a query. */
  rows?: number | undefined;
  /**
   * Assign true to read 64-bit integers as numbers throughout the process, which loses digits beyond 2^53. By default
   * they are strings.
   */
  parseInt8?: boolean | undefined;
  /** Whether a bound `Date` is sent in UTC, and not in the process's time zone. Default false. */
  parseInputDatesAsUTC?: boolean | undefined;
}
