import { abortError, type Execution, type ExecutionHolder } from '../contract/execution';
import { rejectAtCaller } from '../errors/caller-stack';
import type { MillraceError } from '../errors/millrace-error';
import { offAbort, onAbort } from '../time/abort';
import type { Lease } from './lease';
import type { Origin } from './lease-watch';
import type { PooledConnection } from './pooled-connection';
import type { QueuedCaller } from './sizing/managed-pool';
import type { Attempts } from './sizing/sizer';

export interface WaitingRoom {
  /** Takes a waiter out of the queue and fails it. */
  withdraw(waiter: Waiter, error: MillraceError): void;
}

/** A caller in the pool's queue. Statements and leases wait in one queue, so neither can starve the other. */
export abstract class Waiter implements QueuedCaller<Waiter> {
  previous: Waiter | undefined = undefined;
  next: Waiter | undefined = undefined;
  since = 0;
  attempts: Attempts | undefined = undefined;
  /** The statement to run, unless it waits for a lease. */
  abstract readonly execution: Execution | undefined;

  constructor(public room: WaitingRoom) {}

  abstract grant(connection: PooledConnection, now: number): void;

  abstract fail(error: MillraceError): void;
}

export class StatementWaiter extends Waiter implements ExecutionHolder {
  constructor(
    room: WaitingRoom,
    readonly execution: Execution,
  ) {
    super(room);
    execution.holder = this;
  }

  grant(connection: PooledConnection, now: number): void {
    connection.runShared(this.execution, now);
  }

  fail(error: MillraceError): void {
    this.execution.fail(error);
  }

  interrupt(_: Execution, reason: MillraceError): void {
    this.room.withdraw(
      this,
      reason.with({ message: `${reason.message} It was still waiting for a connection.`, safeToRetry: true }),
    );
  }
}

export class LeaseWaiter<Handle> extends Waiter {
  readonly execution = undefined;
  readonly promise: Promise<Handle>;
  readonly #wrap: (lease: Lease) => Handle;
  readonly #origin: Origin | undefined;
  #resolve!: (outcome: Handle | Promise<never>) => void;
  #stopWatching: (() => void) | undefined = undefined;

  constructor(
    room: WaitingRoom,
    signal: AbortSignal | undefined,
    origin: Origin | undefined,
    wrap: (lease: Lease) => Handle,
  ) {
    super(room);
    this.#origin = origin;
    this.#wrap = wrap;
    this.promise = new Promise(
      (resolve: (outcome: Handle | Promise<never>) => void): void => void (this.#resolve = resolve),
    );
    if (signal === undefined) return;
    const abort = (): void => this.room.withdraw(this, abortError(signal));
    onAbort(signal, abort);
    this.#stopWatching = (): void => offAbort(signal, abort);
  }

  grant(connection: PooledConnection, now: number): void {
    this.#stopWatching?.();
    this.#resolve(this.#wrap(connection.lend(now, this.#origin)));
  }

  fail(error: MillraceError): void {
    this.#stopWatching?.();
    this.#resolve(rejectAtCaller(error));
  }
}
