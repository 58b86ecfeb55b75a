import { NO_FIELDS, type QueryResult } from '../../../contract/result';
import { newList } from '../../common/row-factory';
import { readAscii } from '../../common/row-texts';
import { protocolError, unexpectedMessage } from '../errors';
import type { RowDecoder } from '../types/row-decoder';
import type { RowShape } from '../types/row-shape';
import { Backend } from '../wire/messages';
import { commandOf, countOf } from './command-tag';
import { Exchange } from './exchange';

/** An exchange that collects rows and a command tag. */
export abstract class RowsExchange extends Exchange {
  protected rows = newList<unknown>();
  protected shape: RowShape | undefined = undefined;
  /** As `shape`, under the names that the caller gets, and with the columns that the execution has its own parsers for left as text. */
  protected readAs: RowShape | undefined = undefined;
  protected command = '';
  protected rowCount = 0;
  /** Whether the server has said that the rows are all there. */
  protected completed = false;
  #decode: RowDecoder | undefined = undefined;
  #parseRow: ((row: unknown) => void) | undefined = undefined;
  #binary = false;

  override get isAnswered(): boolean {
    return this.completed && this.hasAllAnswers;
  }

  override onMessage(type: Backend, buffer: Buffer, start: number, end: number): void {
    switch (type) {
      case Backend.DataRow:
        return this.#onRow(buffer, start, end);
      case Backend.BindComplete:
        this.started = true;
        return;
      case Backend.CommandComplete:
        return this.onComplete(buffer, start, end);
      case Backend.RowDescription:
        if (this.shape !== undefined) throw unexpectedMessage(type);
        return this.useShape(this.context.shapes.get(buffer, start, end), false);
      case Backend.EmptyQuery:
        this.completed = true;
        return;
      case Backend.ParseComplete:
      case Backend.NoData:
        return;
      default:
        throw unexpectedMessage(type);
    }
  }

  result(): QueryResult<unknown> {
    if (!this.completed) throw protocolError('it ended a statement without completing it');
    return {
      rows: this.rows,
      rowCount: this.rowCount,
      command: this.command,
      fields: this.readAs?.fields ?? NO_FIELDS,
    };
  }

  /** For one statement. Were a ReadyForQuery missing, what follows the end of its answer would be the next caller's rows. */
  protected checkTurn(type: Backend): void {
    if (this.completed || (!this.started && type !== Backend.ParseComplete && type !== Backend.BindComplete))
      throw unexpectedMessage(type);
  }

  protected useShape(shape: RowShape | undefined, binary: boolean): void {
    const { parsers, rowMode } = this.execution;
    const named = rowMode === 'camelCase' ? shape?.camelCased : shape;
    const own = named && parsers && named.withParsers(parsers, this.context.state.isoDates, rowMode);
    this.shape = shape;
    this.readAs = own?.shape ?? named;
    this.#binary = binary;
    this.#decode = this.readAs?.decoder(binary, rowMode);
    this.#parseRow = own?.parseRow;
  }

  protected onComplete(buffer: Buffer, start: number, end: number): void {
    const count = countOf(buffer, start, end);
    this.command = commandOf(buffer, start, end);
    this.rowCount = count < 0 ? this.rows.length : count;
    this.completed = true;
    if (count < 0) this.context.statements.onCommand(readAscii(buffer, start, Math.max(start, end - 1)));
  }

  #onRow(buffer: Buffer, start: number, end: number): void {
    if (this.#decode === undefined) throw unexpectedMessage(Backend.DataRow);
    if (this.error !== undefined) return;
    try {
      const row = this.#decode(buffer, start, end);
      this.#parseRow?.(row);
      this.rows.push(row);
    } catch (thrown) {
      const error = (this.readAs as RowShape).explain(thrown, this.#binary, buffer, start, end);
      if (error.kind === 'protocol') throw error;
      this.error = error;
    }
  }
}
