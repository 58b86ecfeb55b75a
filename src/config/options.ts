import type { ConnectionOptions } from 'node:tls';
import type { Duration } from './duration';
import type { IsolationLevel } from './isolation';
import type { BuiltInStrategy, StrategyOption } from './strategy-options';

export type SslMode = 'disable' | 'allow' | 'prefer' | 'require' | 'verify-ca' | 'verify-full';
export type TargetSessionAttrs =
  'any' | 'primary' | 'standby' | 'read-write' | 'read-only' | 'prefer-primary' | 'prefer-standby';
/** What a JDBC call escape may call, as in pgjdbc; with 'auto', whatever the catalog has under the name. */
export type EscapeSyntaxCallMode = 'auto' | 'select' | 'call' | 'callIfNoReturn';
export type PipelineMode = 'off' | 'reads' | 'all';

/** Called for each new connection that the server asks for a password, so it can hand out short-lived tokens. */
export type PasswordFunction = () => string | Promise<string>;

/** Turns the server's text for a value into what the row holds. Never called for NULL. */
export type TypeParser = (text: string) => unknown;

export interface TypeOptions {
  /** How 64-bit integers read. `'number'` fails the read of one that a number cannot hold. Default `'string'`. */
  readonly int8?: 'string' | 'bigint' | 'number';
  /** How dates and timestamps read: as `Date`, or as the server's text. Default `'date'`. */
  readonly dates?: 'date' | 'string';
  /** How the elements of `numeric[]` read. `'number'` fails a read that would lose digits. Default `'number'`. */
  readonly numericArrays?: 'number' | 'string';
  /** How PostgreSQL's enum arrays and composites read in queries: as text, or as `call` reads them. Default `'text'`. */
  readonly userDefined?: 'text' | 'parsed';
  /** Parsers for this data source alone, by type OID or built-in type name. */
  readonly parsers?: Readonly<Record<number | string, TypeParser>>;
}

/** Any logger with pino's calling convention: the fields, then the message. */
export type Logger = Record<'debug' | 'info' | 'warn' | 'error', (fields: object, message: string) => void>;

export interface SizingOptions {
  /** The most connections that are ever open at once. Default 20. */
  readonly max?: number;
  /** The limit that the pool starts from and returns to. Default 10, or `max` if lower. */
  readonly initial?: number;
  /** The wait that raises the limit. Default 50 ms. */
  readonly growAfter?: Duration;
  /** The calm that lowers it. Default 30 s. */
  readonly shrinkAfter?: Duration;
  /** Default: `[adaptive()]`. `'fixed'` or an empty list keeps the limit at `initial`. */
  readonly strategies?: readonly (StrategyOption | BuiltInStrategy['type'])[] | 'adaptive' | 'fixed';
  /** How long a caller may wait for a connection, across all strategies. Default 30 s. */
  readonly acquireTimeout?: Duration;
  /** How many callers may wait at once. Default 100,000. */
  readonly maxWaiting?: number;
  /** The wait that raises 'slowAcquire'. Default off. */
  readonly slowAcquireThreshold?: Duration;
}

export interface PoolOptions<Connection = never> extends SizingOptions {
  /** Connections kept open. Above 0, the pool connects as soon as it is made. Default 0. */
  readonly min?: number;
  /** How long a connection above `min` may go unused. Default 10 min. */
  readonly idleTimeout?: Duration;
  /** The age at which a connection is replaced, less up to a tenth at random. Default 30 min. */
  readonly maxLifetime?: Duration;
  /** How often an idle connection is pinged. Default 2 min. */
  readonly keepalive?: Duration;
  /** A connection that has been silent this long is pinged before use. Default 5 s. */
  readonly validateAfter?: Duration;
  /** How long a ping may take. Default 3 s. */
  readonly validationTimeout?: Duration;
  /** How long a lease may be out before 'leak' is raised. Default off. */
  readonly leakThreshold?: Duration;
  /** The length of a lease that raises 'slowLease' when it ends. Default off. */
  readonly slowLeaseThreshold?: Duration;
  /** What of a borrower's is undone: all session state, or only transactions and their defaults. Default `'session'`. */
  readonly reset?: 'session' | 'transaction';
  /** Awaited before a connection's first use, and again after its session has been reset. */
  readonly onConnect?: (connection: Connection) => unknown;
}

/** `Connection` is what hooks are given, which is defined in a higher layer. */
export interface Options<Connection = never> {
  /** The `pool` label in events and metrics. Default `'default'`. */
  readonly name?: string;
  /** A URL, or a libpq or ADO.NET connection string. Default: `DATABASE_URL`, then the `PG*` variables. */
  readonly url?: string | URL;
  /** A name, an address, or the directory of a Unix socket. This and the next four override the URL's. */
  readonly host?: string;
  readonly port?: number;
  readonly user?: string;
  readonly password?: string | PasswordFunction;
  readonly database?: string;
  /** `true`, or Node's TLS options. Without an `sslmode`, either one verifies the certificate and the host. */
  readonly ssl?: boolean | ConnectionOptions;
  readonly sslmode?: SslMode;
  readonly applicationName?: string;
  /** Server settings that every connection starts with, such as `{ search_path: 'shop' }`. */
  readonly sessionSettings?: Readonly<Record<string, string | number | boolean>>;
  /** The time allowed to open one connection to one host. Default 10 s. */
  readonly connectTimeout?: Duration;
  /** How long a cancelled statement may go on before its connection is closed. Default 5 s. */
  readonly cancelTimeout?: Duration;
  /** The time allowed for each statement, waiting for a connection included. Default off. */
  readonly queryTimeout?: Duration;
  /** A text runs unnamed on a connection until its Nth execution; 0 never names. Default 5. */
  readonly prepareThreshold?: number;
  /** Cache entries per connection; 0 turns the cache off. Default 256. */
  readonly preparedStatementCacheQueries?: number;
  /** Cache size per connection. Default 5. */
  readonly preparedStatementCacheSizeMiB?: number;
  /** The age at which PostgreSQL parses a prepared statement again, so that another process's DDL shows. Default 1 s. */
  readonly reprepareAfter?: Duration;
  /** Whether to name statements behind a pooler. By default they are named where PgBouncer is found to track them. */
  readonly prepareBehindPooler?: boolean;
  /** Functions that never write, wait or change a setting, such as `'st_*'`. Statements that call them keep full speed. */
  readonly pureFunctions?: readonly string[] | string;
  /** Server settings that no literal and no IMMUTABLE function depends on, such as `'audit.*'`. */
  readonly safeSettings?: readonly string[] | string;
  /** Which statements may share a connection. With `'all'`, a write can wait behind another's lock. Default `'reads'`. */
  readonly pipeline?: PipelineMode;
  /** On PostgreSQL, whether quick pure reads of different callers may share one Sync. Default true. */
  readonly convoys?: boolean;
  /** Default `'auto'`. */
  readonly escapeSyntaxCallMode?: EscapeSyntaxCallMode;
  /** The running time that raises 'slowQuery'. Default off. */
  readonly slowQueryThreshold?: Duration;
  /** Put bind values into events and logs. Default false. */
  readonly logValues?: boolean;
  /** Report BEGIN, COMMIT, ROLLBACK and savepoints as statements, in the 'query' event and the log. Default false. */
  readonly logTransactions?: boolean;
  /** A file to record the workload in, for `millrace tune`. It holds real bind values. Default: nothing is recorded. */
  readonly record?: string;
  /** In a config file: the settings of that file, such as `'pool.max'`, that outrank the options in code and the URL. */
  readonly overrideCode?: readonly string[];
  /** The keys of rows. With `'camelCase'`, the column `created_at` reads as `createdAt`. Default `'asIs'`. */
  readonly columnNames?: 'asIs' | 'camelCase';
  /** Gets a line for each event. */
  readonly logger?: Logger;
  /** Connection options for mysql2 or tedious that have no setting here, such as tedious' `authentication`. */
  readonly driverOptions?: Readonly<Record<string, unknown>>;
  /** The kind of host to use. Default: `'prefer-primary'` for a list of hosts, `'any'` for one host or a replica route. */
  readonly targetSessionAttrs?: TargetSessionAttrs;
  /** Spread connections over the hosts instead of trying them in order. Default: true for a replica route. */
  readonly loadBalanceHosts?: boolean;
  /** The level of transactions and single statements that state none. Default: the server's. */
  readonly isolation?: IsolationLevel;
  /** Inside a transaction's callback, the data source's own methods join that transaction. Default false. */
  readonly ambient?: boolean;
  /** Further pools. The first whose condition matches serves a request; with no match, the default pool does. */
  readonly routes?: readonly RouteOptions<Connection>[];
  readonly types?: TypeOptions;
  readonly pool?: PoolOptions<Connection>;
}

/** A route inherits every setting that it does not give. */
export interface RouteOptions<Connection = never> extends Omit<
  Options<Connection>,
  'name' | 'routes' | 'ambient' | 'logger' | 'pureFunctions' | 'record' | 'overrideCode' | 'columnNames'
> {
  readonly name: string;
  /** Every part must match. Without it, the route is used only when asked for by name. */
  readonly when?: { readonly isolation?: IsolationLevel | readonly IsolationLevel[]; readonly readOnly?: boolean };
  /** How far behind the primary a replica may be and still be read from. Default off. */
  readonly maxLag?: Duration;
  /** Use the default pool while none of this route's hosts can be used. Default false. */
  readonly fallbackToPrimary?: boolean;
  /** How long a read with `after` waits for a replica before it goes to the primary. Default 500 ms. */
  readonly catchUpTimeout?: Duration;
}
