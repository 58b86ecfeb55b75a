import { AsyncLocalStorage } from 'node:async_hooks';
import type { CallbackDispatcher, Work } from './dispatcher';

/** With the setting `ambient`, knows which transaction's callback the running code is in. Without it, knows of none. */
export class Ambient {
  readonly #storage: AsyncLocalStorage<CallbackDispatcher | undefined> | undefined;

  constructor(readonly isOn: boolean) {
    this.#storage = isOn ? new AsyncLocalStorage() : undefined;
  }

  /** What the data source's own methods stand for at this moment. */
  get current(): CallbackDispatcher | undefined {
    return this.#storage?.getStore();
  }

  /** Calls `work`, with `inside` as the current one for all that it starts. */
  enter<Value>(inside: CallbackDispatcher, work: Work<Value>): Value | Promise<Value> {
    return this.#storage ? this.#storage.run(inside, work, inside) : work(inside);
  }

  /** Calls `run` apart from any transaction. */
  outside<Value>(run: () => Value): Value {
    return this.#storage ? this.#storage.run(undefined, run) : run();
  }
}
