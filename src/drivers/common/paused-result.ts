import { NO_FIELDS, type Field, type QueryResult } from '../../contract/result';
import type { MillraceError } from '../../errors/millrace-error';

/** The flow of a result that a server pushes. */
export interface ResultFlow {
  pause(): void;
  resume(): void;
}

/**
 * A cursor for databases that send a whole result at once: it stops reading when a fetch's worth of rows is waiting.
 * The driver calls `push` for each row, then `end` once.
 */
export class PausedResult {
  fields: readonly Field[] = NO_FIELDS;
  /** Set by the driver before the first row. */
  flow: ResultFlow | undefined = undefined;
  isEnded = false;
  readonly #fetchSize: number;
  readonly #onChange: () => void;
  #rows: unknown[] = [];
  #error: MillraceError | undefined;
  #isPaused = false;
  #isDiscarding = false;

  /** `onChange` is called when `take` may have something new. */
  constructor(fetchSize: number, onChange: () => void) {
    this.#fetchSize = fetchSize;
    this.#onChange = onChange;
  }

  get error(): MillraceError | undefined {
    return this.#error;
  }

  get isExhausted(): boolean {
    return this.isEnded && this.#rows.length === 0 && this.#error === undefined;
  }

  push(row: unknown): void {
    if (this.#isDiscarding || this.#rows.push(row) < this.#fetchSize) return;
    this.#setPaused(true);
    this.#onChange();
  }

  end(error?: MillraceError): void {
    this.isEnded = true;
    this.#error = error;
    this.#setPaused(false);
    this.#onChange();
  }

  /** The next rows or the error; or undefined, and then it reads on until it has one of them. */
  take(): QueryResult<unknown> | MillraceError | undefined {
    if (this.#error) return this.#error;
    if (!this.isEnded && this.#rows.length < this.#fetchSize) return void this.#setPaused(false);
    const rows = this.#rows.splice(0, this.#fetchSize);
    return { rows, rowCount: rows.length, command: 'SELECT', fields: this.fields };
  }

  /** Reads on to the end, dropping the rows. */
  discard(): void {
    this.#isDiscarding = true;
    this.#rows = [];
    this.#setPaused(false);
  }

  #setPaused(paused: boolean): void {
    if (paused === this.#isPaused) return;
    this.#isPaused = paused;
    if (paused) this.flow?.pause();
    else this.flow?.resume();
  }
}
