import type { Dialect } from '../contract/dialect';
import type { Execution } from '../contract/execution';
import { ownExecution } from '../contract/own-statements';
import type { EndPlan } from '../contract/plan';
import type { QueryResult } from '../contract/result';
import type { TransactionMode } from '../contract/transaction-mode';
import { refusal, type MillraceError } from '../errors/millrace-error';
import { TransactionTrace, type TracedRoute } from '../events/transaction-trace';
import type { Lease } from '../pool/lease';
import { TransactionTicket } from '../pool/transaction-ticket';
import { internalStatement, type Statement } from '../statements/statement';

/** What a transaction needs of its route. */
export interface ScopeContext extends TracedRoute {
  readonly dialect: Dialect;
}

/** A function to run after a transaction has ended. If it returns a promise, that is awaited. */
export type Hook = () => unknown;

/** open -> ending (takes no more statements) -> one of the rest. 'unknown': the answer to COMMIT was lost. */
export type ScopeState = 'open' | 'ending' | 'committed' | 'rolled-back' | 'unknown';

const COMMIT = internalStatement('COMMIT', 'transaction');
const ROLLBACK = internalStatement('ROLLBACK', 'transaction');
const END: EndPlan = { type: 'end' };

/** A transaction on a lease, or a savepoint inside one. Once it has ended it reaches no connection. */
export class TransactionScope {
  state: ScopeState = 'open';
  /** Who has ruled out a commit: its own callback, or one that joined it and must not be ignored. */
  rollbackOnly: 'own' | { readonly cause: unknown } | undefined = undefined;
  hooks: { readonly afterCommit: Hook[]; readonly afterRollback: Hook[] } | undefined = undefined;
  readonly #lease: Lease;
  readonly #context: ScopeContext;
  readonly #ticket: TransactionTicket;
  readonly #parent: TransactionScope | undefined;
  readonly #depth: number;
  readonly #trace: TransactionTrace | undefined;
  #child: TransactionScope | undefined = undefined;
  #makeList: (() => Execution) | undefined = undefined;

  private constructor(lease: Lease, context: ScopeContext, ticket: TransactionTicket, parent?: TransactionScope) {
    this.#lease = lease;
    this.#context = context;
    this.#ticket = ticket;
    this.#parent = parent;
    this.#depth = parent ? parent.#depth + 1 : 0;
    this.#trace = parent ? parent.#trace : TransactionTrace.of(context, ticket.mode);
  }

  /** Sends nothing: BEGIN goes out with the first statement. */
  static begin(lease: Lease, context: ScopeContext, mode: TransactionMode): TransactionScope {
    return new TransactionScope(lease, context, new TransactionTicket(mode));
  }

  get mode(): TransactionMode {
    return this.#ticket.mode;
  }

  get innermost(): TransactionScope {
    return this.#child?.innermost ?? this;
  }

  execute(execution: Execution): void {
    const problem = this.problem();
    if (problem) return execution.fail(problem);
    this.#trace?.onStatement(execution);
    this.#lease.execute(execution, this.#ticket);
  }

  /** Why nothing can run in it now, if that is so. */
  problem(): MillraceError | undefined {
    if (this.#ticket.abortedBy) return this.#ticket.abortedBy.with({ safeToRetry: true });
    if (this.state !== 'open')
      return refusal('closed', 'The transaction has already ended. Is an await missing inside its callback?');
    // Rolling back to the savepoint would undo this statement too, after its caller was told that it had run.
    if (this.#child)
      return refusal('usage', 'A nested transaction is open. Until it ends, run statements on the nested one.');
    return undefined;
  }

  addHook(when: 'afterCommit' | 'afterRollback', hook: Hook): void {
    if (typeof hook !== 'function') throw refusal('usage', `${when}() takes a function.`);
    if (this.state !== 'open') throw this.problem() as MillraceError;
    (this.hooks ??= { afterCommit: [], afterRollback: [] })[when].push(hook);
  }

  /** Runs the library's own transaction control, such as a savepoint command. */
  async control(text: string): Promise<void> {
    const problem = this.problem();
    if (problem) throw problem;
    try {
      await this.#send(internalStatement(text, 'transaction'), undefined, this.#context.settings.queryTimeout);
    } catch (error) {
      // Nobody knows which savepoints the server now has, so nothing of the transaction may be committed.
      if ((error as MillraceError).kind === 'query-timeout' && !this.#lease.isReleased) await this.#lease.discard();
      throw error;
    }
  }

  async nest(): Promise<TransactionScope> {
    const child = new TransactionScope(this.#lease, this.#context, this.#ticket, this);
    const created = this.control(this.#context.dialect.savepoints.create(child.#savepoint));
    this.#child ??= child;
    try {
      await created;
    } catch (error) {
      child.#close('rolled-back');
      throw error;
    }
    return child;
  }

  /**
   * Has `commit` send this execution, whose plan is a list, in place of COMMIT. Returns false if it is a savepoint, or
   * something has run in it.
   */
  commitWith(makeList: () => Execution): boolean {
    if (this.#parent || this.#ticket.begun) return false;
    this.#makeList = makeList;
    return true;
  }

  /** Stops what is running in the whole transaction and refuses everything after it. A rollback must follow. */
  abort(reason: MillraceError): void {
    this.#lease.abort(this.#ticket, reason);
  }

  /** Rejects unless the work is committed, or for a savepoint, kept. */
  async commit(): Promise<void> {
    const problem = this.#child
      ? refusal(
          'usage',
          'The transaction was rolled back because a nested one was still running at its end. Is an await missing?',
        )
      : this.problem();
    if (problem) {
      await this.rollback();
      throw problem;
    }
    this.#lease.stopCopies('The transaction ended');
    if (this.#parent) return this.#releaseSavepoint(this.#parent);
    this.#close('ending');
    let result: QueryResult<unknown>;
    try {
      const { queryTimeout } = this.#context.settings;
      result = await (this.#makeList
        ? this.#sendList(this.#makeList(), queryTimeout)
        : this.#send(COMMIT, END, queryTimeout));
    } catch (error) {
      throw await this.#commitFailed(error as MillraceError);
    }
    this.state = result.command === 'ROLLBACK' ? 'rolled-back' : 'committed';
    if (this.state === 'rolled-back') throw this.#rolledBack();
  }

  /** Never rejects. If the server does not roll back in time, the connection is closed, which does. */
  async rollback(): Promise<void> {
    if (this.state !== 'open') return;
    this.#lease.stopCopies('The transaction ended');
    this.#close('rolled-back');
    await this.#undo();
  }

  get #savepoint(): string {
    return `millrace_${this.#depth}`;
  }

  async #undo(): Promise<void> {
    const { dialect, settings } = this.#context;
    try {
      if (!this.#parent) await this.#send(ROLLBACK, END, settings.connectTimeout);
      else if (!this.#ticket.abortedBy) {
        const discard = internalStatement(dialect.savepoints.discard(this.#savepoint), 'transaction');
        await this.#send(discard, undefined, settings.queryTimeout);
      }
    } catch (error) {
      const timedOut = (error as MillraceError).kind === 'query-timeout';
      if ((timedOut || this.#lease.inTransaction) && !this.#lease.isReleased) await this.#lease.discard();
    }
  }

  async #commitFailed(error: MillraceError): Promise<MillraceError> {
    this.state = error.safeToRetry ? 'rolled-back' : 'unknown';
    // A COMMIT that was withdrawn before it was sent has left the transaction open.
    if (error.safeToRetry && (this.#lease.inTransaction || !this.#lease.isQuiet)) await this.#undo();
    if (error.safeToRetry || error.kind === 'usage' || error.kind === 'commit-unknown') return error;
    return error.with({
      kind: 'commit-unknown',
      message: `COMMIT was sent, but no clear answer came, so it may or may not have happened: ${error.message}`,
    });
  }

  async #releaseSavepoint(parent: TransactionScope): Promise<void> {
    await this.#lease.quiet();
    const problem = this.#ticket.failure ? this.#rolledBack() : this.problem();
    if (problem) {
      await this.rollback();
      throw problem;
    }
    this.#close('ending');
    for (const when of ['afterCommit', 'afterRollback'] as const)
      for (const hook of this.hooks?.[when] ?? []) parent.addHook(when, hook);
    const release = this.#context.dialect.savepoints.release(this.#savepoint);
    if (release !== undefined) await parent.control(release);
  }

  #rolledBack(): MillraceError {
    const { failure } = this.#ticket;
    return refusal(
      'transaction-rolled-back',
      `The transaction was rolled back because one of its statements had failed: ${failure?.message ?? 'unknown'}`,
      failure,
    );
  }

  #close(state: ScopeState): void {
    if (this.#child) this.#child.#close('rolled-back');
    if (this.#parent && this.#parent.#child === this) this.#parent.#child = undefined;
    this.state = state;
  }

  #send(statement: Statement, plan: EndPlan | undefined, timeout: number): Promise<QueryResult<unknown>> {
    return this.#submit(ownExecution(statement, { alarms: this.#context.alarms, timeout }, { plan }));
  }

  #sendList(list: Execution, timeout: number): Promise<QueryResult<unknown>> {
    if (timeout > 0) list.watch(this.#context.alarms, timeout, undefined);
    return this.#submit(list);
  }

  #submit(execution: Execution): Promise<QueryResult<unknown>> {
    this.#trace?.onControl(execution);
    this.#lease.execute(execution, this.#ticket);
    return execution.promise;
  }
}
