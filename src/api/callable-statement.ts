import { bindEscape, checkEscapeValues, parseEscape, type CallEscape } from '../callable/escape';
import type { CallArguments } from '../callable/overloads';
import { checkOptions } from '../config/check-options';
import type { EscapeSyntaxCallMode } from '../config/options';
import { CALL_MODES } from '../config/schema';
import type { Row } from '../contract/result';
import type { CallResult } from '../contract/routines';
import { refusal } from '../errors/millrace-error';
import { runCall } from './call';
import { CALL_OPTIONS, type CallOptions } from './call-options';
import type { Target } from './target';

export interface PrepareCallOptions {
  /** Overrides the setting of that name. */
  readonly escapeSyntaxCallMode?: EscapeSyntaxCallMode;
}

/** A call in JDBC's escape syntax. It holds nothing on the server but the cursors that it is still streaming. */
export class CallableStatement<Out = Row, Return = unknown> implements AsyncDisposable {
  readonly #target: Target;
  readonly #escape: CallEscape;
  readonly #mode: EscapeSyntaxCallMode | undefined;
  readonly #registered = new Set<number | string>();
  /** As in JDBC, the next execution closes the cursors of the one before. */
  #streaming: AsyncDisposable | undefined;
  #isClosed = false;

  /** @internal */
  constructor(target: Target, text: string, options: PrepareCallOptions | undefined) {
    this.#target = target;
    this.#escape = parseEscape(text, target.shared.dialect.syntax);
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
    const placement = this.#target.place(checked);
    const mode = this.#mode ?? placement.runtime.settings.escapeSyntaxCallMode;
    const result = await runCall(placement, {
      name: this.#escape.name,
      bind: (signature) => bindEscape(this.#escape, mode, this.#registered, values, signature),
      options: checked,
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
