import type { TargetSessionAttrs } from '../config/options';
import type { Environment, Settings } from '../config/settings';
import type { SlowPlan } from '../statements/plan-watch';
import type { SchemaChanges } from '../statements/schema-changes';
import type { Statement } from '../statements/statement';
import type { StatementStats } from '../statements/statement-cache';
import type { Alarms } from '../time/alarms';
import type { ConnectProgress } from './connect-progress';
import type { Dialect } from './dialect';
import type { Host, Session } from './session';

/** Everything that differs between databases. No code outside `drivers/` knows which one it is using. */
export interface Driver {
  readonly dialect: Dialect;
  /** Checks the connection settings, and throws a `config` error on a bad one. Opens nothing. */
  createConnector(context: DriverContext): Connector;
}

export interface DriverContext {
  readonly settings: Settings;
  readonly env: Environment;
  readonly alarms: Alarms;
  readonly stats: StatementStats;
  /** Shared by all routes. */
  readonly schema: SchemaChanges;
  /** A text has been found to run far slower under its name than without. */
  onSlowPlan(statement: Statement, found: SlowPlan): void;
}

/** Opens the sessions of one route. */
export interface Connector<H extends Host = Host> {
  readonly hosts: readonly H[];
  readonly database: string;
  /** What the database's own URL parameters and variables say about choosing a host. */
  readonly preferences: { readonly target?: TargetSessionAttrs; readonly balance?: boolean };
  /** The host, reached at one of the addresses that its name has. Absent or undefined where that cannot be chosen. */
  hostAt?(host: H, address: string): H | undefined;
  /**
   * Rejects with a `MillraceError`: when `signal` aborts, at once, with its reason, and leaving nothing open. Tells
   * `progress` of each step.
   */
  connect(host: H, signal: AbortSignal, progress?: ConnectProgress): Promise<Session>;
}
