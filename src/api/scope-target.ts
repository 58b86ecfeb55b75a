import { NO_OPTIONS, type Checked } from '../config/check-options';
import type { Execution } from '../contract/execution';
import { refusal } from '../errors/millrace-error';
import { requireLevel, type RoutingOptions } from '../routing/router';
import { runJoined, runOwn, type ScopeSource } from '../transaction/boundary';
import { checkJoin, needsServerLevel } from '../transaction/joining';
import type { TransactionOptions } from '../transaction/options';
import type { Hook, TransactionScope } from '../transaction/scope';
import type { CursorChannel } from './row-stream';
import type { Runtime, Shared } from './runtime';
import { serverLevel, type Placement, type TransactionWork } from './target';
import { Transaction, type TransactionControl } from './transaction';

/** Statements in one transaction or savepoint. `joined`: it is someone else's to end. */
export class ScopeTarget implements TransactionControl, Placement {
  constructor(
    readonly runtime: Runtime,
    readonly scope: TransactionScope,
    readonly joined: boolean = false,
  ) {}

  get shared(): Shared {
    return this.runtime;
  }

  get isActive(): boolean {
    return this.scope.state === 'open';
  }

  get isRollbackOnly(): boolean {
    return this.scope.rollbackOnly !== undefined;
  }

  setRollbackOnly(): void {
    if (!this.isActive) throw this.scope.problem() as Error;
    if (this.joined) this.scope.rollbackOnly ??= { cause: undefined };
    else this.scope.rollbackOnly = 'own';
  }

  addHook(when: 'afterCommit' | 'afterRollback', hook: Hook): void {
    this.scope.addHook(when, hook);
  }

  place(options: RoutingOptions): Placement {
    if (options !== NO_OPTIONS) {
      requireLevel(this.runtime.dialect, options.isolation);
      checkJoin(this.scope, this.runtime.route, options);
    }
    return this;
  }

  submit(execution: Execution): void {
    // The library's own queries change nothing, so a nested transaction that has begun meanwhile can run them.
    (execution.internal ? this.scope.innermost : this.scope).execute(execution);
  }

  commitWith(makeList: () => Execution): boolean {
    return !this.joined && this.scope.commitWith(makeList);
  }

  openChannel(): Promise<CursorChannel> {
    return Promise.resolve(this.scope);
  }

  async runTransaction<Value>(options: Checked<TransactionOptions>, work: TransactionWork<Value>): Promise<Value> {
    const { runtime, scope } = this;
    const { propagation = 'nested' } = options;
    const problem = scope.problem();
    if (problem) throw problem;
    if (propagation === 'never') throw refusal('usage', 'The propagation is "never", but a transaction is running.');
    if (propagation === 'requires-new' || propagation === 'not-supported') {
      throw refusal(
        'usage',
        `The propagation "${propagation}" needs another connection: call transaction() on the data source.`,
      );
    }
    requireLevel(runtime.dialect, options.isolation);
    checkJoin(scope, runtime.route, options, needsServerLevel(scope, options) ? await serverLevel(this) : undefined);
    if (propagation !== 'nested')
      return await runJoined(
        scope,
        options,
        () => enter(new ScopeTarget(runtime, scope, true), runtime, work),
        runtime.alarms,
      );
    // A conflict condemns the snapshot of the whole transaction, so only the outermost can try again.
    return await runScoped(
      runtime,
      { open: () => scope.nest(), close: () => undefined },
      { ...options, retries: 0 },
      work,
    );
  }
}

/** Runs `work` in transactions of its own from `source`. */
export function runScoped<Value>(
  runtime: Runtime,
  source: ScopeSource,
  options: Checked<TransactionOptions>,
  work: TransactionWork<Value>,
): Promise<Value> {
  return runOwn(source, runtime, options, (scope) => enter(new ScopeTarget(runtime, scope), runtime, work));
}

/** Calls `work` with a handle on `control`, which an ambient data source stands for meanwhile. */
export function enter<Value>(
  control: TransactionControl,
  { ambient }: Runtime,
  work: TransactionWork<Value>,
): Value | Promise<Value> {
  const transaction = new Transaction(control);
  return ambient ? ambient.run(control, work, transaction) : work(transaction);
}
