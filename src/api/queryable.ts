import type { ProceduresOptions } from '../callable/interface';
import type { CallArguments } from '../callable/overloads';
import { checkOptions, NO_OPTIONS, type Checked } from '../config/check-options';
import type { IsolationLevel } from '../config/isolation';
import type { Execution } from '../contract/execution';
import type { BatchPlan } from '../contract/plan';
import { emptyResult, type BatchResult, type QueryResult, type Row } from '../contract/result';
import type { CallResult } from '../contract/routines';
import { refusal, type MillraceError } from '../errors/millrace-error';
import { notificationsOf } from '../pool/subscriptions';
import type { Sql } from '../statements/sql';
import type { Values } from '../statements/statement-registry';
import type { TransactionOptions } from '../transaction/options';
import { bindBatch } from './bind-batch';
import { insertFor, type TableName } from './bulk-load';
import {
  CALL_OPTIONS,
  QUERY_OPTIONS,
  STREAM_OPTIONS,
  TRANSACTION_OPTIONS,
  type CallOptions,
  type QueryOptions,
  type RowOptions,
  type StreamOptions,
  type WithArrayRows,
} from './call-options';
import type { CallableStatement, PrepareCallOptions } from './callable-statement';
import type { CopyFromStream, CopyToStream, StartCopy } from './copy-streams';
import { askingForKey, takeKeys } from './generated-keys';
import { loadFeatures } from './load-features';
import type { PreparedStatement } from './prepared-statement';
import type { RowStream, CursorChannel } from './row-stream';
import type { Runtime } from './runtime';
import { onlyRow } from './single-row';
import {
  fragmentOptions,
  refuseOptionsAsValues,
  refuseTagCall,
  requireSingle,
  rowOptions,
} from './statement-arguments';
import { serverLevel, type Target, type TransactionWork } from './target';

/** The statements of a transaction: fragments, or texts without values. */
export type StatementList = readonly (Sql | string)[];

type TransactionArgument = TransactionOptions | TransactionWork<unknown> | StatementList;

const TRANSACTION_USAGE =
  'transaction() takes a function, or options and then a function, or a list of sql`...` statements.';

/** What `DataSource`, `Connection` and `Transaction` have in common. */
export abstract class Queryable {
  readonly #target: Target;

  /** @internal */
  constructor(target: Target) {
    this.#target = target;
  }

  /** Runs one statement, or several if there are no values. */
  query<R = unknown[]>(fragment: Sql, options: WithArrayRows<QueryOptions>): Promise<QueryResult<R>>;
  query<R = unknown[]>(
    query: string | Sql,
    values: Values | null | undefined,
    options: WithArrayRows<QueryOptions>,
  ): Promise<QueryResult<R>>;
  query<R = Row>(text: string, values?: Values | null, options?: QueryOptions): Promise<QueryResult<R>>;
  query<R = Row>(fragment: Sql, options?: QueryOptions): Promise<QueryResult<R>>;
  query<R = Row>(query: string | Sql, values?: Values | null, options?: QueryOptions): Promise<QueryResult<R>>;
  query(query: string | Sql, second?: Values | null, third?: QueryOptions): Promise<QueryResult<unknown>> {
    try {
      const options = checkOptions(
        typeof query === 'string' ? third : fragmentOptions(query, second, third),
        QUERY_OPTIONS,
      );
      const placement = this.#target.place(options);
      const { runtime } = placement;
      const { statement, values } = runtime.statements.bind(query, second);
      if (values.length === 0 && typeof query === 'string') refuseOptionsAsValues(second);
      if (statement.kind === 'copy')
        throw refusal('usage', 'COPY to or from the client needs a stream: use copyFrom() or copyTo().');
      const { generatedKey } = options;
      const execution = runtime.createExecution(
        generatedKey === undefined ? statement : askingForKey(runtime, statement, generatedKey),
        values,
        options,
      );
      placement.submit(execution, options);
      return generatedKey === undefined
        ? this.#resultOf(execution, runtime, options)
        : execution.promise.then(takeKeys);
    } catch (error) {
      return Promise.reject(error as Error);
    }
  }

  /** The statement's only row. Rejects with `no-rows` or `too-many-rows`, neither of which undoes a write. */
  one<R = unknown[]>(fragment: Sql, options: WithArrayRows<RowOptions>): Promise<R>;
  one<R = unknown[]>(
    query: string | Sql,
    values: Values | null | undefined,
    options: WithArrayRows<RowOptions>,
  ): Promise<R>;
  one<R = Row>(text: string, values?: Values | null, options?: RowOptions): Promise<R>;
  one<R = Row>(fragment: Sql, options?: RowOptions): Promise<R>;
  one<R = Row>(query: string | Sql, values?: Values | null, options?: RowOptions): Promise<R>;
  async one(query: string | Sql, second?: Values | null, third?: RowOptions): Promise<unknown> {
    return onlyRow(await this.query(query, second, rowOptions(query, second, third)), 'one');
  }

  /** The statement's only row, or undefined if it gave none. Rejects with `too-many-rows`, which undoes no write. */
  maybeOne<R = unknown[]>(fragment: Sql, options: WithArrayRows<RowOptions>): Promise<R | undefined>;
  maybeOne<R = unknown[]>(
    query: string | Sql,
    values: Values | null | undefined,
    options: WithArrayRows<RowOptions>,
  ): Promise<R | undefined>;
  maybeOne<R = Row>(text: string, values?: Values | null, options?: RowOptions): Promise<R | undefined>;
  maybeOne<R = Row>(fragment: Sql, options?: RowOptions): Promise<R | undefined>;
  maybeOne<R = Row>(query: string | Sql, values?: Values | null, options?: RowOptions): Promise<R | undefined>;
  async maybeOne(query: string | Sql, second?: Values | null, third?: RowOptions): Promise<unknown> {
    const result = await this.query(query, second, rowOptions(query, second, third));
    return result.rows.length === 0 ? undefined : onlyRow(result, 'maybeOne');
  }

  /** The first column of the statement's only row, which is null for NULL. Rejects as `one` does. */
  scalar<Value = unknown>(text: string, values?: Values | null, options?: RowOptions): Promise<Value>;
  scalar<Value = unknown>(fragment: Sql, options?: RowOptions): Promise<Value>;
  scalar<Value = unknown>(query: string | Sql, values?: Values | null, options?: RowOptions): Promise<Value>;
  async scalar(query: string | Sql, second?: Values | null, third?: RowOptions): Promise<unknown> {
    // In an object, a later column could hide the first, or come before it.
    const result = await this.query(query, second, { ...rowOptions(query, second, third), rowMode: 'array' });
    return onlyRow(result, 'scalar')[0];
  }

  /** Runs a statement once for each set of values: all of them, or none. */
  batch<R = unknown[]>(
    text: string,
    valueSets: Iterable<Values>,
    options: WithArrayRows<QueryOptions>,
  ): Promise<BatchResult<R>>;
  batch<R = Row>(text: string, valueSets: Iterable<Values>, options?: QueryOptions): Promise<BatchResult<R>>;
  batch(text: string, valueSets: Iterable<Values>, options?: QueryOptions): Promise<BatchResult<unknown>> {
    return this.#batch(text, valueSets, options, undefined);
  }

  /** Inserts rows, all or none: by SQL Server's bulk load, and elsewhere as a batch. Resolves with their number. */
  async bulkLoad(
    table: TableName,
    columns: readonly string[],
    rows: Iterable<readonly unknown[]>,
    options?: QueryOptions,
  ): Promise<number> {
    const text = insertFor(this.#target.shared.dialect, table, columns);
    return (await this.#batch(text, rows, options, { table: [table].flat(), columns })).rowCount;
  }

  /** Reads rows a batch at a time, as the loop asks for them. Nothing happens until the first one is asked for. */
  stream<R = unknown[]>(fragment: Sql, options: WithArrayRows<StreamOptions>): RowStream<R>;
  stream<R = unknown[]>(
    query: string | Sql,
    values: Values | null | undefined,
    options: WithArrayRows<StreamOptions>,
  ): RowStream<R>;
  stream<R = Row>(text: string, values?: Values | null, options?: StreamOptions): RowStream<R>;
  stream<R = Row>(fragment: Sql, options?: StreamOptions): RowStream<R>;
  stream<R = Row>(query: string | Sql, values?: Values | null, options?: StreamOptions): RowStream<R>;
  stream<R>(query: string | Sql, second?: Values | null, third?: StreamOptions): RowStream<R> {
    const { RowStream } = loadFeatures();
    try {
      const options = checkOptions(
        typeof query === 'string' ? third : fragmentOptions(query, second, third),
        STREAM_OPTIONS,
      );
      const placement = this.#target.place(options);
      const { runtime } = placement;
      const { statement, values } = runtime.statements.bind(query, second);
      if (values.length === 0 && typeof query === 'string') refuseOptionsAsValues(second);
      requireSingle(statement, 'stream()');
      const open = (): Promise<CursorChannel> => placement.openChannel(options);
      return new RowStream({
        runtime,
        statement,
        values,
        encoded: runtime.dialect.encodeValues(values),
        options,
        open,
      });
    } catch (error) {
      return new RowStream(error as MillraceError);
    }
  }

  /** A statement with JDBC's `?` placeholders, to run on this handle. Write `??` for a literal `?`. */
  prepareStatement<R = Row>(text: string): PreparedStatement<R> {
    refuseTagCall(text, 'db.prepareStatement(text)');
    const { PreparedStatement } = loadFeatures();
    return new PreparedStatement(this, text, this.#target.shared.dialect.syntax);
  }

  /**
   * Calls a stored procedure or function, with arguments in order or by name. With `fetchSize`, read every cursor to
   * its end or dispose of the result: a transaction opened for the call commits only then.
   */
  call<Out = Row, Return = unknown>(
    name: string,
    args: CallArguments | undefined,
    options: CallOptions & { fetchSize: number },
  ): Promise<CallResult<Out, Return> & AsyncDisposable>;
  call<Out = Row, Return = unknown>(
    name: string,
    args?: CallArguments,
    options?: CallOptions,
  ): Promise<CallResult<Out, Return>>;
  call(name: string, args?: CallArguments, options?: CallOptions): Promise<CallResult> {
    try {
      refuseTagCall(name, 'db.call(name, args)');
      const checked = checkOptions(options, CALL_OPTIONS);
      const { runCall, binderFor } = loadFeatures();
      const result = runCall(this.#target.place(checked), { name, bind: binderFor(args), options: checked });
      return checked.fetchSize === undefined ? result : result.then(makeDisposable);
    } catch (error) {
      return Promise.reject(error as Error);
    }
  }

  /** A call in JDBC's escape syntax: `{call p(?, ?)}` or `{? = call f(?)}`. */
  prepareCall<Out = Row, Return = unknown>(text: string, options?: PrepareCallOptions): CallableStatement<Out, Return> {
    refuseTagCall(text, 'db.prepareCall(text)');
    const { CallableStatement } = loadFeatures();
    return new CallableStatement(this.#target, text, options);
  }

  /** An object whose methods call routines on this handle, typed by `Interface`. */
  procedures<Interface>(options?: ProceduresOptions<Interface>): Interface {
    return loadFeatures().createProcedures(this.#target, options);
  }

  /** A stream that feeds `COPY ... FROM STDIN`. It finishes once the server has stored every row. */
  copyFrom(query: string | Sql, options?: QueryOptions): CopyFromStream {
    const { CopyFromStream } = loadFeatures();
    return new CopyFromStream(this.#copyStarter(query, options));
  }

  /** A stream of the bytes of `COPY ... TO STDOUT`. */
  copyTo(query: string | Sql, options?: QueryOptions): CopyToStream {
    const { CopyToStream } = loadFeatures();
    return new CopyToStream(this.#copyStarter(query, options));
  }

  /** Sends a notification. Inside a transaction, it is delivered at the commit. */
  async notify(channel: string, payload: string = ''): Promise<void> {
    await this.query(notificationsOf(this.#target.shared.dialect).notify, [channel, payload]);
  }

  /** Commits when `work` returns and rolls back when it throws. Inside a transaction, it makes a savepoint. */
  transaction<Value>(work: TransactionWork<Value>): Promise<Value>;
  transaction<Value>(options: TransactionOptions, work: TransactionWork<Value>): Promise<Value>;
  /**
   * Runs the statements in order, all or none, and gives each one's result. On PostgreSQL the whole transaction takes
   * one round trip. A failure's `batchIndex` says which statement it was.
   */
  transaction<R = Row>(statements: StatementList, options?: TransactionOptions): Promise<QueryResult<R>[]>;
  transaction<R = Row>(options: TransactionOptions, statements: StatementList): Promise<QueryResult<R>[]>;
  transaction(first: TransactionArgument, second?: TransactionArgument): Promise<unknown> {
    try {
      if (Array.isArray(first) || Array.isArray(second)) return this.#runList(first, second);
      const work = typeof first === 'function' ? first : second;
      if (typeof work !== 'function' || (work === first && second !== undefined))
        throw refusal('usage', TRANSACTION_USAGE);
      return this.#target.runTransaction(
        checkOptions(typeof first === 'function' ? undefined : (first as TransactionOptions), TRANSACTION_OPTIONS),
        work,
      );
    } catch (error) {
      return Promise.reject(error as Error);
    }
  }

  /** The level that a statement on this handle runs at, as the server reports it. */
  async getTransactionIsolation(): Promise<IsolationLevel> {
    return await serverLevel(this.#target.place(NO_OPTIONS));
  }

  #resultOf(execution: Execution, { userTypes }: Runtime, options: Checked<QueryOptions>): Execution['promise'] {
    return userTypes === undefined ? execution.promise : userTypes.parse(execution.promise, options, this.#target);
  }

  #runList(first: TransactionArgument, second: TransactionArgument | undefined): Promise<unknown> {
    const [list, options] = Array.isArray(first) ? [first, second] : [second, first];
    refuseTagCall(first, 'db.transaction([sql`...`, sql`...`])');
    if (Array.isArray(options) || typeof options === 'function') throw refusal('usage', TRANSACTION_USAGE);
    const checked = checkOptions(options as TransactionOptions | undefined, TRANSACTION_OPTIONS);
    return loadFeatures().runList(this.#target, list as StatementList, checked, (inner) =>
      (inner as Queryable).#target.place(NO_OPTIONS),
    );
  }

  async #batch(
    text: string,
    valueSets: Iterable<Values>,
    options: QueryOptions | undefined,
    into: BatchPlan['into'],
  ): Promise<BatchResult<unknown>> {
    refuseTagCall(text, 'db.batch(text, valueSets)');
    const checked = checkOptions(options, QUERY_OPTIONS);
    const { signal, isolation, readOnly, route, generatedKey } = checked;
    const { shared } = this.#target;
    const { statement: bound, given, encoded } = bindBatch(shared, text, valueSets);
    if (bound === undefined)
      return { ...emptyResult(), rowCounts: [], ...(generatedKey !== undefined && { generatedKeys: [] }) };
    const statement = generatedKey === undefined ? bound : askingForKey(shared, bound, generatedKey);
    const run = (target: Queryable): Promise<unknown> => {
      const placement = target.#target.place(checked);
      const plan: BatchPlan = {
        type: 'batch',
        valueSets: encoded,
        into: generatedKey === undefined ? into : undefined,
      };
      const execution = placement.runtime.createExecution(statement, given, checked, plan, []);
      placement.submit(execution, checked);
      return generatedKey === undefined ? target.#resultOf(execution, placement.runtime, checked) : execution.promise;
    };
    // A procedure may commit by itself, which only an explicit transaction prevents.
    const result = (await (statement.kind === 'routine'
      ? this.#target.runTransaction({ signal, isolation, readOnly, route }, run)
      : run(this))) as BatchResult<unknown>;
    return generatedKey === undefined ? result : takeKeys(result);
  }

  #copyStarter(query: string | Sql, given: QueryOptions | undefined): StartCopy {
    return (plan: Parameters<StartCopy>[0]): Execution => {
      refuseTagCall(query, 'the statement in parentheses: (sql`...`)');
      const options = checkOptions(given, QUERY_OPTIONS);
      const placement = this.#target.place(options);
      const { statement, values } = placement.runtime.statements.bind(query, undefined);
      if (statement.kind !== 'copy')
        throw refusal('usage', 'copyFrom() and copyTo() take one COPY ... FROM STDIN or COPY ... TO STDOUT statement.');
      if (plan.type === 'copy-in' && statement.verb !== 'copy from')
        throw refusal('usage', 'copyFrom() was given COPY ... TO STDOUT. Use copyTo().');
      if (plan.type === 'copy-out' && statement.verb !== 'copy to')
        throw refusal('usage', 'copyTo() was given COPY ... FROM STDIN. Use copyFrom().');
      if (values.length > 0) throw refusal('usage', 'COPY cannot take values. Use sql.identifier() for names.');
      const execution = placement.runtime.createExecution(statement, values, options, plan);
      placement.submit(execution, options);
      return execution;
    };
  }
}

/** A call that gave no cursor has nothing to dispose of, and `await using` must still accept it. */
function makeDisposable(result: CallResult): CallResult {
  return Symbol.asyncDispose in result
    ? result
    : Object.defineProperty(result, Symbol.asyncDispose, { value: () => Promise.resolve() });
}
