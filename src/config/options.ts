import type { ConnectionOptions } from 'node:tls';
import type { Duration } from './duration';
import type { IsolationLevel } from './isolation';
import type { BuiltInStrategy, StrategyOption } from './strategy-options';

/**
 * Whether TLS is used, by libpq's names. `'allow'` and `'prefer'` also accept a connection without it. `'verify-ca'`
 * checks the server's certificate, and `'verify-full'` its host name too.
 */
export type SslMode = 'disable' | 'allow' | 'prefer' | 'require' | 'verify-ca' | 'verify-full';
/**
 * The kind of host to connect to. `'primary'` and `'standby'` go by whether it is in recovery, and `'read-write'` and
 * `'read-only'` by whether it takes writes. A `prefer-` value settles for any host if it must.
 */
export type TargetSessionAttrs =
  'any' | 'primary' | 'standby' | 'read-write' | 'read-only' | 'prefer-primary' | 'prefer-standby';
/**
 * What a JDBC call escape may call: a function (`'select'`), a procedure (`'call'`), a function only if the escape has
 * `? =` (`'callIfNoReturn'`), or whichever the catalog has (`'auto'`).
 */
export type EscapeSyntaxCallMode = 'auto' | 'select' | 'call' | 'callIfNoReturn';
/**
 * Which statements may be sent on a connection that has not yet answered another caller's: none (`'off'`), reads that
 * can safely run twice (`'reads'`), or any single read or write (`'all'`).
 */
export type PipelineMode = 'off' | 'reads' | 'all';

/** Called for each new connection that the server asks for a password, so it can hand out short-lived tokens. */
export type PasswordFunction = () => string | Promise<string>;

/** Turns the server's text for a value into what the row holds. Never called for NULL. */
export type TypeParser = (text: string) => unknown;

/** How the database's values become JavaScript values. */
export interface TypeOptions {
  /** How 64-bit integers read. `'number'` fails the read of one that a number cannot hold. Default `'string'`. */
  readonly int8?: 'string' | 'bigint' | 'number';
  /** How dates and timestamps read: as `Date`, or as the server's text. Default `'date'`. */
  readonly dates?: 'date' | 'string';
  /** How the elements of `numeric[]` read. `'number'` fails a read that would lose digits. Default `'number'`. */
  readonly numericArrays?: 'number' | 'string';
  /**
   * How PostgreSQL's enum arrays and composites read in queries: as text, or as `call` reads them. Default `'text'`.
   */
  readonly userDefined?: 'text' | 'parsed';
  /** Parsers for this data source alone, by type OID or built-in type name. */
  readonly parsers?: Readonly<Record<number | string, TypeParser>>;
}

/** Any logger whose methods take an object of fields first and the message second, as pino's do. */
export type Logger = Record<'debug' | 'info' | 'warn' | 'error', (fields: object, message: string) => void>;

/**
 * How large a pool may grow, and how long callers wait for it. A pool's limit is the number of connections that it may
 * have open right now, and moves between `initial` and `max`.
 */
export interface SizingOptions {
  /** The most connections that are ever open at once. Default 20. */
  readonly max?: number;
  /** The limit that the pool starts from and returns to. Default 10, or `max` if lower. */
  readonly initial?: number;
  /** How long a caller must wait for a connection before the limit is raised. Default 50 ms. */
  readonly growAfter?: Duration;
  /** The limit is lowered once no caller has had to wait `growAfter` for this long. Default 30 s. */
  readonly shrinkAfter?: Duration;
  /** What moves the limit. `'fixed'` or an empty list keeps it at `initial`. Default `[adaptive()]`. */
  readonly strategies?: readonly (StrategyOption | BuiltInStrategy['type'])[] | 'adaptive' | 'fixed';
  /** How long a caller may wait for a connection in all, before it fails with `acquire-timeout`. Default 30 s. */
  readonly acquireTimeout?: Duration;
  /** How many callers may wait at once. Further ones fail with `queue-full`. Default 100,000. */
  readonly maxWaiting?: number;
  /** A caller that waited this long for its connection raises a `slowAcquire` event. Default off. */
  readonly slowAcquireThreshold?: Duration;
}

/** The settings of a pool: its size, and how it looks after its connections. */
export interface PoolOptions<Connection = never> extends SizingOptions {
  /** How many connections stay open even when unused. Above 0, the pool connects as soon as it is made. Default 0. */
  readonly min?: number;
  /** A connection that goes unused this long is closed, down to `min`. 0 keeps them all. Default 10 min. */
  readonly idleTimeout?: Duration;
  /** A connection is replaced at 90 to 100% of this age, once it is free. 0 for never. Default 30 min. */
  readonly maxLifetime?: Duration;
  /** How often an idle connection is pinged. 0 for never. Default 2 min. */
  readonly keepalive?: Duration;
  /** A connection that has been silent this long is pinged before use. Default 5 s. */
  readonly validateAfter?: Duration;
  /** How long a ping may take before its connection is closed. Default 3 s. */
  readonly validationTimeout?: Duration;
  /** A connection that stays borrowed this long raises a `leak` event with the borrower's stack. Default off. */
  readonly leakThreshold?: Duration;
  /** A connection that was borrowed this long raises a `slowLease` event when it comes back. Default off. */
  readonly slowLeaseThreshold?: Duration;
  /**
   * What is undone when a borrowed connection comes back. `'session'` undoes session state such as `SET`;
   * `'transaction'` only an open transaction, and a changed isolation level or access mode. Default `'session'`.
   */
  readonly reset?: 'session' | 'transaction';
  /**
   * Sets a connection up. It is awaited before the first use, and again after the session has been reset. If it fails
   * or takes longer than `connectTimeout`, the connection is closed.
   */
  readonly onConnect?: (connection: Connection) => unknown;
}

/**
 * The settings of a data source. An unknown name or a bad value is a `config` error, and `MILLRACE_*` variables
 * override what is given here. The type parameter is the connection that `pool.onConnect` gets.
 */
export interface Options<Connection = never> {
  /** The `pool` label in events and metrics. Default `'default'`. */
  readonly name?: string;
  /** A URL, or a libpq or ADO.NET connection string. Default: `DATABASE_URL`, then the `PG*` variables. */
  readonly url?: string | URL;
  /** The server's name or address, or the directory of a Unix socket. Overrides the URL's. */
  readonly host?: string;
  /** The server's port. Overrides the URL's. Default: the database's usual one, such as 5432. */
  readonly port?: number;
  /** The user to log in as. Overrides the URL's. */
  readonly user?: string;
  /** The password, or a function that gives one for each new connection. Overrides the URL's. */
  readonly password?: string | PasswordFunction;
  /** The database to use. Overrides the URL's. */
  readonly database?: string;
  /**
   * `true` or Node's TLS options to use TLS, or `false` not to. Unless `sslmode` says otherwise, the server's
   * certificate and host name are verified.
   */
  readonly ssl?: boolean | ConnectionOptions;
  /** Whether TLS is required, and what it verifies. A failure to meet it is a `tls` error. */
  readonly sslmode?: SslMode;
  /** The name that the server shows for these connections, as in `pg_stat_activity`. */
  readonly applicationName?: string;
  /** Server settings that every connection starts with, such as `{ search_path: 'shop' }`. */
  readonly sessionSettings?: Readonly<Record<string, string | number | boolean>>;
  /** The time allowed to open one connection to one host. Default 10 s. */
  readonly connectTimeout?: Duration;
  /** How long a cancelled statement may go on before its connection is closed. Default 5 s. */
  readonly cancelTimeout?: Duration;
  /**
   * The time allowed for each statement, waiting for a connection included. Then it is cancelled, and rejects with
   * `query-timeout`. Default off.
   */
  readonly queryTimeout?: Duration;
  /**
   * A connection prepares a statement on the server when it has run the same text this many times. 0 prepares nothing.
   * Default 5.
   */
  readonly prepareThreshold?: number;
  /** How many statements each connection's cache holds. 0 turns the cache off. Default 256. */
  readonly preparedStatementCacheQueries?: number;
  /** The size of each connection's statement cache, in MiB. Default 5. */
  readonly preparedStatementCacheSizeMiB?: number;
  /**
   * On PostgreSQL, a prepared statement of this age is parsed again, so that it sees schema changes made by other
   * processes. Default 1 s.
   */
  readonly reprepareAfter?: Duration;
  /**
   * Whether to prepare statements behind a pooler. By default they are prepared only behind a PgBouncer that is found
   * to keep track of them.
   */
  readonly prepareBehindPooler?: boolean;
  /**
   * Your database functions that never write, wait or change a setting, such as `'st_*'`. Statements that call them can
   * then be pipelined and stay prepared.
   */
  readonly pureFunctions?: readonly string[] | string;
  /**
   * Server settings on which no literal and no IMMUTABLE function depends, such as `'audit.*'`. Prepared statements
   * stay in use when one of these changes.
   */
  readonly safeSettings?: readonly string[] | string;
  /**
   * Which statements of different callers may be in flight on one connection. With `'all'`, a write can be stuck behind
   * another caller's wait for a lock. Default `'reads'`.
   */
  readonly pipeline?: PipelineMode;
  /**
   * On PostgreSQL, whether quick reads that are issued at about the same time may travel and run as one group, which
   * saves the server work. Default true.
   */
  readonly convoys?: boolean;
  /** Whether a call made with `prepareCall` may mean a function, a procedure or either. Default `'auto'`. */
  readonly escapeSyntaxCallMode?: EscapeSyntaxCallMode;
  /** A statement that is still running after this long raises a `slowQuery` event. Default off. */
  readonly slowQueryThreshold?: Duration;
  /** Whether events and logs include bind values, which may be private data. Default false. */
  readonly logValues?: boolean;
  /** Report BEGIN, COMMIT, ROLLBACK and savepoints as statements, in the 'query' event and the log. Default false. */
  readonly logTransactions?: boolean;
  /** A file to record the workload in, for `millrace tune`. It holds real bind values. Default: nothing is recorded. */
  readonly record?: string;
  /**
   * In a config file: the settings of that file, such as `'pool.max'`, that outrank the options in code and the URL.
   */
  readonly overrideCode?: readonly string[];
  /** The keys of rows. With `'camelCase'`, the column `created_at` reads as `createdAt`. Default `'asIs'`. */
  readonly columnNames?: 'asIs' | 'camelCase';
  /** A logger, such as pino, that gets a line for each event. Default: nothing is logged. */
  readonly logger?: Logger;
  /** Connection options for mysql2 or tedious that have no setting here, such as tedious' `authentication`. */
  readonly driverOptions?: Readonly<Record<string, unknown>>;
  /**
   * The kind of host to use. Default: `'prefer-primary'` for a list of hosts, `'any'` for one host or a replica route.
   */
  readonly targetSessionAttrs?: TargetSessionAttrs;
  /** Spread connections over the hosts instead of trying them in order. Default: true for a replica route. */
  readonly loadBalanceHosts?: boolean;
  /** The level of transactions and single statements that state none. Default: the server's. */
  readonly isolation?: IsolationLevel;
  /** Inside a transaction's callback, the data source's own methods join that transaction. Default false. */
  readonly ambient?: boolean;
  /** Further pools. The first whose condition matches serves a request; with no match, the default pool does. */
  readonly routes?: readonly RouteOptions<Connection>[];
  /** How values such as 64-bit integers and dates are read. */
  readonly types?: TypeOptions;
  /** The pool's sizes, times and hooks. */
  readonly pool?: PoolOptions<Connection>;
}

/**
 * A route: a further pool in the same data source, as for replicas or slow reports. It inherits every setting that it
 * does not give.
 */
export interface RouteOptions<Connection = never> extends Omit<
  Options<Connection>,
  'name' | 'routes' | 'ambient' | 'logger' | 'pureFunctions' | 'record' | 'overrideCode' | 'columnNames'
> {
  /** What the option `route` calls it, and its `route` label in events and metrics. */
  readonly name: string;
  /**
   * Which work takes this route, going by the work's options. Every part must match. Without it, the route is used only
   * when asked for by name.
   */
  readonly when?: {
    /** Matches work that asks for this isolation level, or for one of these. */
    readonly isolation?: IsolationLevel | readonly IsolationLevel[];
    /** Matches work that is read-only if true, and work that is not if false. */
    readonly readOnly?: boolean;
  };
  /**
   * On PostgreSQL, a replica that is further behind the primary than this is left out until it catches up. Default off.
   */
  readonly maxLag?: Duration;
  /** Use the default pool while none of this route's hosts can be used. Default false. */
  readonly fallbackToPrimary?: boolean;
  /** How long a read with `after` waits for a replica before it goes to the primary. Default 500 ms. */
  readonly catchUpTimeout?: Duration;
}
