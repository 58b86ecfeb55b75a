import { ownExecution } from '../../contract/own-statements';
import type { Lease } from '../../pool/lease';
import type { PooledConnection } from '../../pool/pooled-connection';
import { internalStatement } from '../../statements/statement';
import type { PoolClient } from '../types/pool-config';

const ROLLBACK = internalStatement('ROLLBACK', 'transaction');

/** One client of a pool, and its connection in Millrace's pool. */
export class PooledClient {
  connection: PooledConnection | undefined = undefined;
  isCheckedOut = false;
  /** How often it has been released. */
  uses = 0;
  /** The borrower is `pool.query`, whose BEGIN the next `pool.query` expects to find. */
  keepsTransaction = false;
  /** The borrower found a transaction open, left there by `pool.query('BEGIN')`. */
  #foundTransaction = false;
  #isReclaiming = false;

  /** `onIdleError` hears the client's errors while it has no borrower. */
  constructor(
    readonly client: PoolClient,
    readonly onIdleError: (error: Error) => void,
  ) {
    client._lifecycle.reclaim = (): void => this.#reclaim();
    client.on('error', onIdleError);
    // `using` reads these at its declaration, so each reading belongs to the borrower of that moment.
    const disposal = { get: (): (() => Promise<void>) => this.#releaseOfBorrower(), configurable: true };
    Object.defineProperties(client, { [Symbol.asyncDispose]: disposal, [Symbol.dispose]: disposal });
  }

  checkOut(lease: Lease): void {
    const lifecycle = this.client._lifecycle;
    this.isCheckedOut = true;
    this.keepsTransaction = false;
    this.client.off('error', this.onIdleError);
    this.#foundTransaction = lease.inTransaction;
    lifecycle.whenDrained = undefined;
    lifecycle.attach(lease);
  }

  /** The borrower has let go of the client. */
  disown(): void {
    this.isCheckedOut = false;
    this.client.on('error', this.onIdleError);
  }

  /** Closes the connection. The client reports no error after this. */
  discard(): void {
    this.client._lifecycle.isEnding = true;
    void this.connection?.close('discarded');
  }

  /** Gives the lease back once the queries already issued have run, and rolls back what a borrower left open. */
  checkIn(keepsTransaction: boolean): void {
    const lifecycle = this.client._lifecycle;
    if (!lifecycle.isIdle) {
      lifecycle.whenDrained = (): void => this.checkIn(keepsTransaction);
      return;
    }
    const { lease } = lifecycle;
    lifecycle.lease = undefined;
    if (lease?.inTransaction && !keepsTransaction && !this.#foundTransaction) {
      const { alarms, settings } = lifecycle.route;
      const rollback = ownExecution(ROLLBACK, { alarms, timeout: settings.connectTimeout });
      rollback.promise.catch(() => this.connection?.close('reset-failed'));
      lease.execute(rollback);
    }
    void lease?.release();
  }

  #releaseOfBorrower(): () => Promise<void> {
    const { uses } = this;
    return (): Promise<void> => {
      if (this.isCheckedOut && this.uses === uses) this.client.release();
      return Promise.resolve();
    };
  }

  #reclaim(): void {
    if (this.#isReclaiming || this.connection === undefined) return;
    this.#isReclaiming = true;
    this.connection.claim((lease) => {
      this.#isReclaiming = false;
      this.client._lifecycle.attach(lease);
      this.checkIn(true);
    });
  }
}
