/* eslint-disable @typescript-eslint/no-require-imports -- loaded on first use */
import type { Checked } from '../config/check-options';
import type { Execution } from '../contract/execution';
import type { TransactionMode } from '../contract/transaction-mode';
import { refusal, type MillraceError } from '../errors/millrace-error';
import { onFirstUse } from '../loading/on-first-use';
import type { Lease } from '../pool/lease';
import type { Route } from '../routing/route';
import type { Destination, Router } from '../routing/router';
import { ownChannel, type CursorChannel, type Executor } from './dispatcher';
import type { ConnectionOptions, QueryOptions, StreamOptions } from './options';

export const scopes = onFirstUse(() => require('../transaction/scope') as typeof import('../transaction/scope'));

/** Runs statements on any connection of one route's pool, in one mode. */
export class PoolExecutor implements Executor {
  readonly isPooled = true;
  readonly route: Route;
  readonly mode: TransactionMode | undefined;
  readonly #router: Router;

  constructor(router: Router, { route, mode }: Destination) {
    this.#router = router;
    this.route = route;
    this.mode = mode;
  }

  submit(execution: Execution, { after }: Checked<QueryOptions>): void {
    execution.mode = this.mode;
    if (after === undefined) this.route.pool.execute(execution);
    else void this.#submitAfter(execution, after);
  }

  acquire(after: string | undefined, signal: AbortSignal | undefined): Lease | Promise<Lease> {
    return this.#router.acquire(this.route, after, signal);
  }

  /** As `acquire`, giving what `wrap` makes of the lease. */
  borrow<Handle>({ after, signal }: ConnectionOptions, wrap: (lease: Lease) => Handle): Handle | Promise<Handle> {
    if (after === undefined) return this.route.pool.acquireAs(signal, wrap);
    return Promise.resolve(this.acquire(after, signal)).then(wrap);
  }

  async openCursorChannel({ after, signal }: Checked<StreamOptions>): Promise<CursorChannel> {
    const { TransactionScope } = scopes();
    const lease = await this.acquire(after, signal);
    return ownChannel(TransactionScope.begin(lease, this.route, this.mode ?? {}), () => lease.release());
  }

  async #submitAfter(execution: Execution, after: string): Promise<void> {
    const waiting = new AbortController();
    execution.promise.catch(() => waiting.abort());
    try {
      if (!execution.statement.isPlain)
        throw refusal('usage', 'The option "after" takes a single query. For anything else, give it to a transaction.');
      const lease = await this.acquire(after, waiting.signal);
      if (!execution.isSettled) lease.execute(execution);
      void lease.release();
    } catch (error) {
      execution.fail(error as MillraceError);
    }
  }
}
