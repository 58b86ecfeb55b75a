/* eslint-disable @typescript-eslint/no-require-imports -- loaded on first use */
import type { Checked } from '../config/check-options';
import type { TransactionMode } from '../contract/transaction-mode';
import { refusal } from '../errors/millrace-error';
import { onFirstUse } from '../loading/on-first-use';
import { Lease } from '../pool/lease';
import type { Route } from '../routing/route';
import type { Router, RoutingOptions } from '../routing/router';
import type { TransactionOptions } from '../transaction/options';
import type { TransactionScope } from '../transaction/scope';
import type { Ambient } from './ambient';
import type { Dispatcher, Executor, Work } from './dispatcher';
import { PoolExecutor, scopes } from './pool-executor';

const transactions = onFirstUse(() => require('./transaction-dispatcher') as typeof import('./transaction-dispatcher'));
const autocommit = onFirstUse(() => require('./autocommit-dispatcher') as typeof import('./autocommit-dispatcher'));

const NO_MODE: TransactionMode = {};

/** Sends a data source's statements to the pool of their route; with `ambient`, to the transaction that the caller is in. */
export class DataSourceDispatcher implements Dispatcher {
  readonly route: Route;
  readonly #router: Router;
  /** For a statement that asks for no route and no mode. */
  readonly #usual: PoolExecutor;

  constructor(
    router: Router,
    readonly ambient: Ambient,
  ) {
    this.route = router.primary;
    this.#router = router;
    this.#usual = new PoolExecutor(router, router.usual);
  }

  executorFor(options: RoutingOptions): Executor {
    return this.ambient.current?.executorFor(options) ?? this.poolFor(options);
  }

  /** Ignores any ambient transaction. */
  poolFor(options: RoutingOptions): PoolExecutor {
    if (options.isolation === undefined && options.readOnly === undefined && options.route === undefined)
      return this.#usual;
    return new PoolExecutor(this.#router, this.#router.resolve(options));
  }

  runTransaction<Value>(options: Checked<TransactionOptions>, work: Work<Value>): Promise<Value> {
    const { isOn, current } = this.ambient;
    const { propagation = 'required' } = options;
    if (!isOn && options.propagation !== undefined && propagation !== 'requires-new') {
      throw refusal(
        'usage',
        `The propagation "${propagation}" needs the setting "ambient: true", without which a data source knows of no running transaction.`,
      );
    }
    const leavesCurrent = propagation === 'requires-new' || propagation === 'not-supported';
    return current && !leavesCurrent
      ? current.runTransaction({ ...options, propagation }, work)
      : this.start(options, work);
  }

  /** Runs `work` as its propagation says for when no transaction is running. */
  start<Value>(options: Checked<TransactionOptions>, work: Work<Value>): Promise<Value> {
    const { propagation, deferrable, after } = options;
    const pool = this.poolFor(options);
    if (propagation === 'mandatory')
      throw refusal('usage', 'The propagation is "mandatory", but no transaction is running.');
    if (propagation === 'supports' || propagation === 'not-supported' || propagation === 'never')
      return autocommit().runWithoutTransaction(this, options, work);

    const { TransactionScope } = scopes();
    const mode = deferrable === undefined ? (pool.mode ?? NO_MODE) : { ...pool.mode, deferrable };
    let held: Lease;
    const begin = (lease: Lease): TransactionScope => TransactionScope.begin((held = lease), pool.route, mode);
    const open = (signal: AbortSignal | undefined): TransactionScope | Promise<TransactionScope> => {
      const lease = pool.acquire(after, signal);
      return lease instanceof Lease ? begin(lease) : lease.then(begin);
    };
    const source = { open, close: (): void => void held.release() };
    return transactions().runScoped(pool.route, this.ambient, source, options, work);
  }
}
