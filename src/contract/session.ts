import type { ResetScope } from '../config/settings';
import type { MillraceError } from '../errors/millrace-error';
import type { Execution } from './execution';
import type { Notice, Notification } from './notices';
import type { QueryResult } from './result';
import type { TransactionMode } from './transaction-mode';

export interface Host {
  /** For messages: `db.example.com:5432`, or the path of a socket. */
  readonly label: string;
  /** As it was given: what a certificate must name. */
  readonly name: string;
  readonly port: number;
}

export type TransactionStatus = 'idle' | 'open' | 'failed';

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
