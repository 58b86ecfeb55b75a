import { NO_OPTIONS, type Checked } from '../config/check-options';
import type { Execution } from '../contract/execution';
import { refusal } from '../errors/millrace-error';
import type { Route } from '../routing/route';
import { requireLevel, type RoutingOptions } from '../routing/router';
import { runJoined, runOwn, type ScopeSource } from '../transaction/boundary';
import { checkJoin, needsServerLevel } from '../transaction/joining';
import type { TransactionOptions } from '../transaction/options';
import type { Hook, TransactionScope } from '../transaction/scope';
import type { Ambient } from './ambient';
import type { CallbackDispatcher, CursorChannel, Executor, Work } from './dispatcher';
import { serverLevel } from './own-queries';

/** Runs statements in one transaction or savepoint. `joined`: it is someone else's to end. */
export class TransactionDispatcher implements CallbackDispatcher, Executor {
  constructor(
    readonly route: Route,
    readonly ambient: Ambient,
    readonly scope: TransactionScope,
    readonly joined: boolean = false,
  ) {}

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

  executorFor(options: RoutingOptions): Executor {
    if (options !== NO_OPTIONS) {
      requireLevel(this.route.dialect, options.isolation);
      checkJoin(this.scope, this.route.name, options);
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

  openCursorChannel(): Promise<CursorChannel> {
    return Promise.resolve(this.scope);
  }

  async runTransaction<Value>(options: Checked<TransactionOptions>, work: Work<Value>): Promise<Value> {
    const { route, ambient, scope } = this;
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
    requireLevel(route.dialect, options.isolation);
    checkJoin(scope, route.name, options, needsServerLevel(scope, options) ? await serverLevel(this) : undefined);
    if (propagation !== 'nested')
      return await runJoined(
        scope,
        options,
        () => ambient.enter(new TransactionDispatcher(route, ambient, scope, true), work),
        route.alarms,
      );
    // A conflict condemns the snapshot of the whole transaction, so only the outermost can try again.
    return await runScoped(
      route,
      ambient,
      { open: () => scope.nest(), close: () => undefined },
      { ...options, retries: 0 },
      work,
    );
  }
}

/** Runs `work` in transactions of its own from `source`. */
export function runScoped<Value>(
  route: Route,
  ambient: Ambient,
  source: ScopeSource,
  options: Checked<TransactionOptions>,
  work: Work<Value>,
): Promise<Value> {
  return runOwn(source, { alarms: route.alarms, ambient }, options, (scope) =>
    ambient.enter(new TransactionDispatcher(route, ambient, scope), work),
  );
}
