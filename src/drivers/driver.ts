import type { IsolationLevel } from '../config/isolation';
import type { TargetSessionAttrs } from '../config/options';
import type { Environment, ResetScope, Settings } from '../config/settings';
import type { MillraceError } from '../errors/millrace-error';
import type { Notice, Notification } from '../events/events';
import type { SlowPlan } from '../statements/plan-watch';
import type { SchemaChanges } from '../statements/schema-changes';
import type { Statement } from '../statements/statement';
import type { StatementStats } from '../statements/statement-cache';
import type { SqlLanguage } from '../statements/statement-registry';
import type { Alarms } from '../time/alarms';
import type { ConnectProgress } from './connect-progress';
import type { Execution } from './execution';
import type { QueryResult } from './result';
import type { RoutineSupport } from './routines';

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

export interface Dialect extends SqlLanguage {
  readonly name: string;
  /** The values in the form that the driver sends, in a new array. Throws on one that cannot be sent. */
  encodeValues(values: readonly unknown[]): readonly unknown[];
  /** What a caller would pass to have one of `encodeValues`' results sent again. Undefined if nothing simple does. */
  plainValue(encoded: unknown): unknown;
  /** The cheapest statement that proves a connection alive. */
  readonly ping: string;
  /** Gives the server's product and version as text. */
  readonly versionSql: string;
  /** What to append to an INSERT so that it returns its generated key as a row. Absent where results carry it anyway. */
  keySuffix?(column: string): string;
  readonly savepoints: {
    create(name: string): string;
    /** Undefined where savepoints cannot be released. */
    release(name: string): string | undefined;
    rollBackTo(name: string): string;
    /** Rolls back to it and releases it. */
    discard(name: string): string;
  };
  readonly isolation: {
    readonly levels: readonly IsolationLevel[];
    /** Gives the name of the level that it runs at. */
    readonly currentSql: string;
  };
  /** The server itself refuses a write in a read-only transaction. */
  readonly enforcesReadOnly: boolean;
  /** Its sessions take a `ListPlan`. */
  readonly sendsLists?: boolean;
  readonly replication?: Replication;
  readonly routines: RoutineSupport;
  /** Present where the database has publish and subscribe. */
  readonly notifications?: {
    listen(channel: string): string;
    unlisten(channel: string): string;
    /** Takes the channel and the payload as values. */
    readonly notify: string;
  };
}

/** Positions in the stream of commits are whole numbers, given as decimal text. */
export interface Replication {
  /** Gives a position at or after every commit so far. Fails on a standby. */
  readonly positionSql: string;
  /** Gives a position that a healthy replica reaches without any further write. Fails on a standby. */
  readonly sentSql: string;
  /** Gives the position that this server has applied, and its own estimate of its lag in milliseconds, or NULL. */
  readonly appliedSql: string;
}

export interface Host {
  /** For messages: `db.example.com:5432`, or the path of a socket. */
  readonly label: string;
  /** As it was given: what a certificate must name. */
  readonly name: string;
  readonly port: number;
}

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

export type TransactionStatus = 'idle' | 'open' | 'failed';

/** How a transaction is to start, or a statement outside one is to run. What is undefined is left to the server. */
export interface TransactionMode {
  readonly isolation?: IsolationLevel;
  readonly readOnly?: boolean;
  readonly deferrable?: boolean;
  /** The statement itself asked for it, so it must hold even inside a transaction that the library did not start. */
  readonly stated?: boolean;
}

export interface Reset {
  /** Run as an internal statement of the kind 'multi'. */
  readonly sql: string;
  /** It leaves the session as if new, so that the user's set-up has to be run again. */
  readonly wipesSession: boolean;
}

/** One physical connection. It answers executions in the order it was given them. */
export interface Session {
  observer: SessionObserver;
  readonly host: Host;
  /** Executions given and not yet answered. */
  readonly inFlight: number;
  /** Whether an execution may be given while others are in flight. False while a cancel is under way. */
  readonly acceptsMore: boolean;
  /** Nothing in flight, and no cancel that could still land. */
  readonly isQuiet: boolean;
  /** Whether bytes are waiting for this tick's write, which one more statement would join for free. */
  readonly hasUnsentData: boolean;
  readonly isClosed: boolean;
  /** Each of its transactions may run on another server process, or another server. */
  readonly isBehindPooler: boolean;
  /** This and the next two are as of the last answer. */
  readonly isStandby: boolean;
  readonly isReadOnly: boolean;
  readonly transactionStatus: TransactionStatus;
  /** The network's share of an answer's time, in milliseconds. */
  readonly roundTrip: number;

  /** Answers through the observer, never before returning. With `begin`, a transaction starts first, or nothing runs. */
  execute(execution: Execution, begin?: TransactionMode): void;
  /**
   * Sends a pure read in the transaction of the one that was given last, if that has not left the process yet. Returns
   * false, having done nothing, if it cannot. Absent where the protocol has no such thing.
   */
  join?(execution: Execution): boolean;
  /** Stops an execution whose `interruption` is set. No other execution fails because of it. */
  cancel(execution: Execution): void;
  /**
   * Gives up the pure reads that wait behind the running statement, oldest first, so that they can be sent elsewhere.
   * The server still runs them, and their answers are dropped. A running convoy is given up whole, and stopped. Absent where nothing ever waits so.
   */
  takeBackReads?(): Execution[];
  /** Whether `error`, which it has just given, says that the work needs a server that takes writes. */
  isRefusalOfWrites(error: MillraceError): boolean;
  /** What must be run to undo the changes within `scope`, if anything. Changes beyond it are accepted as they are. */
  takeReset(scope: ResetScope): Reset | undefined;
  /** The settings have changed: brings the statement cache within its limits. */
  applySettings(): void;
  /** Whether this connection keeps the process running. */
  keepAlive(enabled: boolean): void;
  /** Fails what is in flight with `reason`, and calls `onClose` before it returns. Resolves once the socket is shut. */
  close(reason: MillraceError): Promise<void>;
}

export interface SessionObserver {
  onResult(execution: Execution, result: QueryResult<unknown>): void;
  onError(execution: Execution, error: MillraceError): void;
  /** The execution certainly had no effect and may be sent again. `error` is what to report if it is not. */
  onUnrun(execution: Execution, error: MillraceError): void;
  /** A cancel has ended, so the session takes work again. */
  onReady(): void;
  /** `execution` is the one that was running, if any. */
  onNotice(notice: Notice, execution: Execution | undefined): void;
  onNotification(notification: Notification): void;
  /** Called once, before the executions in flight are failed. */
  onClose(error: MillraceError): void;
}
