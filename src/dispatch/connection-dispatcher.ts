import { NO_OPTIONS, type Checked } from '../config/check-options';
import type { Execution } from '../contract/execution';
import type { TransactionMode } from '../contract/transaction-mode';
import { refusal } from '../errors/millrace-error';
import type { Lease } from '../pool/lease';
import type { Route } from '../routing/route';
import { requireLevel, type RoutingOptions } from '../routing/router';
import { checkSameRoute } from '../transaction/joining';
import type { TransactionOptions } from '../transaction/options';
import { TransactionScope } from '../transaction/scope';
import type { Ambient } from './ambient';
import { ownChannel, type CursorChannel, type Dispatcher, type Executor, type Work } from './dispatcher';
import type { QueryOptions } from './options';
import { runScoped, TransactionDispatcher } from './transaction-dispatcher';

/** Who opened the connection's transaction, and so may end it. */
type Opener = 'begin' | 'callback' | 'stream';

/** Runs statements on one borrowed connection, inside its transaction while it has one. */
export class ConnectionDispatcher implements Dispatcher, Executor {
  opener: Opener | undefined = undefined;
  #scope: TransactionScope | undefined = undefined;

  /** `mode` is kept here and sent with each transaction or statement, so there is nothing to leak to the next borrower. */
  constructor(
    readonly route: Route,
    readonly ambient: Ambient,
    readonly lease: Lease,
    public mode: TransactionMode | undefined,
  ) {}

  get scope(): TransactionScope | undefined {
    return this.#scope?.state === 'open' ? this.#scope : undefined;
  }

  begin(asked: TransactionMode & RoutingOptions, opener: Opener): TransactionScope {
    if (this.lease.isReleased) throw refusal('closed', 'The connection was already released.');
    if (this.#inside()) throw refusal('usage', 'A transaction is already open on this connection.');
    this.#check(asked);
    this.opener = opener;
    return (this.#scope = TransactionScope.begin(this.lease, this.route, this.#modeFor(asked)));
  }

  executorFor(options: RoutingOptions): Executor {
    const inside = this.#inside();
    if (inside === undefined && options !== NO_OPTIONS) this.#check(options);
    return inside?.executorFor(options) ?? this;
  }

  submit(execution: Execution, options: Checked<QueryOptions>): void {
    const states = options.isolation !== undefined || options.readOnly !== undefined;
    execution.mode = states ? { ...this.#modeFor(options), stated: true } : this.mode;
    this.lease.execute(execution);
  }

  async openCursorChannel(options: Checked<QueryOptions>): Promise<CursorChannel> {
    await this.lease.quiet();
    const inside = this.#inside();
    if (inside) return inside.executorFor(options).openCursorChannel(options);
    if (this.lease.inTransaction) return { execute: (execution) => this.submit(execution, options) };
    return ownChannel(this.begin(options, 'stream'));
  }

  runTransaction<Value>(options: Checked<TransactionOptions>, work: Work<Value>): Promise<Value> {
    const inside = this.#inside();
    if (inside) return inside.runTransaction(options, work);
    const { propagation = 'required' } = options;
    if (propagation !== 'required' && propagation !== 'requires-new' && propagation !== 'nested') {
      throw refusal('usage', `The propagation "${propagation}" starts no transaction, and this connection has none.`);
    }
    return runScoped(
      this.route,
      this.ambient,
      { open: () => this.begin(options, 'callback'), close: () => undefined },
      options,
      work,
    );
  }

  #inside(): TransactionDispatcher | undefined {
    const { scope } = this;
    if (scope === undefined) return undefined;
    // A statement that joined a stream's transaction would not be committed when it resolves.
    if (this.opener === 'stream')
      throw refusal(
        'usage',
        'A stream is open on this connection. To run statements while reading it, do both inside a transaction.',
      );
    return new TransactionDispatcher(this.route, this.ambient, scope.innermost, true);
  }

  #check(asked: RoutingOptions): void {
    requireLevel(this.route.dialect, asked.isolation);
    checkSameRoute(this.route.name, asked);
  }

  #modeFor({ isolation, readOnly, deferrable }: TransactionMode): TransactionMode {
    return { isolation: isolation ?? this.mode?.isolation, readOnly: readOnly ?? this.mode?.readOnly, deferrable };
  }
}
