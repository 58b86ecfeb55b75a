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

export interface PrepareCallOptions {
  /** Overrides the setting of that name. */
  readonly escapeSyntaxCallMode?: EscapeSyntaxCallMode;
}

/** A call in JDBC's escape syntax. It holds nothing on the server but the cursors that it is still streaming. */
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
   * Says that a placeholder, counted from 1, or a parameter or placeholder by its name, is an output. The catalog knows that already, and
   * the type too, so this is optional: it is checked, and helps to choose between overloads.
   */
  registerOutParameter(parameter: number | string, _type?: unknown): this {
    if (typeof parameter !== 'string' && !(Number.isInteger(parameter) && parameter >= 1)) {
      throw refusal('usage', "registerOutParameter() takes a placeholder's position, from 1, or a parameter's name.");
    }
    this.#registered.add(parameter);
    return this;
  }

  /** `values` are for the IN and INOUT placeholders only: an array for `?`, and an object for `:name`. */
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

  close(): Promise<void> {
    this.#isClosed = true;
    return this.#closeCursors();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #closeCursors(): Promise<void> {
    const streaming = this.#streaming;
    this.#streaming = undefined;
    await streaming?.[Symbol.asyncDispose]();
  }
}
