import type { CallbackDispatcher } from '../dispatch/dispatcher';
import type { Hook } from '../transaction/scope';
// A circle: a transaction is a Queryable, and every Queryable can start one.
import { Queryable } from './queryable';

/** What a transaction's callback runs its statements on. Once the callback has ended, they reject with `closed`. */
export class Transaction extends Queryable {
  readonly #dispatcher: CallbackDispatcher;

  /** @internal */
  constructor(dispatcher: CallbackDispatcher) {
    super(dispatcher);
    this.#dispatcher = dispatcher;
  }

  /** Whether the transaction is still open. Always false if `propagation` ran the callback without one. */
  get isActive(): boolean {
    return this.#dispatcher.isActive;
  }

  /** Whether the transaction has been marked to roll back at its end, as by `setRollbackOnly()`. */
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

  /**
   * Adds a function to run once the outermost transaction has committed and freed its connection. It is awaited, but
   * its failure is only a process warning.
   */
  afterCommit(hook: Hook): void {
    this.#dispatcher.addHook('afterCommit', hook);
  }

  /**
   * Adds a function to run once this work has been rolled back. It is awaited, but its failure is only a process
   * warning. After `commit-unknown`, neither this nor an `afterCommit` function runs.
   */
  afterRollback(hook: Hook): void {
    this.#dispatcher.addHook('afterRollback', hook);
  }
}
