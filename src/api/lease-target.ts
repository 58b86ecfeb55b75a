import { NO_OPTIONS, type Checked } from '../config/check-options';
import type { Execution } from '../contract/execution';
import type { TransactionMode } from '../contract/transaction-mode';
import { refusal } from '../errors/millrace-error';
import type { Lease } from '../pool/lease';
import { requireLevel, type RoutingOptions } from '../routing/router';
import { checkSameRoute } from '../transaction/joining';
import type { TransactionOptions } from '../transaction/options';
import { TransactionScope } from '../transaction/scope';
import type { QueryOptions } from './call-options';
import type { CursorChannel } from './row-stream';
import type { Runtime, Shared } from './runtime';
import { runScoped, ScopeTarget } from './scope-target';
import { ownChannel, type Placement, type Target, type TransactionWork } from './target';

/** Who opened the connection's transaction, and so may end it. */
type Opener = 'begin' | 'callback' | 'stream';

/** Statements on one borrowed connection, inside its transaction while it has one. */
export class LeaseTarget implements Target, Placement {
  opener: Opener | undefined = undefined;
  #scope: TransactionScope | undefined = undefined;

  /** `mode` is kept here and sent with each transaction or statement, so there is nothing to leak to the next borrower. */
  constructor(
    readonly runtime: Runtime,
    readonly lease: Lease,
    public mode: TransactionMode | undefined,
  ) {}

  get shared(): Shared {
    return this.runtime;
  }

  get scope(): TransactionScope | undefined {
    return this.#scope?.state === 'open' ? this.#scope : undefined;
  }

  begin(asked: TransactionMode & RoutingOptions, opener: Opener): TransactionScope {
    if (this.lease.isReleased) throw refusal('closed', 'The connection was already released.');
    if (this.#inside()) throw refusal('usage', 'A transaction is already open on this connection.');
    this.#check(asked);
    this.opener = opener;
    return (this.#scope = TransactionScope.begin(this.lease, this.runtime, this.#modeFor(asked)));
  }

  place(options: RoutingOptions): Placement {
    const inside = this.#inside();
    if (inside === undefined && options !== NO_OPTIONS) this.#check(options);
    return inside?.place(options) ?? this;
  }

  submit(execution: Execution, options: Checked<QueryOptions>): void {
    const states = options.isolation !== undefined || options.readOnly !== undefined;
    execution.mode = states ? { ...this.#modeFor(options), stated: true } : this.mode;
    this.lease.execute(execution);
  }

  async openChannel(options: Checked<QueryOptions>): Promise<CursorChannel> {
    await this.lease.quiet();
    const inside = this.#inside();
    if (inside) return inside.place(options).openChannel(options);
    if (this.lease.inTransaction) return { execute: (execution) => this.submit(execution, options) };
    return ownChannel(this.begin(options, 'stream'));
  }

  runTransaction<Value>(options: Checked<TransactionOptions>, work: TransactionWork<Value>): Promise<Value> {
    const inside = this.#inside();
    if (inside) return inside.runTransaction(options, work);
    const { propagation = 'required' } = options;
    if (propagation !== 'required' && propagation !== 'requires-new' && propagation !== 'nested') {
      throw refusal('usage', `The propagation "${propagation}" starts no transaction, and this connection has none.`);
    }
    return runScoped(
      this.runtime,
      { open: () => this.begin(options, 'callback'), close: () => undefined },
      options,
      work,
    );
  }

  #inside(): ScopeTarget | undefined {
    const { scope } = this;
    if (scope === undefined) return undefined;
    // A statement that joined a stream's transaction would not be committed when it resolves.
    if (this.opener === 'stream')
      throw refusal(
        'usage',
        'A stream is open on this connection. To run statements while reading it, do both inside a transaction.',
      );
    return new ScopeTarget(this.runtime, scope.innermost, true);
  }

  #check(asked: RoutingOptions): void {
    requireLevel(this.runtime.dialect, asked.isolation);
    checkSameRoute(this.runtime.route, asked);
  }

  #modeFor({ isolation, readOnly, deferrable }: TransactionMode): TransactionMode {
    return { isolation: isolation ?? this.mode?.isolation, readOnly: readOnly ?? this.mode?.readOnly, deferrable };
  }
}
