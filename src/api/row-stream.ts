import type { OpenCursor } from '../callable/cursors';
import type { Checked } from '../config/check-options';
import { abortError, type Execution } from '../contract/execution';
import { ownExecution } from '../contract/own-statements';
import type { Cursor } from '../contract/plan';
import { NO_FIELDS, type Field } from '../contract/result';
import { createExecution } from '../dispatch/create-execution';
import type { CursorChannel } from '../dispatch/dispatcher';
import type { StreamOptions } from '../dispatch/options';
import { deadlineOf } from '../dispatch/own-queries';
import { userTypesOf } from '../dispatch/results';
import { MillraceError, refusal } from '../errors/millrace-error';
import type { Route } from '../routing/route';
import { internalStatement, type Statement } from '../statements/statement';
import { offAbort, onAbort } from '../time/abort';

interface StreamSource {
  readonly route: Route;
  readonly statement: Statement;
  readonly values: readonly unknown[];
  readonly encoded: readonly unknown[];
  readonly options: Checked<StreamOptions>;
  readonly open: () => Promise<CursorChannel>;
  /** Absent where the first fetch opens the cursor. */
  readonly existing?: OpenCursor;
}

const DEFAULT_FETCH_SIZE = 1000;
const DONE: IteratorResult<never> = Object.freeze({ value: undefined, done: true });

/**
 * The rows of a statement, to read with `for await`. Finishing or leaving the loop frees the connection; a stream that
 * is abandoned midway keeps it. `Readable.from()` makes a Node stream of it.
 */
export class RowStream<R> implements AsyncIterableIterator<R>, AsyncDisposable {
  /** The columns. Empty until the first rows have been fetched. */
  fields: readonly Field[] = NO_FIELDS;
  /** Undefined once there is nothing more to fetch. */
  #source: StreamSource | undefined;
  #channel: CursorChannel | undefined;
  readonly #cursor: Cursor;
  #fetching: Execution | undefined;
  /** To be thrown by the next call of `next`. */
  #error: MillraceError | undefined;
  /** Outlives `#source`, as the rows of the last fetch can be aborted too. */
  readonly #signal: AbortSignal | undefined;
  #closing = false;
  #rows: R[] = [];
  #position = 0;
  #turn: Promise<unknown> = Promise.resolve();
  #queued = 0;

  /** @internal */
  constructor(source: StreamSource | MillraceError) {
    if (source instanceof Error) this.#error = source;
    else this.#source = source;
    this.#signal = this.#source?.options.signal;
    const existing = this.#source?.existing;
    this.#cursor = {
      fetchSize: this.#source?.options.fetchSize ?? DEFAULT_FETCH_SIZE,
      name: existing?.name,
      handle: undefined,
      exhausted: false,
    };
    this.#channel = existing?.channel;
    if (existing && this.#signal) onAbort(this.#signal, this.#onAbort);
  }

  /** Gives the stream itself, so its rows can be read only once. */
  [Symbol.asyncIterator](): this {
    return this;
  }

  /**
   * Gives the next row, and fetches more when needed. Rejects if the statement fails. If you call this yourself and
   * stop before the end, call `return()`.
   */
  next(): Promise<IteratorResult<R>> {
    // An async generator would cost several promises for each row.
    if (this.#queued === 0 && this.#position < this.#rows.length && !this.#signal?.aborted) {
      return Promise.resolve({ value: this.#rows[this.#position++], done: false });
    }
    return this.#inTurn((): Promise<IteratorResult<R>> => this.#advance());
  }

  /**
   * Closes the cursor and frees the connection, dropping any unread rows. `for await` calls it when you leave the loop.
   */
  return(): Promise<IteratorResult<R>> {
    this.#closing = true;
    // In the caller's transaction a cancel would fail the whole of it, so there the fetch is left to finish.
    if (this.#channel?.end)
      this.#fetching?.interrupt(new MillraceError('aborted', 'The stream was closed while it was fetching.'));
    return this.#inTurn(async (): Promise<IteratorResult<R>> => {
      this.#rows = [];
      await this.#finish(this.#error === undefined);
      this.#error = undefined;
      return DONE;
    });
  }

  /** Calls `return()` at the end of an `await using` block. */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.return();
  }

  async #inTurn<Value>(step: () => Promise<Value>): Promise<Value> {
    const before = this.#queued++ > 0 ? this.#turn : undefined;
    let release!: () => void;
    this.#turn = new Promise((resolve: (value: void) => void): void => void (release = resolve));
    try {
      if (before) await before;
      return await step();
    } finally {
      this.#queued--;
      release();
    }
  }

  async #advance(): Promise<IteratorResult<R>> {
    try {
      while (!this.#error && this.#source && this.#position >= this.#rows.length) await this.#fetch(this.#source);
    } catch (error) {
      this.#error = error as MillraceError;
    }
    if (this.#signal?.aborted && this.#position < this.#rows.length)
      this.#error ??= abortError(this.#signal).with({ safeToRetry: false });
    const error = this.#error;
    if (!error) return this.#position < this.#rows.length ? { value: this.#rows[this.#position++], done: false } : DONE;
    this.#rows = [];
    await this.#finish(false);
    this.#error = undefined;
    throw error;
  }

  async #fetch({ route, statement, values, encoded, options, open }: StreamSource): Promise<void> {
    const cursor = this.#cursor;
    if (this.#channel === undefined) {
      this.#channel = await open();
      if (options.signal) onAbort(options.signal, this.#onAbort);
      if (this.#closing) throw refusal('aborted', 'The stream was closed before it had started.');
    }
    this.#fetching = createExecution(route, statement, values, options, { plan: { type: 'fetch', cursor }, encoded });
    this.#channel.execute(this.#fetching);
    const result = await this.#fetching.promise;
    this.#fetching = undefined;
    const userTypes = userTypesOf(route);
    const { rows, fields } = userTypes ? await userTypes.parseOn(this.#channel, result, options) : result;
    this.#rows = rows as R[];
    this.#position = 0;
    this.fields = fields;
    // An abort that lost the race with the fetch has promised a rollback.
    if (cursor.exhausted) await this.#finish(this.#error === undefined);
  }

  /** Gives the connection back without waiting for the consumer, which may never ask again. */
  readonly #onAbort = (): void => {
    const error = abortError(this.#signal as AbortSignal);
    this.#error = error.with({ safeToRetry: this.#channel?.end !== undefined });
    void this.#inTurn((): Promise<void> => this.#finish(false));
    this.#rows = [];
  };

  async #finish(succeeded: boolean): Promise<void> {
    const source = this.#source;
    const channel = this.#channel;
    this.#source = this.#channel = undefined;
    if (!source || !channel) return;
    if (source.options.signal) offAbort(source.options.signal, this.#onAbort);
    if (channel.end) return channel.end(succeeded);
    const deadline = deadlineOf(source.route, { timeout: source.options.timeout });
    const close = ownExecution(source.statement, deadline, { plan: { type: 'close-cursor', cursor: this.#cursor } });
    channel.execute(close);
    // If it fails, the cursor ends with its transaction.
    await close.promise.catch((): void => undefined);
    await source.existing?.onFinished(succeeded);
  }
}

/** @internal */
export function streamOfCursor(
  route: Route,
  existing: OpenCursor,
  options: Checked<StreamOptions>,
): RowStream<unknown> {
  const open = (): Promise<CursorChannel> => Promise.resolve(existing.channel);
  const statement = internalStatement('FETCH', 'other');
  return new RowStream({ route, statement, values: [], encoded: [], options, open, existing });
}
