import { serialize } from 'pg-protocol';
import type { QueryResult } from '../../../contract/result';
import { MillraceError } from '../../../errors/millrace-error';
import { newList } from '../../common/row-factory';
import { protocolError, unexpectedMessage } from '../errors';
import { Backend } from '../wire/messages';
import { RowsExchange } from './rows-exchange';

const COPY_NEEDS_A_STREAM = 'COPY to or from the client needs a stream: use copyFrom() or copyTo().';

/** Text without values in the simple protocol, which alone can hold several statements. */
export class SimpleExchange extends RowsExchange {
  readonly #results: QueryResult<unknown>[] = [];
  #completions = 0;

  override get isSimple(): boolean {
    return true;
  }

  /** A COMMIT that the server answers with an error, and not with CommandComplete, has rolled back. */
  override get isAtomic(): boolean {
    return this.execution.plan?.type === 'end';
  }

  override get isPastCommit(): boolean {
    const { plan, statement } = this.execution;
    const statements = plan?.type === 'end' ? 1 : statement.effects.verbs.length;
    return statements > 0 && this.#completions === statements && this.shape === undefined;
  }

  protected write(): void {
    this.started = true;
    if (!this.execution.internal) this.context.statements.countUnprepared();
    this.context.wire.writer.query(this.#prefix + this.execution.statement.text);
  }

  override get textOffset(): number {
    return this.#prefix.length;
  }

  get #prefix(): string {
    return this.framing ? `${this.framing.before.join('; ')}; ` : '';
  }

  override onMessage(type: Backend, buffer: Buffer, start: number, end: number): void {
    if (type === Backend.ParseComplete || type === Backend.BindComplete) throw unexpectedMessage(type);
    // The SELECTs that a rule adds to a statement each send their rows, and only the statement sends a command tag.
    if (type === Backend.RowDescription && this.readAs !== undefined)
      this.#keep({ rows: this.rows, rowCount: this.rows.length, command: 'SELECT', fields: this.readAs.fields });
    if (type === Backend.CopyIn) this.context.wire.send(serialize.copyFail(COPY_NEEDS_A_STREAM));
    if (type === Backend.CopyIn || type === Backend.CopyOut)
      this.error ??= new MillraceError('usage', COPY_NEEDS_A_STREAM);
    else if (this.error === undefined || (type !== Backend.CopyData && type !== Backend.CopyDone))
      super.onMessage(type, buffer, start, end);
  }

  override result(): QueryResult<unknown> {
    if (this.shape !== undefined) throw protocolError('it ended a statement without completing it');
    const results = this.#results;
    if (results.length <= 1) return results[0] ?? super.result();
    return { ...results[results.length - 1], results };
  }

  protected override onComplete(buffer: Buffer, start: number, end: number): void {
    super.onComplete(buffer, start, end);
    this.#completions++;
    this.#keep(super.result());
  }

  #keep(result: QueryResult<unknown>): void {
    this.#results.push(result);
    this.rows = newList();
    this.useShape(undefined, false);
  }
}
