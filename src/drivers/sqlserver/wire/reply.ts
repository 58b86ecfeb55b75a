import type { EventEmitter } from 'node:events';
import type { RowMode } from '../../../contract/execution';
import { NO_FIELDS, type QueryResult } from '../../../contract/result';
import type { MillraceError } from '../../../errors/millrace-error';
import { inCamelCase } from '../../../statements/column-names';
import type { PausedResult } from '../../common/paused-result';
import { NOT_HARDENED, type ServerMessage } from '../errors';
import { STATUS } from '../routines/answer';
import { fieldsOf, type Cells, type Column, type ColumnReaders } from '../types/columns';

export interface Reading {
  readonly rowMode: RowMode;
  /** The rows are for the library itself, so no user's parser reads them. */
  readonly isOwn?: boolean;
  /** A count that comes as a SELECT's, without rows, is of rows written. Babelfish reports SELECT INTO so. */
  readonly countsSelects?: boolean;
  /** Takes the rows, which are then not kept. */
  readonly sink?: PausedResult;
}

const SELECT = 0xc1;
const COMMANDS = new Map([
  [SELECT, 'SELECT'],
  [0xc3, 'INSERT'],
  [0xc4, 'DELETE'],
  [0xc5, 'UPDATE'],
  [0x117, 'MERGE'],
]);
const SELECT_INTO = 0xc2;
const BULK_INSERT = 0xf0;
/** The commands whose count is of rows changed. An assignment to a variable has a count too, as a SELECT. */
const CHANGES_ROWS = new Set([SELECT_INTO, BULK_INSERT, ...[...COMMANDS.keys()].filter((key) => key !== SELECT)]);

/** Where one of several calls ended within their reply, and how things stood then. */
interface CallEnd {
  readonly results: number;
  readonly errors: number;
  readonly problem: MillraceError | undefined;
  readonly inTransaction: boolean;
}

/** One call's share of a reply, and whether a transaction was open after it. */
export interface CallReply {
  readonly reply: Reply;
  readonly inTransaction: boolean;
}

/** Everything that the server said in answer to one request. */
export class Reply {
  /** One for each statement that gave rows or a count, those inside triggers and procedures included. */
  readonly results: QueryResult<unknown>[] = [];
  readonly errors: ServerMessage[] = [];
  /** The values of output parameters as tedious read them, in order. */
  readonly outputs: { readonly name: string; readonly value: unknown; readonly column: Column }[] = [];
  returnStatus: number | undefined = undefined;
  /** Of the last result set. */
  columns: readonly Column[] = [];
  /** A failure on this side, such as a value that could not be read. The request itself may have succeeded. */
  problem: MillraceError | undefined = undefined;
  /** Attention was sent. The request may have run to its end all the same. */
  isCancelled = false;
  /** The transaction was rolled back meanwhile. */
  isRolledBack = false;
  /** The server's number for the statement that is ending. */
  command = 0;
  #open: QueryResult<unknown> | undefined = undefined;
  readonly #ends: CallEnd[] = [];

  get isSuccess(): boolean {
    return this.errors.length === 0 && this.problem === undefined && !this.isCancelled;
  }

  /** Unless a trace flag is set, the server reports an unconfirmed commit as mere information. */
  onInfo(message: ServerMessage): void {
    if (message.number === NOT_HARDENED) this.errors.push(message);
  }

  /** One of the request's calls has ended. */
  endCall(inTransaction: boolean): void {
    this.#ends.push({ results: this.results.length, errors: this.errors.length, problem: this.problem, inTransaction });
  }

  /** The results and failures of each call that ended. What came after the last is only in the whole. */
  split(): CallReply[] {
    return this.#ends.map(({ results, errors, problem, inTransaction }: CallEnd, index: number): CallReply => {
      const previous = this.#ends[index - 1] as CallEnd | undefined;
      const reply = new Reply();
      for (const result of this.results.slice(previous?.results, results)) reply.results.push(result);
      for (const error of this.errors.slice(previous?.errors, errors)) reply.errors.push(error);
      reply.problem = problem;
      return { reply, inTransaction };
    });
  }

  /** Follows a tedious request or bulk load. */
  collect(request: EventEmitter, readers: ColumnReaders, { rowMode, isOwn, countsSelects, sink }: Reading): void {
    let read: (cells: Cells) => unknown;
    request.on('columnMetadata', (sent: Column[]): void => {
      this.columns = sent;
      // A procedure's OUTPUT values are parameters and not columns, so they keep their names.
      const columns = rowMode === 'camelCase' && sent[0]?.colName !== STATUS ? inCamelCase(sent, 'colName') : sent;
      read = readers.rowReader(columns, rowMode, isOwn);
      this.results.push((this.#open = { rows: [], rowCount: 0, command: 'SELECT', fields: fieldsOf(columns) }));
      if (sink) sink.fields = this.#open.fields;
    });
    request.on('row', (cells: Cells): void => {
      const result = this.#open;
      if (result === undefined) throw new Error('It has a row outside any result.');
      if (this.problem) return;
      let row: unknown;
      try {
        row = read(cells);
      } catch (error) {
        this.problem = error as MillraceError;
        return;
      }
      result.rowCount++;
      (sink ?? result.rows).push(row);
    });
    const onDone = (count: number | undefined): void => this.#onDone(count, countsSelects === true);
    request.on('done', onDone).on('doneInProc', onDone);
    request.on(
      'doneProc',
      (_count, _more, status: number | undefined) => (this.returnStatus = status ?? this.returnStatus),
    );
    request.on('returnValue', (name: string, value: unknown, column: Column) =>
      this.outputs.push({ name, value, column }),
    );
  }

  #onDone(rowCount: number | undefined, countsSelects: boolean): void {
    const command = COMMANDS.get(this.command);
    if (this.#open) this.#open.command = command ?? 'SELECT';
    else if (rowCount !== undefined && (CHANGES_ROWS.has(this.command) || (countsSelects && this.command === SELECT)))
      this.results.push({ rows: [], rowCount, command: command ?? '', fields: NO_FIELDS });
    this.#open = undefined;
  }
}
