import { Readable, Writable } from 'node:stream';
import type { Execution } from '../contract/execution';
import type { CopyInPlan, CopyOutPlan, CopyTarget } from '../contract/plan';
import type { QueryResult } from '../contract/result';
import { MillraceError } from '../errors/millrace-error';

/** Submits the statement. Throws if it cannot. */
type StartCopy = (plan: CopyInPlan | CopyOutPlan) => Execution;

/** The callback that Node gives a stream's own methods. */
type Done = (error?: Error | null) => void;

/** Stops a copy that is still running, and calls `done` once it has ended. */
function stopCopy(execution: Execution | undefined, error: Error | null, done: Done): void {
  if (execution === undefined) return done(error);
  execution.interrupt(new MillraceError('aborted', 'The COPY stream was destroyed.'));
  const finish = (): void => done(error);
  execution.promise.then(finish, finish);
}

/**
 * The writable stream that `copyFrom` gives. End it to store the rows; destroying it before that stores nothing. Every
 * failure is an `'error'` event, so use `pipeline` or add a listener.
 */
export class CopyFromStream extends Writable {
  /** The number of rows stored. It is set before the `'finish'` event. */
  rowCount = 0;
  #execution: Execution | undefined;
  #target: CopyTarget | undefined;
  /** A write or the end that came before the server was ready. */
  #early: ((target: CopyTarget) => void) | undefined;
  #finished: Done | undefined;

  /** @internal */
  constructor(start: StartCopy) {
    super({ highWaterMark: 64 * 1024 });
    const onOpen = (target: CopyTarget): void => {
      this.#target = target;
      this.#early?.(target);
    };
    try {
      this.#execution = start({ type: 'copy-in', onOpen });
      this.#execution.promise.then(this.#onStored, (error: Error): void => void this.destroy(error));
    } catch (error) {
      this.destroy(error as Error);
    }
  }

  /** @hidden */
  override _write(chunk: Buffer, _encoding: BufferEncoding, done: Done): void {
    this.#whenOpen((target: CopyTarget): void => target.write(chunk, done));
  }

  /** @hidden */
  override _final(done: Done): void {
    this.#finished = done;
    this.#whenOpen((target: CopyTarget): void => target.end());
  }

  /** @hidden */
  override _destroy(error: Error | null, done: Done): void {
    stopCopy(this.#execution, error, done);
  }

  #whenOpen(step: (target: CopyTarget) => void): void {
    if (this.#target) step(this.#target);
    else this.#early = step;
  }

  readonly #onStored = ({ rowCount }: QueryResult<unknown>): void => {
    this.rowCount = rowCount;
    if (this.#finished) this.#finished();
    else this.destroy(new MillraceError('usage', 'The server ended the COPY before the stream did.'));
  };
}

/**
 * The readable stream of bytes that `copyTo` gives. Read it to its end or destroy it, as it keeps its connection until
 * then. Every failure is an `'error'` event, so use `pipeline` or add a listener.
 */
export class CopyToStream extends Readable {
  /** The number of rows that the server sent. It is set before the `'end'` event. */
  rowCount = 0;
  #execution: Execution | undefined;
  #resume: (() => void) | undefined;

  /** @internal */
  constructor(start: StartCopy) {
    super({ highWaterMark: 256 * 1024 });
    const onData = (chunk: Buffer, resume: () => void): boolean => {
      this.#resume = resume;
      return this.destroyed || this.push(chunk);
    };
    try {
      this.#execution = start({ type: 'copy-out', onData });
      this.#execution.promise.then(this.#onSent, (error: Error): void => void this.destroy(error));
    } catch (error) {
      this.destroy(error as Error);
    }
  }

  /** @hidden */
  override _read(): void {
    this.#resume?.();
  }

  /** @hidden */
  override _destroy(error: Error | null, done: Done): void {
    stopCopy(this.#execution, error, done);
  }

  readonly #onSent = ({ rowCount }: QueryResult<unknown>): void => {
    this.rowCount = rowCount;
    this.push(null);
  };
}
