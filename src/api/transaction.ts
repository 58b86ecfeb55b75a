import type { CallbackDispatcher } from '../dispatch/dispatcher';
import type { Hook } from '../transaction/scope';
// A circle: a transaction is a Queryable, and every Queryable can start one.
import { Queryable } from './queryable';

/** The handle that a transaction's callback gets. After the callback has ended, every use of it rejects. */
export class Transaction extends Queryable {
  readonly #dispatcher: CallbackDispatcher;

  /** @internal */
  constructor(dispatcher: CallbackDispatcher) {
    super(dispatcher);
    this.#dispatcher = dispatcher;
  }

  /** False once it has ended, and under a propagation that ran the callback without a transaction. */
  get isActive(): boolean {
    return this.#dispatcher.isActive;
  }

  get isRollbackOnly(): boolean {
    return this.#dispatcher.isRollbackOnly;
  }

  /**
   * Rolls back at the end instead of committing, while the callback's value is still returned. If this handle joined
   * another transaction, that one rejects with `transaction-rolled-back`.
   */
  setRollbackOnly(): void {
    this.#dispatcher.setRollbackOnly();
  }

  /** Awaited once the outermost transaction has committed and given its connection back. */
  afterCommit(hook: Hook): void {
    this.#dispatcher.addHook('afterCommit', hook);
  }

  /** Awaited once this work has been rolled back. After `commit-unknown`, neither kind of hook runs. */
  afterRollback(hook: Hook): void {
    this.#dispatcher.addHook('afterRollback', hook);
  }
}
