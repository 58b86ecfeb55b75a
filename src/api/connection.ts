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

/** One connection, the borrower's alone until `release`. Its statements run in the order they are issued. */
export class Connection extends Queryable implements AsyncDisposable {
  readonly #dispatcher: ConnectionDispatcher;
  #savepoints: Savepoints | undefined = undefined;

  /** @internal */
  constructor(dispatcher: ConnectionDispatcher) {
    super(dispatcher);
    this.#dispatcher = dispatcher;
  }

  /** Whether a transaction is open: from `begin`, a callback, or as of the last answer, a raw BEGIN. */
  get inTransaction(): boolean {
    return this.#dispatcher.scope !== undefined || this.#dispatcher.lease.inTransaction;
  }

  /** Starts a transaction to be ended by `commit` or `rollback`. BEGIN goes out with its first statement. */
  begin(options?: BeginOptions): Promise<void> {
    return attempt(() => void this.#dispatcher.begin(checkOptions(options, BEGIN_OPTIONS), 'begin'));
  }

  async commit(): Promise<void> {
    await this.#end('commit', finish);
  }

  /** Rolls back the transaction, if there is one; or only to `savepoint`, which stays usable. */
  async rollback(savepoint?: Savepoint | string): Promise<void> {
    if (savepoint !== undefined) await this.#savepointsFor('rollback').rollBackTo(savepoint);
    else if (this.inTransaction) await this.#end('rollback', (scope) => scope.rollback());
  }

  async setSavepoint(name?: string): Promise<Savepoint> {
    return await this.#savepointsFor('setSavepoint').create(name);
  }

  async releaseSavepoint(savepoint: Savepoint | string): Promise<void> {
    await this.#savepointsFor('releaseSavepoint').release(savepoint);
  }

  /** The level of this handle's later transactions and statements. It does not outlive the lease. */
  setTransactionIsolation(level: IsolationLevel): Promise<void> {
    return attempt(() => {
      const isolation = readArgument(isolationOption, level, 'isolation');
      requireLevel(this.#dispatcher.route.dialect, isolation);
      this.#changeMode({ isolation });
    });
  }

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

  /** Closes the connection instead of giving it back, for when its state should reach no other borrower. */
  destroy(): Promise<void> {
    return this.#dispatcher.lease.discard();
  }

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
