import { EventEmitter } from 'node:events';
import { throwLater } from '../callbacks';
import type { Connection } from '../client/connection';
import type { Callback, CustomTypesConfig, FieldDef, QueryConfig, QueryResultRow } from '../types/queries';
import type { RawQuery } from '../types/raw-query';
import Result from './result';
import { normalizeQueryConfig, prepareValue } from './utils';

/* eslint-disable @typescript-eslint/no-explicit-any -- as in @types/pg */

/**
 * A statement that speaks the protocol itself and emits 'row', 'error' and 'end'. It bypasses the statement cache, and
 * serves the options that only node-postgres has: `rows`, `portal` and `binary`.
 */
class Query<R extends QueryResultRow = any, I extends any[] = any> extends EventEmitter implements RawQuery {
  /** The statement's SQL. */
  declare text: string | undefined;
  /** The values for `$1`, `$2` and so on. */
  declare values: unknown[] | undefined;
  /** The name to prepare the statement under, if any. */
  declare name: string | undefined;
  /** How many rows to fetch at a time. Unset, all come at once. */
  declare rows: number | undefined;
  /** The parsers for its result, in place of the client's. */
  declare types: CustomTypesConfig | undefined;
  /** `'extended'` uses the extended protocol even without values. */
  declare queryMode: string | undefined;
  /** Whether to ask for the result in binary format. */
  declare binary: boolean | undefined;
  /** Called with the error or the result. If it is set, no `'error'` event is emitted. */
  declare callback: Callback | undefined;
  /** The name of the portal to run in, or `''` for the unnamed one. */
  portal: string;
  /** @hidden */
  _rowMode: string | undefined;
  /**
   * The statement being answered.
   * @hidden
   */
  _result: Result<R>;
  /** @hidden */
  _results: Result<R> | Result<R>[];
  /**
   * What a type parser threw, to be reported once the server has finished.
   * @hidden
   */
  _parseFailure: { error: unknown } | undefined = undefined;
  /**
   * Rows are being fetched in parts, and the Sync has not been sent yet.
   * @hidden
   */
  _awaitsSync = false;

  /** Describes a query. Nothing is sent until it is passed to `client.query`. */
  constructor(config?: string | QueryConfig<I>, values?: I | Callback, callback?: Callback) {
    super();
    const spec = normalizeQueryConfig(config ?? {}, values, callback);
    for (const key of ['text', 'values', 'name', 'rows', 'types', 'queryMode', 'binary', 'callback'] as const)
      Object.assign(this, { [key]: spec[key] });
    this.portal = spec.portal ?? '';
    this._rowMode = spec.rowMode;
    this._results = this._result = new Result(spec.rowMode, spec.types);
  }

  /** Whether it needs the extended protocol: it has values, a name, `rows` or that `queryMode`. */
  requiresPreparation(): boolean {
    return this.queryMode === 'extended' || Boolean(this.name || this.rows || (this.text && this.values?.length));
  }

  /** Whether a statement of its name is already prepared on this connection. */
  hasBeenParsed(connection: Connection): boolean {
    return Boolean(this.name) && connection.parsedStatements[this.name as string] !== undefined;
  }

  /** Called by the client to send the query. Returns null, or the error that kept it from being sent. */
  submit(connection: Connection): Error | null {
    if (typeof this.text !== 'string' && typeof this.name !== 'string')
      return new Error('A query must have either text or a name. Supplying neither is unsupported.');
    const known = this.name ? (connection.parsedStatements[this.name] ?? connection.textOfName(this.name)) : undefined;
    if (this.text && known && this.text !== known)
      return new Error(`Prepared statements must be unique - '${this.name}' was used for a different statement`);
    if (this.values && !Array.isArray(this.values)) return new Error('Query values must be an array');
    if (!this.requiresPreparation()) {
      connection.query(this.text as string);
      return null;
    }
    this.text ??= known;
    try {
      this.prepare(connection);
      return null;
    } catch (error) {
      return error as Error;
    }
  }

  /** Sends the query by the extended protocol. Throws, with nothing sent, if a value cannot be serialised. */
  prepare(connection: Connection): void {
    const values = this.values?.map(prepareValue);
    if (!this.hasBeenParsed(connection)) {
      connection.parse({
        text: this.text ?? '',
        name: this.name,
        types: Array.isArray(this.types) ? (this.types as number[]) : undefined,
      });
    }
    connection.bind({ portal: this.portal, statement: this.name, values, binary: this.binary });
    connection.describe({ type: 'P', name: this.portal });
    this.handlePortalSuspended(connection);
  }

  /** Called by the client when a portion of `rows` rows has arrived, and asks for the next. */
  handlePortalSuspended(connection: Connection): void {
    connection.execute({ portal: this.portal, rows: this.rows });
    this._awaitsSync = Boolean(this.rows);
    if (this._awaitsSync) connection.flush();
    else connection.sync();
  }

  /** Called by the client with the columns of a result. */
  handleRowDescription({ fields }: { fields: FieldDef[] }): void {
    this._current().addFields(fields);
  }

  /** Called by the client with each row, which it parses and emits as `'row'`. */
  handleDataRow({ fields }: { fields: (string | null)[] }): void {
    if (this._parseFailure) return;
    let row: R;
    try {
      row = this._result.parseRow(fields);
    } catch (error) {
      this._parseFailure = { error };
      return;
    }
    // Rows that a listener takes are not kept as well, unless a callback wants them.
    if (!this.emit('row', row, this._result) || this.callback) this._result.addRow(row);
  }

  /** Called by the client when a statement has finished. */
  handleCommandComplete(message: { text: string }, connection: Connection): void {
    this._current().addCommandComplete(message);
    this._sync(connection);
  }

  /** Called by the client when the text held no statement. */
  handleEmptyQuery(connection: Connection): void {
    this._sync(connection);
  }

  /** Called by the client when the server asks for COPY data. It has none, so it fails the COPY. */
  handleCopyInResponse(connection: Connection): void {
    connection.sendCopyFail('No source stream defined');
    // The server ignored the Sync that came before the COPY started.
    if (this.requiresPreparation()) connection.resync();
  }

  /** Called by the client with the data of a `COPY ... TO STDOUT`, which it drops. */
  handleCopyData(): void {}

  /** Called by the client when the query fails. Passes the error to the callback, or else emits `'error'`. */
  handleError(error: unknown, connection?: Connection): void {
    const reported = this._parseFailure ? this._parseFailure.error : error;
    this._parseFailure = undefined;
    if (connection) this._sync(connection);
    if (this.callback) this.callback(reported);
    else this.emit('error', reported);
  }

  /** Called by the client when the server has finished. Passes the result to the callback, and emits `'end'`. */
  handleReadyForQuery(connection: Connection): void {
    if (this._parseFailure) return this.handleError(undefined, connection);
    try {
      this.callback?.(null, this._results);
    } catch (error) {
      throwLater(error);
    }
    this.emit('end', this._results);
  }

  /** @hidden */
  _sync(connection: Connection): void {
    if (this._awaitsSync) connection.sync();
    this._awaitsSync = false;
  }

  /**
   * The result that the next message belongs to: a new one once the last is complete.
   * @hidden
   */
  _current(): Result<R> {
    if (this._result.command) {
      const earlier = [this._results].flat();
      this._result = new Result(this._rowMode, this._result._types);
      this._results = [...earlier, this._result];
    }
    return this._result;
  }
}

export = Query;
