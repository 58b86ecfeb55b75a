import type { Checked } from '../config/check-options';
import { refusal } from '../errors/millrace-error';
import type { Route } from '../routing/route';
import type { RoutingOptions } from '../routing/router';
import { runHooks } from '../transaction/boundary';
import { Limit } from '../transaction/limit';
import type { TransactionOptions } from '../transaction/options';
import type { Hook } from '../transaction/scope';
import type { Ambient } from './ambient';
import type { CallbackDispatcher, Executor, Work } from './dispatcher';

/** What it needs of a data source's dispatcher. */
interface Pools {
  readonly route: Route;
  readonly ambient: Ambient;
  poolFor(options: RoutingOptions): Executor;
  start<Value>(options: Checked<TransactionOptions>, work: Work<Value>): Promise<Value>;
}

/** Stands in for a transaction under a propagation that runs without one. Each statement commits, in the mode asked for. */
class AutocommitDispatcher implements CallbackDispatcher {
  readonly isActive = false;
  readonly isRollbackOnly = false;
  readonly hooks = { afterCommit: [] as Hook[], afterRollback: [] as Hook[] };
  readonly route: Route;
  readonly #pools: Pools;
  readonly #asked: RoutingOptions;
  readonly #limit: Limit | undefined;

  constructor(pools: Pools, { isolation, readOnly, route, after }: RoutingOptions, limit: Limit | undefined) {
    if (after !== undefined) throw refusal('usage', 'Without a transaction, give "after" to each statement.');
    this.route = pools.route;
    this.#pools = pools;
    this.#asked = { isolation, readOnly, route };
    this.#limit = limit;
  }

  setRollbackOnly(): void {
    throw refusal('usage', 'There is no transaction to roll back: the propagation ran this callback without one.');
  }

  addHook(when: 'afterCommit' | 'afterRollback', hook: Hook): void {
    this.hooks[when].push(hook);
  }

  executorFor(options: RoutingOptions): Executor {
    if (this.#limit?.error) throw this.#limit.error;
    return this.#pools.poolFor({ ...this.#asked, ...options });
  }

  runTransaction<Value>(options: Checked<TransactionOptions>, work: Work<Value>): Promise<Value> {
    return this.#pools.start({ ...this.#asked, ...options }, work);
  }
}

export async function runWithoutTransaction<Value>(
  pools: Pools,
  options: Checked<TransactionOptions>,
  work: Work<Value>,
): Promise<Value> {
  const limit = Limit.of(pools.route.alarms, options);
  try {
    if (limit?.error) throw limit.error;
    const inside = new AutocommitDispatcher(pools, options, limit);
    const running = pools.ambient.enter(inside, work);
    const value = await (limit ? limit.race(running) : running);
    await pools.ambient.outside(() => runHooks({ hooks: inside.hooks, state: 'committed' }));
    return value;
  } finally {
    limit?.dispose();
  }
}
