/// <reference lib="esnext.disposable" preserve="true" />
export { createDataSource } from './api/create-data-source';
export { checkVersion, incrementVersion, updateVersioned } from './api/versioning';
export { loadConfig } from './config/files/config-file';
export { adaptive, incrementOnTimeout, retry } from './config/strategy-options';
export { MillraceError } from './errors/millrace-error';
export { formatQuery } from './events/format';
export { formatQueryInline } from './events/format-inline';
export { sql } from './statements/sql';

export type { CallableStatement, PrepareCallOptions } from './api/callable-statement';
export type { Connection } from './api/connection';
export type { CopyFromStream, CopyToStream } from './api/copy-streams';
export type {
  DataSource,
  DataSourceInfo,
  DataSourceOptions,
  DataSourceStats,
  RouteStats,
  WorkloadRecording,
} from './api/data-source';
export type { PreparedStatement } from './api/prepared-statement';
export type { Queryable, StatementList, TransactionWork } from './api/queryable';
export type { RowStream } from './api/row-stream';
export type { Transaction } from './api/transaction';
export type { VersionedRow } from './api/versioning';
export type { DeclaredSignature, DeclaredType } from './callable/declared';
export type { MethodOptions, ProceduresOptions, ResultShape, RowSource, StatusConvention } from './callable/interface';
export type { CallOptions } from './callable/options';
export type { CallArguments } from './callable/overloads';
export type { Duration } from './config/duration';
export type { IsolationLevel } from './config/isolation';
export type * from './config/options';
export type { CloseReason, PoolCounters, PoolView } from './config/pool-view';
export type {
  AttemptVerdict,
  BuiltInStrategy,
  IncrementOnTimeoutOptions,
  PoolControl,
  PoolStrategy,
  RetryOptions,
  StrategyOption,
} from './config/strategy-options';
export type { Notice, Notification } from './contract/notices';
export type { BatchResult, Field, QueryResult, Row } from './contract/result';
export type { CallResult, ResultSet } from './contract/routines';
export type { BeginOptions, ConnectionOptions, QueryOptions, RowOptions, StreamOptions } from './dispatch/options';
export type { ErrorKind, ServerFields } from './errors/millrace-error';
export type * from './events/events';
export type { Observer } from './events/observer';
export type { Advice } from './pool/advice';
export type { CloseOptions } from './pool/close-options';
export type { PoolStats } from './pool/sizing/managed-pool';
export type { ListenOptions, NotificationListener, Subscription } from './pool/subscriptions';
export type { RoutingOptions } from './routing/router';
export type { TableName } from './statements/bulk-insert';
export type { LockMode, LockOptions } from './statements/lock';
export type { LockSql, Sql, SqlTag } from './statements/sql';
export type { StatementStats } from './statements/statement-cache';
export type { Values } from './statements/statement-registry';
export type { TypedValue } from './statements/typed-value';
export type { UnnamedReason } from './statements/unnamed-reasons';
export type { ErrorMatcher, Propagation, TransactionOptions } from './transaction/options';
export type { Savepoint } from './transaction/savepoints';
