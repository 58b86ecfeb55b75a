import type { EscapeSyntaxCallMode, Options, PipelineMode, TypeOptions } from './options';
import type { StrategyOption } from './strategy-options';
import type { DatabaseUrl } from './url/url-parts';

/** What sizes a pool and bounds its queue. */
export interface SizingSettings {
  max: number;
  initial: number;
  growAfter: number;
  shrinkAfter: number;
  strategies: readonly StrategyOption[];
  acquireTimeout: number;
  maxWaiting: number;
  slowAcquireThreshold: number;
}

/**
 * What is undone when a connection comes back. 'rollback': an open transaction. 'transaction': also the session's
 * transaction defaults. 'session': also settings, session locks, temporary tables and the like.
 */
export type ResetScope = 'rollback' | 'transaction' | 'session';

export interface PoolSettings extends SizingSettings {
  min: number;
  idleTimeout: number;
  maxLifetime: number;
  keepalive: number;
  validateAfter: number;
  validationTimeout: number;
  leakThreshold: number;
  slowLeaseThreshold: number;
  reset: ResetScope;
  readonly onConnect?: (connection: unknown) => unknown;
}

type PassedThrough =
  | 'host'
  | 'port'
  | 'user'
  | 'password'
  | 'database'
  | 'ssl'
  | 'sslmode'
  | 'applicationName'
  | 'logger'
  | 'driverOptions'
  | 'isolation'
  | 'targetSessionAttrs'
  | 'loadBalanceHosts';

/** The options after every source has been merged and checked. Times are milliseconds, and 0 means off. */
export interface Settings extends Pick<Options, PassedThrough> {
  readonly url: DatabaseUrl;
  readonly name: string;
  readonly sessionSettings?: Readonly<Record<string, string>>;
  connectTimeout: number;
  cancelTimeout: number;
  queryTimeout: number;
  prepareThreshold: number;
  preparedStatementCacheQueries: number;
  preparedStatementCacheSizeMiB: number;
  reprepareAfter: number;
  readonly prepareBehindPooler?: boolean;
  readonly pureFunctions?: readonly string[];
  readonly safeSettings?: readonly string[];
  pipeline: PipelineMode;
  convoys: boolean;
  slowQueryThreshold: number;
  logValues: boolean;
  logTransactions: boolean;
  readonly record?: string;
  readonly columnNames: NonNullable<Options['columnNames']>;
  readonly ambient: boolean;
  readonly maxLag: number;
  readonly fallbackToPrimary: boolean;
  catchUpTimeout: number;
  readonly escapeSyntaxCallMode: EscapeSyntaxCallMode;
  readonly types: Required<TypeOptions>;
  readonly pool: PoolSettings;
}

export type Environment = Readonly<Record<string, string | undefined>>;
