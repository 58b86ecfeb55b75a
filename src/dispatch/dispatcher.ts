import type { Checked } from '../config/check-options';
import type { Execution } from '../contract/execution';
import type { Route } from '../routing/route';
import type { RoutingOptions } from '../routing/router';
import type { TransactionOptions } from '../transaction/options';
import type { Hook, TransactionScope } from '../transaction/scope';
import type { QueryOptions, StreamOptions } from './options';

/** Stands behind a data source, a connection or a transaction, and decides where each of its statements runs. */
export interface Dispatcher {
  /** The route that it is on. For a data source, the default one. */
  readonly route: Route;
  /** Where a statement with these options is to run. Throws when it cannot be given what they ask for. */
  executorFor(options: RoutingOptions): Executor;
  runTransaction<Value>(options: Checked<TransactionOptions>, work: Work<Value>): Promise<Value>;
}

/** Runs statements in one place: on any connection of a pool, on one borrowed connection, or in one transaction. */
export interface Executor {
  readonly route: Route;
  /** Its statements run on any connection, and see no caller's session or transaction. */
  readonly isPooled?: boolean;
  /** Never throws: it fails the execution. */
  submit(execution: Execution, options: Checked<QueryOptions>): void;
  openCursorChannel(options: Checked<StreamOptions>): Promise<CursorChannel>;
  /** In a transaction of the caller's own: as `TransactionScope.commitWith`. */
  commitWith?(makeList: () => Execution): boolean;
}

/** The dispatcher inside a transaction's callback. */
export interface CallbackDispatcher extends Dispatcher {
  readonly isActive: boolean;
  readonly isRollbackOnly: boolean;
  setRollbackOnly(): void;
  addHook(when: 'afterCommit' | 'afterRollback', hook: Hook): void;
}

/** A transaction's callback. */
export type Work<Value> = (inside: CallbackDispatcher) => Value | Promise<Value>;

/** The transaction that a cursor lives in. */
export interface CursorChannel {
  execute(execution: Execution): void;
  /** Present when the transaction was opened for the cursor: commits it, or rolls it back. */
  end?(commit: boolean): Promise<void>;
}

/** A channel for a cursor in a transaction that was opened for it. `then` runs once that has ended. */
export function ownChannel(scope: TransactionScope, then?: () => unknown): CursorChannel {
  return {
    execute: (execution) => scope.execute(execution),
    end: (commit) => (commit ? scope.commit() : scope.rollback()).finally(then),
  };
}
