import { checkOptions } from '../config/check-options';
import type { IsolationLevel } from '../config/isolation';
import { flag, readArgument } from '../config/value-types';
import type { TransactionMode } from '../contract/transaction-mode';
import type { Ambient } from '../dispatch/ambient';
import { ConnectionDispatcher } from '../dispatch/connection-dispatcher';
import { BEGIN_OPTIONS, type BeginOptions } from '../dispatch/options';
import { refusal } from '../errors/millrace-error';
import type { Lease } from '../pool/lease';
import type { Route } from '../routing/route';
import { requireLevel } from '../routing/router';
import { finish, runHooks } from '../transaction/boundary';
import { isolationOption } from '../transaction/option-types';
import { Savepoints, type Savepoint } from '../transaction/savepoints';
import type { TransactionScope } from '../transaction/scope';
import { Queryable } from './queryable';

/**
 * A connection borrowed with `getConnection`. It is yours alone, and runs statements in the order that you issue them.
 * Call `release()` when you are done, in a `finally` block.
 */
export class Connection extends Queryable implements AsyncDisposable {
  readonly #dispatcher: ConnectionDispatcher;
  #savepoints: Savepoints | undefined = undefined;

  /** @internal */
  constructor(dispatcher: ConnectionDispatcher) {
    super(dispatcher);
    this.#dispatcher = dispatcher;
  }

  /** Whether a transaction is open. A BEGIN that you send yourself counts once the server has answered it. */
  get inTransaction(): boolean {
    return this.#dispatcher.scope !== undefined || this.#dispatcher.lease.inTransaction;
  }

  /**
   * Starts a transaction, which you must end with `commit` or `rollback`. Nothing is sent until its first statement.
   * Rejects with `usage` if a transaction is already open.
   */
  begin(options?: BeginOptions): Promise<void> {
    return attempt(() => void this.#dispatcher.begin(checkOptions(options, BEGIN_OPTIONS), 'begin'));
  }

  /**
   * Commits the transaction that `begin` started, or rejects with `usage` if there is none. Rejects with
   * `transaction-rolled-back` if a failed statement has ruled out a commit, and with `commit-unknown` if no clear
   * answer came.
   */
  async commit(): Promise<void> {
    await this.#end('commit', finish);
  }

  /**
   * Rolls back the transaction that `begin` started, and does nothing if no transaction is open. Given a savepoint or
   * its name, undoes only the work since then, and the savepoint stays usable. Rejects with `usage` for an unknown
   * savepoint, or to end a transaction that `begin` did not start.
   */
  async rollback(savepoint?: Savepoint | string): Promise<void> {
    if (savepoint !== undefined) await this.#savepointsFor('rollback').rollBackTo(savepoint);
    else if (this.inTransaction) await this.#end('rollback', (scope) => scope.rollback());
  }

  /**
   * Marks a point in the open transaction that `rollback` can return to. Rejects with `usage` outside a transaction.
   */
  async setSavepoint(name?: string): Promise<Savepoint> {
    return await this.#savepointsFor('setSavepoint').create(name);
  }

  /**
   * Forgets a savepoint and all later ones, and keeps their work. Rejects with `usage` if it is not set in this
   * transaction.
   */
  async releaseSavepoint(savepoint: Savepoint | string): Promise<void> {
    await this.#savepointsFor('releaseSavepoint').release(savepoint);
  }

  /**
   * Sets the isolation level of later statements and transactions, until the connection is released. Rejects with
   * `usage` inside a transaction, or if the database has no such level.
   */
  setTransactionIsolation(level: IsolationLevel): Promise<void> {
    return attempt(() => {
      const isolation = readArgument(isolationOption, level, 'isolation');
      requireLevel(this.#dispatcher.route.dialect, isolation);
      this.#changeMode({ isolation });
    });
  }

  /**
   * Sets whether later statements and transactions are read-only, until the connection is released. Rejects with
   * `usage` inside a transaction.
   */
  setReadOnly(readOnly: boolean): Promise<void> {
    return attempt(() => this.#changeMode({ readOnly: readArgument(flag, readOnly, 'readOnly') }));
  }

  /**
   * Gives the connection back. Statements already issued still run, an unfinished COPY is stopped, and an open
   * transaction is rolled back. Never rejects, and a second call does nothing.
   */
  release(): Promise<void> {
    const { lease, scope, opener } = this.#dispatcher;
    if (scope === undefined || opener !== 'begin') return lease.release();
    return Promise.all([this.rollback(), lease.release()]).then(() => undefined);
  }

  /**
   * Closes the connection instead of giving it back. Use it in place of `release()` when the session has state that
   * must not reach the next borrower.
   */
  destroy(): Promise<void> {
    return this.#dispatcher.lease.discard();
  }

  /** Calls `release()` at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.release();
  }

  #changeMode(change: TransactionMode): void {
    if (this.#dispatcher.lease.isReleased) throw refusal('closed', 'The connection was already released.');
    if (this.inTransaction)
      throw refusal('usage', 'The isolation level and the access mode cannot change inside a transaction.');
    this.#dispatcher.mode = { ...this.#dispatcher.mode, ...change };
  }

  async #end(method: string, end: (scope: TransactionScope) => Promise<void>): Promise<void> {
    const { scope, opener, ambient } = this.#dispatcher;
    if (scope === undefined || opener !== 'begin')
      throw refusal('usage', `${method}() ends a transaction started with begin(), and this connection has none.`);
    try {
      await end(scope);
    } finally {
      if (scope.hooks) await ambient.outside(() => runHooks(scope));
    }
  }

  #savepointsFor(method: string): Savepoints {
    const scope = this.#dispatcher.opener === 'stream' ? undefined : this.#dispatcher.scope?.innermost;
    if (scope === undefined) throw refusal('usage', `${method}() needs an open transaction: call begin() first.`);
    if (this.#savepoints?.scope !== scope) this.#savepoints = new Savepoints(scope, this.#dispatcher.route.dialect);
    return this.#savepoints;
  }
}

/** @internal */
export function connectionOn(route: Route, ambient: Ambient, lease: Lease, mode?: TransactionMode): Connection {
  return new Connection(new ConnectionDispatcher(route, ambient, lease, mode));
}

/** Runs `step` now, and reports a throw as a rejection. */
function attempt(step: () => void): Promise<void> {
  return new Promise((resolve) => resolve(step()));
}
