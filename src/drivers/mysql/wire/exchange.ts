import type { RowMode } from '../../../contract/execution';
import { emptyResult, type QueryResult } from '../../../contract/result';
import type { MillraceError } from '../../../errors/millrace-error';
import type { PausedResult } from '../../common/paused-result';
import { newList } from '../../common/row-factory';
import { protocolError } from '../errors';
import { RowShapes, type RowShape } from '../types/row-shape';
import { ERR, readError } from './error-packet';
import { PacketReader } from './packet-reader';
import type { Request } from './requests';

/** The connection that an exchange runs on. */
export interface ExchangeHost {
  /** The server's status flags, from its last OK or EOF packet. */
  status: number;
  /** The SQL that would restart the current or next transaction, as the server last reported it. */
  characteristics: string;
}

/** Reads the packets that answer one request. */
export interface Answer {
  readonly error: MillraceError | undefined;
  /** Returns whether that packet was the last. Throws a `protocol` error on one that does not belong. */
  read(buffer: Buffer, start: number, end: number): boolean;
}

/** result -> columns -> columns-end -> rows, and from result or rows back to result while more follow. */
type Phase = 'result' | 'columns' | 'columns-end' | 'rows';

const OK = 0x00;
const LOCAL_FILE = 0xfb;
const EOF = 0xfe;
/** A row can start with EOF's byte too, as the prefix of a length that takes eight more. */
const EOF_SIZE = 5;
/** The count has 16 bits in the answer to a prepare. */
const MAX_COLUMNS = 0xffff;
const MORE_RESULTS = 0x0008;
const OUT_PARAMETERS = 0x1000;
const STATE_CHANGED = 0x4000;
const TRACKED_CHARACTERISTICS = 4;

/** The whole answer to a query or an execution, decoded straight from the packets. */
export class Exchange implements Answer {
  readonly results = newList<QueryResult<unknown>>();
  /** The server's error, or else the first row that could not be read. */
  error: MillraceError | undefined = undefined;
  /** `error` is the server's, which comes without status flags. */
  wasRefused = false;
  /** How many results were whole when `error` came. */
  errorAt = 0;
  isEnded = false;
  /** The keys that the server reported, by the index of their result. */
  insertIds: (number | bigint | undefined)[] | undefined = undefined;
  /** Of all its results together. */
  warnings = 0;
  /** The one of `results` that holds a prepared CALL's OUT and INOUT values. */
  outValues: QueryResult<unknown> | undefined = undefined;
  #isOutValues = false;
  readonly #host: ExchangeHost;
  readonly #request: Request;
  readonly #shapes: RowShapes;
  readonly #mode: RowMode;
  readonly #sink: PausedResult | undefined;
  #phase: Phase = 'result';
  #columnsLeft = 0;
  #columns = '';
  /** While the definitions are those of the statement's last result: how much of that one's key they cover. */
  #matched = 0;
  #shape: RowShape | undefined = undefined;
  #rows: unknown[] | undefined = undefined;

  /** With `sink`, rows go there and not into `results`. */
  constructor(host: ExchangeHost, request: Request, shapes: RowShapes, mode: RowMode, sink?: PausedResult) {
    this.#host = host;
    this.#request = request;
    this.#shapes = shapes;
    this.#mode = mode;
    this.#sink = sink;
  }

  /** Takes out the first results, which belong to statements that were sent in front of the caller's. */
  dropFirst(count: number): void {
    this.results.splice(0, count);
    this.insertIds?.splice(0, count);
  }

  read(buffer: Buffer, start: number, end: number): boolean {
    return (this.isEnded = this.#read(buffer, start, end));
  }

  #read(buffer: Buffer, start: number, end: number): boolean {
    if (start === end) throw protocolError('it sent an empty packet');
    const first = buffer[start];
    if (first === ERR) return this.#onError(new PacketReader(buffer, start + 1, end));
    const isEnd = isEof(buffer, start, end);
    switch (this.#phase) {
      case 'rows':
        if (isEnd) return this.#onRowsEnd(buffer, start);
        if (this.error === undefined) this.#onRow(buffer, start, end);
        return false;
      case 'columns':
        if (isEnd) throw protocolError('it sent fewer columns than it announced');
        this.#onColumn(buffer, start, end);
        if (--this.#columnsLeft === 0) this.#phase = 'columns-end';
        return false;
      case 'columns-end':
        if (!isEnd) throw protocolError('it sent more columns than it announced');
        this.#isOutValues = ((buffer[start + 4] << 8) & OUT_PARAMETERS) !== 0;
        this.#shape = this.#findShape();
        if (this.#sink) this.#sink.fields = this.#shape.fields;
        this.#rows = newList();
        this.#phase = 'rows';
        return false;
      case 'result':
        if (first === OK) return this.#onOk(new PacketReader(buffer, start + 1, end));
        if (isEnd && this.#request.endsInEof) return this.results.push(emptyResult()) > 0;
        if (first === LOCAL_FILE || isEnd)
          throw protocolError(
            isEnd ? 'it ended a result that it had not begun' : 'it asked for a local file, which was not offered',
          );
        this.#columnsLeft = first < LOCAL_FILE && end - start === 1 ? first : columnCount(buffer, start, end);
        this.#columns = '';
        this.#matched = 0;
        this.#shape = this.#request.statement?.shape;
        this.#phase = 'columns';
        return false;
    }
  }

  /** Comparing the bytes with the last ones saves making a key of them, and looking that up. */
  #onColumn(buffer: Buffer, start: number, end: number): void {
    const expected = this.#shape;
    if (expected !== undefined) {
      if (RowShapes.hasPartAt(expected.key, this.#matched, buffer, start, end))
        return void (this.#matched += 1 + end - start);
      this.#columns = expected.key.slice(0, this.#matched);
      this.#shape = undefined;
    }
    this.#columns += RowShapes.keyPart(buffer, start, end);
  }

  #findShape(): RowShape {
    const expected = this.#shape;
    // OUT values are parameters and not columns, so they keep their names.
    const mode = this.#isOutValues && this.#mode === 'camelCase' ? 'object' : this.#mode;
    if (expected?.key.length === this.#matched && expected.mode === mode) return expected;
    const { statement } = this.#request;
    const key = expected === undefined ? this.#columns : expected.key.slice(0, this.#matched);
    const shape = this.#shapes.get(key, statement !== undefined, mode);
    if (statement !== undefined) statement.shape = shape;
    return shape;
  }

  #onRow(buffer: Buffer, start: number, end: number): void {
    const shape = this.#shape as RowShape;
    let row: unknown;
    try {
      row = shape.decode(buffer, start, end);
    } catch (thrown) {
      this.error = shape.explain(thrown, buffer, start, end);
      this.errorAt = this.results.length;
      if (this.error.kind === 'protocol') throw this.error;
      return;
    }
    if (this.#sink === undefined) (this.#rows as unknown[]).push(row);
    else this.#sink.push(row);
  }

  #onRowsEnd(buffer: Buffer, start: number): boolean {
    this.warnings += buffer[start + 1] | (buffer[start + 2] << 8);
    const status = buffer[start + 3] | (buffer[start + 4] << 8);
    const rows = this.#rows as unknown[];
    this.results.push({ rows, rowCount: rows.length, command: '', fields: (this.#shape as RowShape).fields });
    if (this.#isOutValues) this.outValues = this.results.at(-1);
    this.#phase = 'result';
    this.#host.status = status;
    // The CALL's own result follows its OUT values, although MySQL does not say so.
    return (status & MORE_RESULTS) === 0 && !this.#isOutValues;
  }

  #onOk(packet: PacketReader): boolean {
    const result = emptyResult();
    result.rowCount = packet.count();
    this.results.push(result);
    const insertId = packet.wideCount();
    if (insertId !== 0) (this.insertIds ??= [])[this.results.length - 1] = insertId;
    const status = (this.#host.status = packet.integer(2));
    this.warnings += packet.integer(2);
    // A message, and then what has changed in the session.
    if (status & STATE_CHANGED && packet.remaining > 0) packet.section();
    if (status & STATE_CHANGED && packet.remaining > 0) this.#onChanges(packet.section());
    return (status & MORE_RESULTS) === 0;
  }

  #onChanges(changes: PacketReader): void {
    while (changes.remaining > 0) {
      const type = changes.integer(1);
      const change = changes.section();
      if (type === TRACKED_CHARACTERISTICS) this.#host.characteristics = change.section().text();
    }
  }

  #onError(packet: PacketReader): true {
    this.error = readError(packet);
    this.errorAt = this.results.length;
    return (this.wasRefused = true);
  }
}

function columnCount(buffer: Buffer, start: number, end: number): number {
  const packet = new PacketReader(buffer, start, end);
  const count = packet.count();
  if (packet.remaining > 0) throw protocolError('it sent a packet that begins no result');
  if (count === 0 || count > MAX_COLUMNS) throw protocolError(`it announced a result of ${count} columns`);
  return count;
}

export function isEof(buffer: Buffer, start: number, end: number): boolean {
  return buffer[start] === EOF && end - start === EOF_SIZE;
}
