import { isolationLevel } from './isolation';
import { adaptive } from './strategy-options';
import { STRATEGIES } from './strategy-type';
import * as is from './value-types';

export interface Setting {
  readonly type: is.ValueType;
  /** Shown by editors and in the manual. */
  readonly description: string;
  readonly default?: unknown;
  /** Its value never appears in an error or a listing. */
  readonly secret?: boolean;
  /** `reconfigure()` can change it. */
  readonly live?: boolean;
  /** Where alone it can be set. By default, a route inherits it and may set its own. */
  readonly only?: 'data source' | 'route';
}

const SSL_MODES = is.oneOf('disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full');
export const TARGET_SESSION_ATTRS = is.oneOf(
  'any',
  'primary',
  'standby',
  'read-write',
  'read-only',
  'prefer-primary',
  'prefer-standby',
);
export const CALL_MODES = is.oneOf('auto', 'select', 'call', 'callIfNoReturn');
export const PORT = is.integer(1, 65_535);

const SETTING_NAMES: is.ValueType<string[]> = {
  expected: 'a list of settings that can be changed live, such as ["pool.max"]',
  get json(): is.JsonSchema {
    return { type: 'array', items: { enum: [...SCHEMA].filter(([, { live }]) => live).map(([path]) => path) } };
  },
  format: (names: string[]): string => names.join(', '),
  parse: (input: unknown): string[] | undefined =>
    Array.isArray(input) && input.every((name) => SCHEMA.get(name as string)?.live) ? (input as string[]) : undefined,
};

/**
 * Every setting by its dotted path: the one schema behind all sources. After a change, run
 * `node --import tsx scripts/generate-config.ts` to bring the JSON Schema and the manual's table up to date.
 */
export const SCHEMA: ReadonlyMap<string, Setting> = new Map(
  Object.entries<Setting>({
    url: {
      type: is.urlText,
      secret: true,
      description: 'Where to connect. Without it, DATABASE_URL and then the PG* variables are used.',
    },
    name: {
      type: is.text,
      default: 'default',
      only: 'data source',
      description: 'The pool label in events and metrics.',
    },
    host: {
      type: is.hostName,
      description: 'A name, an address, or the directory of a Unix socket.',
    },
    port: {
      type: PORT,
      description: "The server's port.",
    },
    user: {
      type: is.text,
      description: 'The user to log in as.',
    },
    password: {
      type: is.either(is.text, is.callback),
      secret: true,
      description: 'The password; in code, also a function that gives one for each new connection.',
    },
    database: {
      type: is.text,
      description: 'The database to use.',
    },
    ssl: {
      type: is.either(is.flag, is.anyObject),
      secret: true,
      description: "true, false, or Node's TLS options. Without an sslmode, TLS verifies the certificate and the host.",
    },
    sslmode: {
      type: SSL_MODES,
      description: 'Whether TLS is required, and what it verifies.',
    },
    applicationName: {
      type: is.text,
      description: 'The name that the server shows for these connections.',
    },
    sessionSettings: {
      type: is.recordOf(is.scalarAsText),
      description: 'Server settings that every connection starts with, such as search_path.',
    },
    driverOptions: {
      type: is.anyObject,
      secret: true,
      description:
        "Connection options for mysql2 or tedious that have no setting here, such as tedious' authentication.",
    },
    targetSessionAttrs: {
      type: TARGET_SESSION_ATTRS,
      description:
        'The kind of host to use. Unset: prefer-primary for a list of hosts, any for one host or a replica route.',
    },
    loadBalanceHosts: {
      type: is.flag,
      description:
        'Spread connections over the hosts instead of trying them in order. Unset: true for a replica route.',
    },
    isolation: {
      type: isolationLevel,
      description: "The level of transactions and single statements that state none. Unset: the server's.",
    },
    ambient: {
      type: is.flag,
      default: false,
      only: 'data source',
      description: "Inside a transaction's callback, the data source's own methods join that transaction.",
    },
    routes: {
      type: is.objectList,
      secret: true,
      live: true,
      only: 'data source',
      description: 'Further pools, each with a name, a condition in "when", and any settings of its own.',
    },
    maxLag: {
      type: is.optionalDuration,
      default: 0,
      only: 'route',
      description: 'For a route: how far behind the primary a replica may be and still be read from.',
    },
    fallbackToPrimary: {
      type: is.flag,
      default: false,
      only: 'route',
      description: 'For a route: use the default pool while none of its hosts can be used.',
    },
    catchUpTimeout: {
      type: is.optionalDuration,
      default: 500,
      live: true,
      only: 'route',
      description: 'For a route: how long a read with "after" waits for a replica before it goes to the primary.',
    },
    connectTimeout: {
      type: is.duration,
      default: 10_000,
      live: true,
      description: 'The time allowed to open one connection to one host.',
    },
    cancelTimeout: {
      type: is.duration,
      default: 5_000,
      live: true,
      description: 'How long a cancelled statement may go on before its connection is closed.',
    },
    queryTimeout: {
      type: is.optionalDuration,
      default: 0,
      live: true,
      description: 'The time allowed for each statement, waiting for a connection included.',
    },
    prepareThreshold: {
      type: is.integer(0, 1_000_000),
      default: 5,
      live: true,
      description: 'A text runs unnamed on a connection until its Nth execution; 0 never names.',
    },
    preparedStatementCacheQueries: {
      type: is.integer(0, 1_000_000),
      default: 256,
      live: true,
      description: 'Statement cache entries per connection; 0 turns the cache off.',
    },
    preparedStatementCacheSizeMiB: {
      type: is.decimal(0, 4096),
      default: 5,
      live: true,
      description: 'Statement cache size per connection, in MiB.',
    },
    reprepareAfter: {
      type: is.optionalDuration,
      default: 1000,
      live: true,
      description:
        "The age at which PostgreSQL parses a prepared statement again, so that another process's DDL shows.",
    },
    prepareBehindPooler: {
      type: is.flag,
      description: 'Whether to name statements behind a pooler. Unset: where PgBouncer is found to track them.',
    },
    pureFunctions: {
      type: is.nameList,
      only: 'data source',
      description: 'Functions that never write, wait or change a setting, such as st_*. Their callers keep full speed.',
    },
    safeSettings: {
      type: is.nameList,
      description:
        'Server settings that no literal and no IMMUTABLE function depends on. Changing one unnames nothing.',
    },
    pipeline: {
      type: is.oneOf('off', 'reads', 'all'),
      default: 'reads',
      live: true,
      description: 'Which statements of different callers may be in flight on one connection.',
    },
    convoys: {
      type: is.flag,
      default: true,
      live: true,
      description: 'Whether quick pure reads of different callers may share one Sync, on PostgreSQL.',
    },
    escapeSyntaxCallMode: {
      type: CALL_MODES,
      default: 'auto',
      description: 'Whether a JDBC call escape means a function, a procedure, or whichever the catalog has.',
    },
    slowQueryThreshold: {
      type: is.optionalDuration,
      default: 0,
      live: true,
      description: 'The running time that raises a slowQuery event.',
    },
    logValues: {
      type: is.flag,
      default: false,
      live: true,
      description: 'Put bind values into events and logs.',
    },
    logTransactions: {
      type: is.flag,
      default: false,
      live: true,
      description: 'Report BEGIN, COMMIT, ROLLBACK and savepoints as statements, in the query event and the log.',
    },
    record: {
      type: is.text,
      only: 'data source',
      description: 'A file to record the workload in, for millrace tune. It holds real bind values.',
    },
    overrideCode: {
      type: SETTING_NAMES,
      only: 'data source',
      description: 'In a config file: the settings of that file that outrank the options in code and the URL.',
    },
    logger: {
      only: 'data source',
      type: is.onlyInCode(is.anyObject),
      description: "A logger with pino's calling convention, which gets a line for each event.",
    },
    columnNames: {
      type: is.oneOf('asIs', 'camelCase'),
      default: 'asIs',
      only: 'data source',
      description:
        'The keys of rows: the names that the server sends, or those in camelCase (created_at as createdAt).',
    },
    'types.int8': {
      type: is.oneOf('string', 'bigint', 'number'),
      default: 'string',
      description: 'How 64-bit integers read.',
    },
    'types.dates': {
      type: is.oneOf('date', 'string'),
      default: 'date',
      description: "How dates and timestamps read: as Date, or as the server's text.",
    },
    'types.numericArrays': {
      type: is.oneOf('number', 'string'),
      default: 'number',
      description: 'How the elements of a numeric array read.',
    },
    'types.userDefined': {
      type: is.oneOf('text', 'parsed'),
      default: 'text',
      description: "How PostgreSQL's enum arrays and composites read in queries: as text, or as arrays and objects.",
    },
    'types.parsers': {
      type: is.recordOf(is.callback),
      default: {},
      description: 'Parsers by type OID or built-in type name.',
    },
    'pool.max': {
      type: is.integer(1, 10_000),
      default: 20,
      live: true,
      description: 'The most connections that are ever open at once.',
    },
    'pool.initial': {
      type: is.integer(1, 10_000),
      default: 10,
      live: true,
      description: 'The limit that the pool starts from and returns to.',
    },
    'pool.min': {
      type: is.integer(0, 10_000),
      default: 0,
      live: true,
      description: 'Connections kept open. Above 0, the pool connects as soon as it is made.',
    },
    'pool.growAfter': {
      type: is.duration,
      default: 50,
      live: true,
      description: 'The wait that raises the limit.',
    },
    'pool.shrinkAfter': {
      type: is.duration,
      default: 30_000,
      live: true,
      description: 'The calm that lowers the limit.',
    },
    'pool.strategies': {
      type: STRATEGIES,
      default: [adaptive()],
      live: true,
      description: 'What moves the limit: a list of adaptive, incrementOnTimeout and retry, or fixed for none.',
    },
    'pool.acquireTimeout': {
      type: is.duration,
      default: 30_000,
      live: true,
      description: 'How long a caller may wait for a connection, across all strategies.',
    },
    'pool.maxWaiting': {
      type: is.integer(0, 100_000_000),
      default: 100_000,
      live: true,
      description: 'How many callers may wait at once.',
    },
    'pool.idleTimeout': {
      type: is.optionalDuration,
      default: 600_000,
      live: true,
      description: 'How long a connection above pool.min may go unused.',
    },
    'pool.maxLifetime': {
      type: is.optionalDuration,
      default: 1_800_000,
      live: true,
      description: 'The age at which a connection is replaced, less up to a tenth at random.',
    },
    'pool.keepalive': {
      type: is.optionalDuration,
      default: 120_000,
      live: true,
      description: 'How often an idle connection is pinged.',
    },
    'pool.validateAfter': {
      type: is.optionalDuration,
      default: 5_000,
      live: true,
      description: 'A connection that has been silent this long is pinged before use.',
    },
    'pool.validationTimeout': {
      type: is.duration,
      default: 3_000,
      live: true,
      description: 'How long a ping may take.',
    },
    'pool.leakThreshold': {
      type: is.optionalDuration,
      default: 0,
      live: true,
      description: 'How long a lease may be out before a leak event is raised.',
    },
    'pool.slowAcquireThreshold': {
      type: is.optionalDuration,
      default: 0,
      live: true,
      description: 'The wait that raises a slowAcquire event.',
    },
    'pool.slowLeaseThreshold': {
      type: is.optionalDuration,
      default: 0,
      live: true,
      description: 'The length of a lease that raises a slowLease event when it ends.',
    },
    'pool.reset': {
      type: is.oneOf('session', 'transaction'),
      default: 'session',
      live: true,
      description: 'What is undone on release: all session state, or only transactions and their defaults.',
    },
    'pool.onConnect': {
      type: is.callback,
      description: "Awaited before a connection's first use, and again after its session has been reset.",
    },
  }),
);
