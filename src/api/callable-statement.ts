import { runCall } from '../callable/call';
import { bindEscape, checkEscapeValues, parseEscape, type CallEscape } from '../callable/escape';
import { CALL_OPTIONS, type CallOptions } from '../callable/options';
import type { CallArguments } from '../callable/overloads';
import { checkOptions } from '../config/check-options';
import type { EscapeSyntaxCallMode } from '../config/options';
import { CALL_MODES } from '../config/schema';
import type { Row } from '../contract/result';
import type { CallResult } from '../contract/routines';
import type { Dispatcher } from '../dispatch/dispatcher';
import { refusal } from '../errors/millrace-error';
import { streamOfCursor } from './row-stream';

/** The options of `prepareCall`. */
export interface PrepareCallOptions {
  /** Whether this call may mean a function, a procedure or either. Default: the setting of the same name. */
  readonly escapeSyntaxCallMode?: EscapeSyntaxCallMode;
}

/**
 * A call of a stored routine in JDBC's escape syntax, made by `prepareCall`. It needs closing only if it was executed
 * with `fetchSize`, whose cursors stay open on the server.
 */
export class CallableStatement<Out = Row, Return = unknown> implements AsyncDisposable {
  readonly #dispatcher: Dispatcher;
  readonly #escape: CallEscape;
  readonly #mode: EscapeSyntaxCallMode | undefined;
  readonly #registered = new Set<number | string>();
  /** As in JDBC, the next execution closes the cursors of the one before. */
  #streaming: AsyncDisposable | undefined;
  #isClosed = false;

  /** @internal */
  constructor(dispatcher: Dispatcher, text: string, options: PrepareCallOptions | undefined) {
    this.#dispatcher = dispatcher;
    this.#escape = parseEscape(text, dispatcher.route.dialect.syntax);
    this.#mode = checkOptions(options, { escapeSyntaxCallMode: CALL_MODES }).escapeSyntaxCallMode;
  }

  /**
   * Marks a parameter as an output, by its name or by its placeholder's position, counted from 1. This is optional: it
   * is checked against the catalog and helps to choose between overloads, and the type is ignored. Throws a `usage`
   * error for anything but a name or a position.
   */
  registerOutParameter(parameter: number | string, _type?: unknown): this {
    if (typeof parameter !== 'string' && !(Number.isInteger(parameter) && parameter >= 1)) {
      throw refusal('usage', "registerOutParameter() takes a placeholder's position, from 1, or a parameter's name.");
    }
    this.#registered.add(parameter);
    return this;
  }

  /**
   * Calls the routine, after closing any cursors of the previous execution. Give values for the IN and INOUT
   * placeholders only: an array for `?`, or an object for `:name`. Rejects with `usage` if they do not fit the routine,
   * and with `closed` after `close()`.
   */
  async execute(values: CallArguments = [], options?: CallOptions): Promise<CallResult<Out, Return>> {
    if (this.#isClosed) throw refusal('closed', 'The callable statement was closed.');
    checkEscapeValues(this.#escape, values);
    if (this.#streaming) await this.#closeCursors();
    const checked = checkOptions(options, CALL_OPTIONS);
    const executor = this.#dispatcher.executorFor(checked);
    const mode = this.#mode ?? executor.route.settings.escapeSyntaxCallMode;
    const result = await runCall(executor, {
      name: this.#escape.name,
      bind: (signature) => bindEscape(this.#escape, mode, this.#registered, values, signature),
      options: checked,
      streamOf: streamOfCursor,
    });
    if (Symbol.asyncDispose in result) this.#streaming = result as AsyncDisposable;
    return result as CallResult<Out, Return>;
  }

  /** Closes any cursors that are still open. After this, `execute` rejects with `closed`. */
  close(): Promise<void> {
    this.#isClosed = true;
    return this.#closeCursors();
  }

  /** Calls `close()` at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #closeCursors(): Promise<void> {
    const streaming = this.#streaming;
    this.#streaming = undefined;
    await streaming?.[Symbol.asyncDispose]();
  }
}
