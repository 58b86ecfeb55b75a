import { abortError } from '../../contract/execution';
import { rejectAtCaller } from '../../errors/caller-stack';
import type { MillraceError } from '../../errors/millrace-error';
import type { ManagedPool, QueuedCaller } from '../../pool/sizing/managed-pool';
import type { Attempts } from '../../pool/sizing/sizer';
import { offAbort, onAbort } from '../../time/abort';

/** A caller that waits for one of the wrapped pool's resources. */
export class Borrower<Resource> implements QueuedCaller<Borrower<Resource>> {
  previous: Borrower<Resource> | undefined = undefined;
  next: Borrower<Resource> | undefined = undefined;
  since = 0;
  attempts: Attempts | undefined = undefined;
  readonly promise: Promise<Resource>;
  #resolve!: (outcome: Resource | Promise<never>) => void;
  #stopWatching: (() => void) | undefined = undefined;

  constructor(pool: ManagedPool<Borrower<Resource>>, signal: AbortSignal | undefined) {
    this.promise = new Promise((resolve): void => void (this.#resolve = resolve));
    if (signal === undefined) return;
    const abort = (): void => pool.withdraw(this, abortError(signal));
    onAbort(signal, abort);
    this.#stopWatching = (): void => offAbort(signal, abort);
  }

  grant(resource: Resource): void {
    this.#stopWatching?.();
    this.#resolve(resource);
  }

  fail(error: MillraceError): void {
    this.#stopWatching?.();
    this.#resolve(rejectAtCaller(error));
  }
}
