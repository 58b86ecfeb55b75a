import { abortError } from '../contract/execution';
import { refusal, type MillraceError } from '../errors/millrace-error';
import { offAbort, onAbort } from '../time/abort';
import { Alarm, type Alarms } from '../time/alarms';

/** A transaction's timeout and its caller's signal, as one signal whose reason is the error to report. */
export class Limit {
  readonly #controller = new AbortController();
  readonly #alarms: Alarms;
  readonly #alarm: Alarm;
  readonly #outer: AbortSignal | undefined;
  readonly #onOuterAbort = (): void => this.#controller.abort(abortError(this.#outer as AbortSignal));

  private constructor(alarms: Alarms, timeout: number, outer: AbortSignal | undefined) {
    this.#alarms = alarms;
    this.#outer = outer;
    this.#alarm = new Alarm(
      () =>
        this.#controller.abort(
          refusal('query-timeout', `The transaction did not finish within its timeout of ${timeout} ms.`),
        ),
      true,
    );
    if (timeout > 0) alarms.setIn(this.#alarm, timeout);
    if (outer?.aborted) this.#onOuterAbort();
    else if (outer) onAbort(outer, this.#onOuterAbort);
  }

  /** Undefined when there is nothing to limit by. */
  static of(alarms: Alarms, { timeout = 0, signal }: { timeout?: number; signal?: AbortSignal }): Limit | undefined {
    return timeout > 0 || signal ? new Limit(alarms, timeout, signal) : undefined;
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** A fresh copy of the error, once the limit has been reached. */
  get error(): MillraceError | undefined {
    return (this.signal.reason as MillraceError | undefined)?.with();
  }

  /** Waits for `work`, but no longer than the limit. `work` is left running then, and its outcome is dropped. */
  race<Value>(work: Value | Promise<Value>): Promise<Value> {
    return new Promise((resolve, reject) => {
      const stop = (): void => reject((this.signal.reason as MillraceError).with());
      if (this.signal.aborted) stop();
      else onAbort(this.signal, stop);
      void Promise.resolve(work)
        .then(resolve, reject)
        .finally(() => offAbort(this.signal, stop));
    });
  }

  dispose(): void {
    this.#alarms.clear(this.#alarm);
    if (this.#outer) offAbort(this.#outer, this.#onOuterAbort);
  }
}
