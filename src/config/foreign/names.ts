// What other libraries call their settings and URL parameters, and what each is here. Data only: ./translate reads it.

export type Owner =
  | 'HikariCP'
  | 'Spring'
  | 'FlexyPool'
  | 'pg'
  | 'libpq'
  | 'pgjdbc'
  | 'Npgsql'
  | 'Prisma'
  | 'Supabase'
  | 'Heroku'
  | 'mysql2'
  | 'Connector/J'
  | 'MySqlConnector'
  | 'mssql-jdbc'
  | 'SqlClient'
  | 'several';

export type DatabaseKind = 'postgres' | 'mysql' | 'sqlserver';

/** Names that are read alike. A row with none of `means`, `values` and `advice` is accepted and has no effect. */
export interface ForeignName {
  /** Whose names they are. */
  readonly owner: Owner;
  /** As the owner spells them, with commas between. */
  readonly names: string;
  /** Set where the owner has several databases, and the row holds for one. */
  readonly on?: DatabaseKind;
  /** The setting, or the driver's URL parameter, that takes the value. */
  readonly means?: string;
  /** What a time without a unit counts. */
  readonly unit?: 's' | 'ms';
  /** Values, in lower case without spaces, that read as these URL parameters; as '' if they have no effect. */
  readonly values?: Readonly<Record<string, string>>;
  /** What to write. A value that neither `values` nor `means` takes is refused with this. */
  readonly advice?: string;
}

const ONLY_FALSE = { false: '' };
const ONLY_TRUE = { true: '' };
const USE_PASSWORD = 'Kerberos and Windows logins are not supported. Remove it, and log in with a user and a password.';
const USE_NTLM =
  "Logging in as the process's user is not supported. Give a user and a password, with domain=NAME for NTLM.";
const USE_PEM_CA = 'Export the CA as PEM, and give it in the option ssl.ca.';
const USE_ROOT_CERT = 'Export the CA as PEM, and write sslrootcert=FILE.';
const USE_PEM_KEY = 'Export the certificate and its key as PEM, and write sslcert=FILE and sslkey=FILE.';
const USE_TLS_OPTIONS = 'Use the options ssl.minVersion, ssl.maxVersion and ssl.ciphers.';
const NO_JAVA = 'Java classes cannot be loaded. Remove it, and use the options "ssl" and "password" for what it did.';
const NO_REPLICATION = 'Replication connections are not supported. Remove it.';
const NO_LOCAL_FILES = 'The server is never given local files. Remove it, and load rows with batch().';
const USE_READ_ONLY = 'Pass { readOnly: true } to transaction(), or log in as a user who cannot write.';
const USE_ENTRA = "Give tedious' form of it in the option driverOptions.authentication.";
const NO_ALWAYS_ENCRYPTED = 'Always Encrypted is not supported. Remove it to read such columns as bytes.';
const USE_HOST_LIST = 'List both servers in the option "host", as in "db1,db2".';
const COUNTS_MATCHED = 'rowCount counts the rows that matched, changed or not. Remove it.';

/** Of two rows with one name, the first that applies is used. */
export const FOREIGN_NAMES: readonly ForeignName[] = [
  { owner: 'HikariCP', names: 'jdbcUrl', means: 'url' },
  { owner: 'HikariCP', names: 'username, dataSource.user', means: 'user' },
  { owner: 'HikariCP', names: 'dataSource.password', means: 'password' },
  { owner: 'HikariCP', names: 'dataSource.url', means: 'url' },
  { owner: 'HikariCP', names: 'dataSource.serverName', means: 'host' },
  { owner: 'HikariCP', names: 'dataSource.portNumber', means: 'port' },
  { owner: 'HikariCP', names: 'dataSource.databaseName', means: 'database' },
  { owner: 'HikariCP', names: 'poolName', means: 'name' },
  { owner: 'HikariCP', names: 'maximumPoolSize', means: 'pool.max' },
  { owner: 'HikariCP', names: 'minimumIdle', means: 'pool.min' },
  { owner: 'HikariCP', names: 'connectionTimeout', means: 'pool.acquireTimeout', unit: 'ms' },
  { owner: 'HikariCP', names: 'idleTimeout', means: 'pool.idleTimeout', unit: 'ms' },
  { owner: 'HikariCP', names: 'maxLifetime', means: 'pool.maxLifetime', unit: 'ms' },
  { owner: 'HikariCP', names: 'keepaliveTime', means: 'pool.keepalive', unit: 'ms' },
  { owner: 'HikariCP', names: 'validationTimeout', means: 'pool.validationTimeout', unit: 'ms' },
  { owner: 'HikariCP', names: 'leakDetectionThreshold', means: 'pool.leakThreshold', unit: 'ms' },
  { owner: 'HikariCP', names: 'transactionIsolation', means: 'isolation' },
  {
    owner: 'HikariCP',
    names: 'autoCommit',
    values: ONLY_TRUE,
    advice: 'A statement commits unless it runs in transaction(). Remove it, and use that.',
  },
  { owner: 'HikariCP', names: 'readOnly', values: ONLY_FALSE, advice: USE_READ_ONLY },
  {
    owner: 'HikariCP',
    names: 'connectionInitSql',
    advice: 'Use "sessionSettings" for SET, or run the SQL in "pool.onConnect".',
  },
  {
    owner: 'HikariCP',
    names: 'schema',
    advice: 'On PostgreSQL, write "sessionSettings.search_path", or currentSchema=NAME in the URL.',
  },
  { owner: 'HikariCP', names: 'catalog', advice: 'Write "database".' },
  { owner: 'HikariCP', names: 'dataSourceProperties', advice: 'Put them in the URL, as its parameters.' },
  {
    owner: 'HikariCP',
    names: 'metricRegistry, metricsTrackerFactory',
    advice: "Use registerMetrics() of 'millrace/prometheus'.",
  },
  {
    owner: 'HikariCP',
    names: 'dataSourceClassName',
    values: { 'org.postgresql.ds.pgsimpledatasource': '' },
    advice: 'Write "url": its scheme chooses the driver.',
  },
  {
    owner: 'HikariCP',
    names: `driverClassName, connectionTestQuery, initializationFailTimeout, isolateInternalQueries,
      allowPoolSuspension, registerMbeans, exceptionOverrideClassName`,
  },

  { owner: 'Spring', names: 'spring.datasource.url', means: 'url' },
  { owner: 'Spring', names: 'spring.datasource.password, spring.datasource.hikari.password', means: 'password' },
  { owner: 'Spring', names: 'spring.datasource.name', means: 'name' },
  { owner: 'Spring', names: 'spring.datasource.jndi-name', advice: 'There is no JNDI. Write "spring.datasource.url".' },
  {
    owner: 'Spring',
    names: `spring.datasource.type, spring.datasource.generate-unique-name, spring.datasource.platform,
      spring.datasource.embedded-database-connection, spring.datasource.initialization-mode`,
  },

  { owner: 'FlexyPool', names: 'maxOvergrowPoolSize, maxOverflowPoolSize', means: 'pool.max' },
  { owner: 'FlexyPool', names: 'flexy.pool.data.source.unique.name', means: 'name' },
  {
    owner: 'FlexyPool',
    names: `connectionAcquisitionTimeThresholdMillis, connectionAcquireTimeThresholdMillis,
      flexy.pool.time.threshold.connection.acquisition, flexy.pool.time.threshold.connection.acquire`,
    means: 'pool.slowAcquireThreshold',
    unit: 'ms',
  },
  {
    owner: 'FlexyPool',
    names: 'connectionLeaseTimeThresholdMillis, flexy.pool.time.threshold.connection.lease',
    means: 'pool.slowLeaseThreshold',
    unit: 'ms',
  },
  {
    owner: 'FlexyPool',
    names: 'timeoutMillis',
    advice: 'Write "pool.strategies": [{ "type": "incrementOnTimeout", "slowThreshold": MILLISECONDS }].',
  },
  {
    owner: 'FlexyPool',
    names: 'retryAttempts',
    advice: 'Write "pool.strategies": ["adaptive", { "type": "retry", "attempts": COUNT }].',
  },
  {
    owner: 'FlexyPool',
    names: 'flexy.pool.strategies.factory.resolver',
    advice: 'List the strategies in "pool.strategies".',
  },
  {
    owner: 'FlexyPool',
    names: 'eventListenerResolver, flexy.pool.event.listener.resolver',
    advice: 'Listen with db.on().',
  },
  {
    owner: 'FlexyPool',
    names: `jmxEnabled, jmxAutoStart, metricLogReporterMillis, flexy.pool.adapter.factory,
      flexy.pool.metrics.factory, flexy.pool.connection.proxy.factory, flexy.pool.metrics.naming.strategy,
      flexy.pool.metrics.reporter.log.millis, flexy.pool.metrics.reporter.jmx.enable,
      flexy.pool.metrics.reporter.jmx.auto.start`,
  },

  { owner: 'pg', names: 'connectionString', means: 'url' },
  { owner: 'pg', names: 'max, poolSize', means: 'pool.max' },
  { owner: 'pg', names: 'min', means: 'pool.min' },
  { owner: 'pg', names: 'connectionTimeoutMillis', means: 'pool.acquireTimeout', unit: 'ms' },
  { owner: 'pg', names: 'idleTimeoutMillis', means: 'pool.idleTimeout', unit: 'ms' },
  { owner: 'pg', names: 'maxLifetimeSeconds', means: 'pool.maxLifetime', unit: 's' },
  { owner: 'pg', names: 'query_timeout', means: 'queryTimeout', unit: 'ms' },
  { owner: 'pg', names: 'application_name', means: 'applicationName' },
  { owner: 'pg', names: 'statement_timeout', means: 'sessionSettings.statement_timeout' },
  { owner: 'pg', names: 'lock_timeout', means: 'sessionSettings.lock_timeout' },
  {
    owner: 'pg',
    names: 'idle_in_transaction_session_timeout',
    means: 'sessionSettings.idle_in_transaction_session_timeout',
  },
  {
    owner: 'pg',
    names: 'options',
    advice: 'Put server settings in "sessionSettings", or write options=TEXT in the URL.',
  },
  { owner: 'pg', names: 'maxUses', advice: 'Connections are replaced by age. Use "pool.maxLifetime".' },
  { owner: 'pg', names: 'keepAlive, keepAliveInitialDelayMillis, allowExitOnIdle, enableChannelBinding' },

  { owner: 'several', names: 'uri, databaseUrl, dbUrl, connectionUrl, connectionUri, dsn', means: 'url' },
  { owner: 'several', names: 'hostname', means: 'host' },
  { owner: 'several', names: 'dbname, databaseName', means: 'database' },
  { owner: 'several', names: 'maxPoolSize, maxConnections, pool.size, pool.maxSize', means: 'pool.max' },
  { owner: 'several', names: 'minPoolSize, minConnections, minIdle, pool.minSize', means: 'pool.min' },
  {
    owner: 'several',
    names: 'acquireTimeoutMillis, acquireConnectionTimeout',
    means: 'pool.acquireTimeout',
    unit: 'ms',
  },
  { owner: 'several', names: 'search_path', means: 'sessionSettings.search_path' },
  {
    owner: 'several',
    names: 'socketTimeout, readTimeout, requestTimeout, commandTimeout',
    advice: 'Write "queryTimeout", with a unit, as in "30s".',
  },
  { owner: 'several', names: 'pool.timeout', advice: 'Write "pool.acquireTimeout", with a unit, as in "30s".' },
  { owner: 'several', names: 'idle_timeout', advice: 'Write "pool.idleTimeout", with a unit, as in "30s".' },
  { owner: 'several', names: 'max_lifetime', advice: 'Write "pool.maxLifetime", with a unit, as in "30min".' },

  { owner: 'libpq', names: 'connect_timeout', means: 'connectTimeout', unit: 's' },
  { owner: 'libpq', names: 'keepalives_idle', means: 'pool.keepalive', unit: 's', values: { 0: '' } },
  { owner: 'libpq', names: 'requiressl', values: { true: 'ssl=require', false: '' }, advice: 'Write sslmode=require.' },
  {
    owner: 'libpq',
    names: 'gssencmode',
    values: { disable: '', allow: '', prefer: '' },
    advice: 'GSSAPI encryption is not supported. Write sslmode=verify-full in its place.',
  },
  {
    owner: 'libpq',
    names: 'hostaddr',
    advice: 'Write the address in "host", and the name on the certificate in the option ssl.servername.',
  },
  {
    owner: 'libpq',
    names: 'service',
    advice: "Service files are not read. Write the service's host, port, user and dbname.",
  },
  { owner: 'libpq', names: 'passfile', advice: 'Name the file in the variable PGPASSFILE.' },
  { owner: 'libpq', names: 'replication', values: ONLY_FALSE, advice: NO_REPLICATION },
  {
    owner: 'libpq',
    names: 'requirepeer',
    advice: "The socket's owner cannot be checked. Remove it, and restrict who may write to the socket's directory.",
  },
  { owner: 'libpq', names: 'sslcrldir', advice: 'Join the lists in one file, and write sslcrl=FILE.' },
  {
    owner: 'libpq',
    names: 'sslcertmode',
    values: { allow: '' },
    advice: 'Remove it. A certificate is sent if sslcert names one.',
  },
  { owner: 'libpq', names: 'sslsni', values: ONLY_TRUE, advice: "Set the option ssl.servername to ''." },
  {
    owner: 'libpq',
    names: 'ssl_min_protocol_version',
    values: { tlsv1: '', 'tlsv1.1': '', 'tlsv1.2': '' },
    advice: USE_TLS_OPTIONS,
  },
  { owner: 'libpq', names: 'ssl_max_protocol_version', values: { 'tlsv1.3': '' }, advice: USE_TLS_OPTIONS },
  {
    owner: 'libpq',
    names: 'min_protocol_version',
    values: { '3.0': '' },
    advice: 'Only protocol 3.0 is spoken. Remove it.',
  },
  {
    owner: 'libpq',
    names: 'oauth_issuer, oauth_client_id, oauth_client_secret, oauth_scope',
    advice: 'OAuth is not supported. Remove it, and give a password.',
  },
  {
    owner: 'libpq',
    names: `keepalives, keepalives_interval, keepalives_count, tcp_user_timeout, sslcompression, krbsrvname,
      gsslib, gssdelegation, max_protocol_version, uselibpqcompat, encoding`,
  },

  { owner: 'pgjdbc', names: 'ApplicationName', means: 'application_name' },
  { owner: 'pgjdbc', names: 'currentSchema', means: 'sessionSettings.search_path' },
  { owner: 'pgjdbc', names: 'TimeZone', means: 'timezone' },
  { owner: 'pgjdbc', names: 'sslNegotiation', means: 'sslnegotiation' },
  { owner: 'pgjdbc', names: 'channelBinding', means: 'channel_binding' },
  { owner: 'pgjdbc', names: 'requireAuth', means: 'require_auth' },
  { owner: 'pgjdbc', names: 'connectTimeout, loginTimeout', means: 'connectTimeout', unit: 's' },
  { owner: 'pgjdbc', names: 'queryTimeout, socketTimeout', means: 'queryTimeout', unit: 's' },
  { owner: 'pgjdbc', names: 'cancelSignalTimeout', means: 'cancelTimeout', unit: 's' },
  { owner: 'pgjdbc', names: 'prepareThreshold', means: 'prepareThreshold', values: { '-1': 'prepareThreshold=1' } },
  {
    owner: 'pgjdbc',
    names: 'preferQueryMode',
    values: { simple: 'prepareThreshold=0', extended: '', extendedforprepared: '', extendedcacheeverything: '' },
    advice: 'Remove it.',
  },
  {
    owner: 'pgjdbc',
    names: 'sslfactory',
    values: {
      'org.postgresql.ssl.nonvalidatingfactory': 'ssl=no-verify',
      'org.postgresql.ssl.defaultjavasslfactory': 'sslmode=verify-full',
      'org.postgresql.ssl.libpqfactory': '',
    },
    advice: NO_JAVA,
  },
  {
    owner: 'pgjdbc',
    names: `sslfactoryarg, sslhostnameverifier, sslpasswordcallback, socketFactory, socketFactoryArg,
      authenticationPluginClassName`,
    advice: NO_JAVA,
  },
  { owner: 'pgjdbc', names: 'readOnly', values: ONLY_FALSE, advice: USE_READ_ONLY },
  {
    owner: 'pgjdbc',
    names: 'autosave',
    values: { never: '', conservative: '' },
    advice: 'A failed statement fails its transaction. Remove it, and run what may fail in a nested transaction.',
  },
  {
    owner: 'pgjdbc',
    names: 'logServerErrorDetail',
    values: ONLY_TRUE,
    advice: 'An error has the detail in its field "detail". Remove it, and leave that field out of your logs.',
  },
  { owner: 'pgjdbc', names: 'localSocketAddress', advice: 'The local address cannot be chosen. Remove it.' },
  { owner: 'pgjdbc', names: 'scramMaxIterations', advice: 'The limit is 2,000,000 iterations. Remove it.' },
  {
    owner: 'pgjdbc',
    names: 'maxResultBuffer',
    advice: 'Results have no size limit. Remove it, and read large ones with stream().',
  },
  {
    owner: 'pgjdbc',
    names: `reWriteBatchedInserts, reWriteBatchedInsertsSize, stringtype, tcpKeepAlive, tcpNoDelay,
      adaptiveFetch, adaptiveFetchMaximum, adaptiveFetchMinimum, defaultRowFetchSize, allowEncodingChanges,
      assumeMinServerVersion, binaryTransfer, binaryTransferDisable, binaryTransferEnable, cleanupSavepoints,
      databaseMetadataCacheFields, databaseMetadataCacheFieldsMiB, disableColumnSanitiser, flushCacheOnDdl,
      groupStartupParameters, gssResponseTimeout, gssUseDefaultCreds, hideUnprivilegedObjects, hostRecheckSeconds,
      jaasApplicationName, jaasLogin, kerberosServerName, sspiServiceClass, useSpnego, loggerFile, loggerLevel,
      logUnclosedConnections, maxSendBufferSize, receiveBufferSize, sendBufferSize, protocolVersion,
      quoteReturningIdentifiers, readOnlyMode, sslResponseTimeout, unknownLength, useUnicode, characterEncoding,
      charSet, autoReconnect`,
  },

  { owner: 'Npgsql', names: 'Application Name', means: 'applicationName' },
  { owner: 'Npgsql', names: 'Search Path', means: 'sessionSettings.search_path' },
  { owner: 'Npgsql', names: 'Timezone', means: 'timezone' },
  { owner: 'Npgsql', names: 'Options', means: 'options' },
  { owner: 'Npgsql', names: 'Client Encoding, Encoding', means: 'client_encoding' },
  {
    owner: 'Npgsql',
    names: 'SSL Mode',
    means: 'sslmode',
    values: { verifyca: 'sslmode=verify-ca', verifyfull: 'sslmode=verify-full' },
  },
  { owner: 'Npgsql', names: 'SSL Negotiation', means: 'sslnegotiation' },
  { owner: 'Npgsql', names: 'SSL Certificate', means: 'sslcert' },
  { owner: 'Npgsql', names: 'SSL Key', means: 'sslkey' },
  { owner: 'Npgsql', names: 'SSL Password', means: 'sslpassword' },
  { owner: 'Npgsql', names: 'Root Certificate', means: 'sslrootcert' },
  { owner: 'Npgsql', names: 'Channel Binding', means: 'channel_binding' },
  {
    owner: 'Npgsql',
    names: 'Require Auth',
    means: 'require_auth',
    values: { scramsha256: 'require_auth=scram-sha-256' },
  },
  { owner: 'Npgsql', names: 'Target Session Attributes', means: 'targetSessionAttrs' },
  { owner: 'Npgsql', names: 'Load Balance Hosts', means: 'loadBalanceHosts' },
  { owner: 'Npgsql', names: 'Maximum Pool Size, MaxPoolSize', means: 'pool.max' },
  { owner: 'Npgsql', names: 'Minimum Pool Size, MinPoolSize', means: 'pool.min' },
  { owner: 'Npgsql', names: 'Timeout', means: 'connectTimeout', unit: 's' },
  { owner: 'Npgsql', names: 'Command Timeout', means: 'queryTimeout', unit: 's' },
  { owner: 'Npgsql', names: 'Cancellation Timeout', means: 'cancelTimeout', unit: 'ms' },
  { owner: 'Npgsql', names: 'Connection Idle Lifetime', means: 'pool.idleTimeout', unit: 's' },
  { owner: 'Npgsql', names: 'Connection Lifetime, Load Balance Timeout', means: 'pool.maxLifetime', unit: 's' },
  { owner: 'Npgsql', names: 'Keepalive', means: 'pool.keepalive', unit: 's' },
  {
    owner: 'Npgsql',
    names: 'GSS Encryption Mode',
    values: { disable: '', prefer: '' },
    advice: 'GSSAPI encryption is not supported. Write SSL Mode=VerifyFull in its place.',
  },
  { owner: 'Npgsql', names: 'Integrated Security', values: ONLY_FALSE, advice: USE_PASSWORD },
  {
    owner: 'Npgsql',
    names: 'Check Certificate Revocation',
    values: ONLY_FALSE,
    advice: 'Give the list of revoked certificates in sslcrl=FILE.',
  },
  { owner: 'Npgsql', names: 'Passfile', advice: 'Name the file in the variable PGPASSFILE.' },
  { owner: 'Npgsql', names: 'Replication Mode', values: ONLY_FALSE, advice: NO_REPLICATION },
  {
    owner: 'Npgsql',
    names: `Pooling, Enlist, Multiplexing, Trust Server Certificate, Persist Security Info, Log Parameters,
      Include Error Detail, Include Failed Batched Command, Kerberos Service Name, Include Realm,
      Connection Pruning Interval, Host Recheck Seconds, TCP Keepalive, TCP Keepalive Time, TCP Keepalive Interval,
      Read Buffer Size, Write Buffer Size, Socket Receive Buffer Size, Socket Send Buffer Size, Max Auto Prepare,
      Auto Prepare Min Usages, No Reset On Close, Array Nullability Mode, Load Table Composites,
      Server Compatibility Mode, Internal Command Timeout`,
  },

  { owner: 'Prisma', names: 'connection_limit', means: 'pool.max' },
  { owner: 'Prisma', names: 'pool_timeout', means: 'pool.acquireTimeout', unit: 's' },
  { owner: 'Prisma', names: 'connect_timeout', means: 'connectTimeout', unit: 's' },
  { owner: 'Prisma', names: 'socket_timeout', means: 'queryTimeout', unit: 's' },
  { owner: 'Prisma', names: 'max_connection_lifetime', means: 'pool.maxLifetime', unit: 's' },
  { owner: 'Prisma', names: 'max_idle_connection_lifetime', means: 'pool.idleTimeout', unit: 's' },
  { owner: 'Prisma', names: 'statement_cache_size', means: 'preparedStatementCacheQueries' },
  { owner: 'Prisma', names: 'sslidentity', advice: USE_PEM_KEY },
  { owner: 'Prisma', names: 'pgbouncer, prefer_socket' },
  { owner: 'Prisma', names: 'schema', on: 'postgres', means: 'sessionSettings.search_path' },
  {
    owner: 'Prisma',
    names: 'sslaccept',
    on: 'postgres',
    values: { strict: 'sslmode=verify-full', accept_invalid_certs: '' },
    advice: 'Write sslmode=verify-full or sslmode=require.',
  },
  { owner: 'Prisma', names: 'schema', on: 'mysql' },
  {
    owner: 'Prisma',
    names: 'sslaccept',
    on: 'mysql',
    values: {
      strict: 'ssl=true&verifyServerCertificate=true',
      accept_invalid_certs: 'ssl=true&verifyServerCertificate=false',
    },
    advice: 'Write sslmode=verify-full or sslmode=require.',
  },
  {
    owner: 'Prisma',
    names: 'schema',
    on: 'sqlserver',
    values: { dbo: '' },
    advice: "A session has its user's default schema. Remove it, and name the schema in the SQL.",
  },
  { owner: 'Prisma', names: 'connectionTimeout', on: 'sqlserver', means: 'connectTimeout', unit: 's' },
  { owner: 'Prisma', names: 'socketTimeout', on: 'sqlserver', means: 'queryTimeout', unit: 's' },
  { owner: 'Prisma', names: 'isolationLevel', on: 'sqlserver', means: 'isolation' },
  {
    owner: 'Prisma',
    names: 'encrypt',
    on: 'sqlserver',
    means: 'encrypt',
    values: { danger_plaintext: 'encrypt=false' },
  },
  { owner: 'Prisma', names: 'trustServerCertificateCA', on: 'sqlserver', advice: USE_PEM_CA },

  { owner: 'Supabase', names: 'supa, workaround' },
  { owner: 'Heroku', names: 'reconnect' },

  { owner: 'mysql2', names: 'connectionLimit', means: 'pool.max' },
  { owner: 'mysql2', names: 'queueLimit', means: 'pool.maxWaiting', values: { 0: '' } },
  { owner: 'mysql2', names: 'acquireTimeout', means: 'pool.acquireTimeout', unit: 'ms' },
  { owner: 'mysql2', names: 'maxPreparedStatements', means: 'preparedStatementCacheQueries' },
  { owner: 'mysql2', names: 'socket', means: 'socketPath' },
  { owner: 'mysql2', names: 'ssl-ca', means: 'sslrootcert' },
  {
    owner: 'mysql2',
    names: 'ssl',
    means: 'ssl',
    values: {
      '{}': 'ssl=true',
      '{"rejectunauthorized":true}': 'ssl=true&verifyServerCertificate=true',
      '{"rejectunauthorized":false}': 'ssl=true&verifyServerCertificate=false',
    },
  },
  { owner: 'mysql2', names: 'waitForConnections', values: ONLY_TRUE, advice: 'Write pool.maxWaiting=0.' },
  {
    owner: 'mysql2',
    names: 'dateStrings',
    values: { true: 'types.dates=string', false: '' },
    advice: 'Write types.dates=string, which holds for every type of date.',
  },
  {
    owner: 'mysql2',
    names: 'decimalNumbers',
    values: ONLY_FALSE,
    advice: 'Set the option types.parsers to { decimal: Number }.',
  },
  {
    owner: 'mysql2',
    names: 'jsonStrings',
    values: ONLY_FALSE,
    advice: 'Set the option types.parsers to { json: String }.',
  },
  {
    owner: 'mysql2',
    names: 'rowsAsArray, nestTables',
    values: ONLY_FALSE,
    advice: "Pass { rowMode: 'array' } to query().",
  },
  { owner: 'mysql2', names: 'typeCast', values: ONLY_TRUE, advice: 'Use the option types.parsers.' },
  { owner: 'mysql2', names: 'flags', advice: 'Protocol flags cannot be chosen. Remove it.' },
  {
    owner: 'mysql2',
    names: `enableCleartextPlugin, localAddress, maxAllowedPacket, serverPublicKey, connectAttributes,
      password2, password3`,
    advice: 'Give it in the option "driverOptions".',
  },
  {
    owner: 'mysql2',
    names: `maxIdle, enableKeepAlive, keepAliveInitialDelay, namedPlaceholders, supportBigNumbers,
      bigNumberStrings, stringifyObjects, insecureAuth, disableEval, gracefulEnd, resetOnRelease, debug, trace`,
  },

  { owner: 'Connector/J', names: 'useSSL', means: 'ssl' },
  { owner: 'Connector/J', names: 'serverSslCert', means: 'sslrootcert' },
  { owner: 'Connector/J', names: 'localSocket', means: 'socketPath' },
  { owner: 'Connector/J', names: 'characterEncoding', means: 'charset' },
  { owner: 'Connector/J', names: 'serverTimezone, connectionTimeZone', means: 'timezone' },
  { owner: 'Connector/J', names: 'allowMultiQueries', means: 'multipleStatements' },
  { owner: 'Connector/J', names: 'useCompression', means: 'compress' },
  { owner: 'Connector/J', names: 'connectTimeout', means: 'connectTimeout', unit: 'ms' },
  { owner: 'Connector/J', names: 'socketTimeout', means: 'queryTimeout', unit: 'ms' },
  { owner: 'Connector/J', names: 'queryTimeout', means: 'queryTimeout', unit: 's' },
  {
    owner: 'Connector/J',
    names: 'createDatabaseIfNotExist',
    values: ONLY_FALSE,
    advice: 'Remove it, and create the database first.',
  },
  {
    owner: 'Connector/J',
    names: 'forceConnectionTimeZoneToSession',
    values: ONLY_FALSE,
    advice: "Write sessionVariables=time_zone='ZONE'.",
  },
  { owner: 'Connector/J', names: 'useAffectedRows', values: ONLY_FALSE, advice: COUNTS_MATCHED },
  {
    owner: 'Connector/J',
    names: 'allowLoadLocalInfile, allowLocalInfile, allowUrlInLocalInfile',
    values: ONLY_FALSE,
    advice: NO_LOCAL_FILES,
  },
  {
    owner: 'Connector/J',
    names: 'zeroDateTimeBehavior',
    values: { exception: '' },
    advice: 'A zero date reads as the text 0000-00-00. Remove it, and use NULLIF in the SQL where you want null.',
  },
  {
    owner: 'Connector/J',
    names: 'maxRows',
    values: { '-1': '' },
    advice: 'Write sessionVariables=sql_select_limit=COUNT.',
  },
  {
    owner: 'Connector/J',
    names: 'trustCertificateKeyStoreUrl, trustCertificateKeyStorePassword, trustCertificateKeyStoreType',
    advice: USE_ROOT_CERT,
  },
  {
    owner: 'Connector/J',
    names: 'clientCertificateKeyStoreUrl, clientCertificateKeyStorePassword, clientCertificateKeyStoreType',
    advice: USE_PEM_KEY,
  },
  {
    owner: 'Connector/J',
    names: 'tlsVersions, enabledTLSProtocols',
    values: { 'tlsv1.2': '', 'tlsv1.2,tlsv1.3': '', 'tlsv1,tlsv1.1,tlsv1.2': '' },
    advice: USE_TLS_OPTIONS,
  },
  { owner: 'Connector/J', names: 'tlsCiphersuites, enabledSSLCipherSuites', advice: USE_TLS_OPTIONS },
  {
    owner: 'Connector/J',
    names: 'serverRSAPublicKeyFile',
    advice: "Give the file's text in the option driverOptions.serverPublicKey.",
  },
  {
    owner: 'Connector/J',
    names: 'socketFactory, queryInterceptors, authenticationPlugins, defaultAuthenticationPlugin',
    advice: NO_JAVA,
  },
  {
    owner: 'Connector/J',
    names: `useUnicode, characterSetResults, autoReconnect, autoReconnectForPools, maxReconnects,
      initialTimeout, failOverReadOnly, cachePrepStmts, prepStmtCacheSize, prepStmtCacheSqlLimit, cacheCallableStmts,
      callableStmtCacheSize, useServerPrepStmts, rewriteBatchedStatements, useBulkStmts, useLocalSessionState,
      useLocalTransactionState, cacheResultSetMetadata, cacheServerConfiguration, alwaysSendSetIsolation,
      elideSetAutoCommits, maintainTimeStats, useLegacyDatetimeCode, useJDBCCompliantTimezoneShift, useTimezone,
      preserveInstants, useCursorFetch, defaultFetchSize, tcpKeepAlive, tcpNoDelay, tcpRcvBuf, tcpSndBuf,
      tinyInt1isBit, transformedBitIsBoolean, yearIsDateType, nullCatalogMeansCurrent, nullDatabaseMeansCurrent,
      nullNamePatternMatchesAll, useInformationSchema, useOldAliasMetadataBehavior, noAccessToProcedureBodies,
      useReadAheadInput, useUnbufferedInput, useConfigs, enableQueryTimeouts, interactiveClient, logger,
      profileSQL, logSlowQueries, dumpQueriesOnException, gatherPerfMetrics, useUsageAdvisor, permitMysqlScheme`,
  },

  { owner: 'MySqlConnector', names: 'Application Name', means: 'applicationName' },
  {
    owner: 'MySqlConnector',
    names: 'SSL Mode',
    means: 'sslmode',
    values: { none: 'sslmode=disable', verifyca: 'sslmode=verify-ca', verifyfull: 'sslmode=verify-full' },
  },
  { owner: 'MySqlConnector', names: 'SSL CA, CA Certificate File', means: 'sslrootcert' },
  { owner: 'MySqlConnector', names: 'SSL Cert', means: 'sslcert' },
  { owner: 'MySqlConnector', names: 'SSL Key', means: 'sslkey' },
  { owner: 'MySqlConnector', names: 'Character Set, CharSet', means: 'charset' },
  { owner: 'MySqlConnector', names: 'Use Compression, Compress', means: 'compress' },
  { owner: 'MySqlConnector', names: 'Allow Public Key Retrieval', means: 'allowPublicKeyRetrieval' },
  { owner: 'MySqlConnector', names: 'Maximum Pool Size, Max Pool Size', means: 'pool.max' },
  { owner: 'MySqlConnector', names: 'Minimum Pool Size, Min Pool Size', means: 'pool.min' },
  { owner: 'MySqlConnector', names: 'Connection Timeout, Connect Timeout', means: 'connectTimeout', unit: 's' },
  { owner: 'MySqlConnector', names: 'Default Command Timeout, Command Timeout', means: 'queryTimeout', unit: 's' },
  { owner: 'MySqlConnector', names: 'Cancellation Timeout', means: 'cancelTimeout', unit: 's' },
  { owner: 'MySqlConnector', names: 'Connection Idle Timeout', means: 'pool.idleTimeout', unit: 's' },
  { owner: 'MySqlConnector', names: 'Connection Lifetime', means: 'pool.maxLifetime', unit: 's' },
  { owner: 'MySqlConnector', names: 'Keep Alive', means: 'pool.keepalive', unit: 's', values: { 0: '' } },
  {
    owner: 'MySqlConnector',
    names: 'DateTime Kind',
    values: { utc: 'timezone=UTC', local: 'timezone=local', unspecified: '' },
    advice: 'Write Utc or Local.',
  },
  {
    owner: 'MySqlConnector',
    names: 'Load Balance',
    values: {
      failover: '',
      roundrobin: 'loadBalanceHosts=true',
      random: 'loadBalanceHosts=true',
      leastconnections: 'loadBalanceHosts=true',
    },
    advice: 'Write loadBalanceHosts=true or false.',
  },
  {
    owner: 'MySqlConnector',
    names: 'Connection Protocol, Protocol',
    values: { socket: '', sockets: '', tcp: '', unix: '', unixsocket: '' },
    advice: 'Only TCP and Unix sockets are supported. Remove it.',
  },
  { owner: 'MySqlConnector', names: 'Use Affected Rows', values: ONLY_FALSE, advice: COUNTS_MATCHED },
  { owner: 'MySqlConnector', names: 'Allow Load Local Infile', values: ONLY_FALSE, advice: NO_LOCAL_FILES },
  {
    owner: 'MySqlConnector',
    names: 'Certificate File, Certificate Password, Certificate Store Location, Certificate Thumbprint',
    advice: USE_PEM_KEY,
  },
  { owner: 'MySqlConnector', names: 'TLS Version, TLS Cipher Suites', advice: USE_TLS_OPTIONS },
  {
    owner: 'MySqlConnector',
    names: 'Server RSA Public Key File',
    advice: "Give the file's text in the option driverOptions.serverPublicKey.",
  },
  {
    owner: 'MySqlConnector',
    names: `Pooling, Connection Reset, Defer Connection Reset, Connection Idle Ping Time,
      DNS Check Interval, Allow User Variables, Allow Zero DateTime, Convert Zero DateTime, Auto Enlist,
      Force Synchronous, GUID Format, Old Guids, Ignore Command Transaction, Ignore Prepare, Interactive Session,
      Interactive, No Backslash Escapes, Persist Security Info, Pipelining, Treat Tiny As Boolean,
      Use XA Transactions, Skip Certificate Revocation Check`,
  },

  { owner: 'mssql-jdbc', names: 'loginTimeout', means: 'connectTimeout', unit: 's' },
  { owner: 'mssql-jdbc', names: 'queryTimeout', means: 'queryTimeout', unit: 's' },
  { owner: 'mssql-jdbc', names: 'socketTimeout', means: 'queryTimeout', unit: 'ms' },
  { owner: 'mssql-jdbc', names: 'cancelQueryTimeout', means: 'cancelTimeout', unit: 's' },
  {
    owner: 'mssql-jdbc',
    names: 'lockTimeout',
    values: { '-1': '' },
    advice: 'Set the option sessionSettings.lock_timeout, in milliseconds.',
  },
  { owner: 'mssql-jdbc', names: 'integratedSecurity', values: ONLY_FALSE, advice: USE_NTLM },
  {
    owner: 'mssql-jdbc',
    names: 'authenticationScheme',
    values: { nativeauthentication: '', ntlm: '' },
    advice: USE_NTLM,
  },
  { owner: 'mssql-jdbc', names: 'authentication', values: { sqlpassword: '', notspecified: '' }, advice: USE_ENTRA },
  {
    owner: 'mssql-jdbc',
    names: 'accessToken, msiClientId, AADSecurePrincipalId, AADSecurePrincipalSecret',
    advice: USE_ENTRA,
  },
  {
    owner: 'mssql-jdbc',
    names: 'trustStore, trustStorePassword, trustStoreType, serverCertificate',
    advice: USE_PEM_CA,
  },
  { owner: 'mssql-jdbc', names: 'sslProtocol', values: { tls: '', 'tlsv1.2': '' }, advice: USE_TLS_OPTIONS },
  { owner: 'mssql-jdbc', names: 'columnEncryptionSetting', values: { disabled: '' }, advice: NO_ALWAYS_ENCRYPTED },
  { owner: 'mssql-jdbc', names: 'failoverPartner', advice: USE_HOST_LIST },
  {
    owner: 'mssql-jdbc',
    names: `responseBuffering, selectMethod, prepareMethod, packetSize, connectRetryCount,
      connectRetryInterval, disableStatementPooling, statementPoolingCacheSize, lastUpdateCount, xopenStates,
      serverPreparedStatementDiscardThreshold, enablePrepareOnFirstPreparedStatementCall, sendTimeAsDatetime,
      useBulkCopyForBatchInsert, TransparentNetworkIPResolution, iPAddressPreference, delayLoadingLobs, useFmtOnly,
      sendStringParametersAsUnicode`,
  },

  { owner: 'SqlClient', names: 'Application Name, App', means: 'applicationName' },
  { owner: 'SqlClient', names: 'Encrypt', means: 'encrypt' },
  { owner: 'SqlClient', names: 'Trust Server Certificate', means: 'trustServerCertificate' },
  { owner: 'SqlClient', names: 'Host Name In Certificate', means: 'hostNameInCertificate' },
  { owner: 'SqlClient', names: 'Application Intent', means: 'applicationIntent' },
  { owner: 'SqlClient', names: 'Multi Subnet Failover', means: 'multiSubnetFailover' },
  { owner: 'SqlClient', names: 'Workstation ID, WSID', means: 'workstationID' },
  { owner: 'SqlClient', names: 'Max Pool Size', means: 'pool.max' },
  { owner: 'SqlClient', names: 'Min Pool Size', means: 'pool.min' },
  { owner: 'SqlClient', names: 'Connect Timeout, Connection Timeout, Timeout', means: 'connectTimeout', unit: 's' },
  { owner: 'SqlClient', names: 'Command Timeout', means: 'queryTimeout', unit: 's' },
  { owner: 'SqlClient', names: 'Load Balance Timeout, Connection Lifetime', means: 'pool.maxLifetime', unit: 's' },
  { owner: 'SqlClient', names: 'Integrated Security, Trusted_Connection', values: ONLY_FALSE, advice: USE_NTLM },
  { owner: 'SqlClient', names: 'Authentication', values: { sqlpassword: '', notspecified: '' }, advice: USE_ENTRA },
  { owner: 'SqlClient', names: 'Server Certificate', advice: USE_PEM_CA },
  { owner: 'SqlClient', names: 'Column Encryption Setting', values: { disabled: '' }, advice: NO_ALWAYS_ENCRYPTED },
  { owner: 'SqlClient', names: 'Failover Partner', advice: USE_HOST_LIST },
  { owner: 'SqlClient', names: 'Current Language, Language', advice: 'Set the option sessionSettings.language.' },
  {
    owner: 'SqlClient',
    names: 'AttachDbFilename, Extended Properties, Initial File Name',
    advice: 'Attach the file on the server, and name its database in Database.',
  },
  {
    owner: 'SqlClient',
    names: 'User Instance, Replication, Context Connection',
    values: ONLY_FALSE,
    advice: 'It is not supported. Remove it.',
  },
  {
    owner: 'SqlClient',
    names: `Pooling, Enlist, Persist Security Info, Multiple Active Result Sets, Packet Size,
      Connect Retry Count, Connect Retry Interval, Pool Blocking Period, IP Address Preference, Connection Reset,
      Transparent Network IP Resolution, Transaction Binding, Type System Version, Asynchronous Processing`,
  },
];
