import type { ProceduresOptions } from '../callable/interface';
import { CALL_OPTIONS, type CallOptions } from '../callable/options';
import type { CallArguments } from '../callable/overloads';
import { checkOptions, NO_OPTIONS } from '../config/check-options';
import type { IsolationLevel } from '../config/isolation';
import type { Execution } from '../contract/execution';
import type { CopyInPlan, CopyOutPlan } from '../contract/plan';
import type { BatchResult, QueryResult, Row } from '../contract/result';
import type { CallResult } from '../contract/routines';
import { runBatch } from '../dispatch/batch';
import { startCopy } from '../dispatch/copy';
import { createExecution } from '../dispatch/create-execution';
import type { CursorChannel, Dispatcher } from '../dispatch/dispatcher';
import { askingForKey, takeKeys } from '../dispatch/generated-keys';
import {
  QUERY_OPTIONS,
  STREAM_OPTIONS,
  TRANSACTION_OPTIONS,
  type QueryOptions,
  type RowOptions,
  type StreamOptions,
  type WithArrayRows,
} from '../dispatch/options';
import { serverLevel } from '../dispatch/own-queries';
import { resultOf } from '../dispatch/results';
import { refusal, type MillraceError } from '../errors/millrace-error';
import { notificationsOf } from '../pool/subscriptions';
import { insertFor, type TableName } from '../statements/bulk-insert';
import type { Sql } from '../statements/sql';
import { requireSingle } from '../statements/statement';
import type { Values } from '../statements/statement-registry';
import type { TransactionOptions } from '../transaction/options';
import type { CallableStatement, PrepareCallOptions } from './callable-statement';
import type { CopyFromStream, CopyToStream } from './copy-streams';
import type { PreparedStatement } from './prepared-statement';
import type { RowStream } from './row-stream';
import { onlyRow } from './single-row';
import { optionsAmong, refuseOptionsAsValues, refuseTagCall, rowOptions } from './statement-arguments';
import type { Transaction } from './transaction';
import * as later from './loaded-later';

/** A transaction's callback. */
export type TransactionWork<Value> = (transaction: Transaction) => Value | Promise<Value>;

/** The statements of a transaction: fragments, or texts without values. */
export type StatementList = readonly (Sql | string)[];

type TransactionArgument = TransactionOptions | TransactionWork<unknown> | StatementList;

const TRANSACTION_USAGE =
  'transaction() takes a function, or options and then a function, or a list of sql`...` statements.';

/** What `DataSource`, `Connection` and `Transaction` have in common. */
export abstract class Queryable {
  readonly #dispatcher: Dispatcher;

  /** @internal */
  constructor(dispatcher: Dispatcher) {
    this.#dispatcher = dispatcher;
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
      const options = checkOptions(optionsAmong(query, second, third), QUERY_OPTIONS);
      const executor = this.#dispatcher.executorFor(options);
      const { route } = executor;
      const { statement, values } = route.statements.bind(query, second);
      if (values.length === 0 && typeof query === 'string') refuseOptionsAsValues(second);
      if (statement.kind === 'copy')
        throw refusal('usage', 'COPY to or from the client needs a stream: use copyFrom() or copyTo().');
      const { generatedKey } = options;
      const sent = generatedKey === undefined ? statement : askingForKey(route, statement, generatedKey);
      const execution = createExecution(route, sent, values, options);
      executor.submit(execution, options);
      return generatedKey === undefined
        ? resultOf(execution, route, options, this.#dispatcher)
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
  async batch(text: string, valueSets: Iterable<Values>, options?: QueryOptions): Promise<BatchResult<unknown>> {
    refuseTagCall(text, 'db.batch(text, valueSets)');
    return await runBatch(this.#dispatcher, text, valueSets, checkOptions(options, QUERY_OPTIONS));
  }

  /** Inserts rows, all or none: by SQL Server's bulk load, and elsewhere as a batch. Resolves with their number. */
  async bulkLoad(
    table: TableName,
    columns: readonly string[],
    rows: Iterable<readonly unknown[]>,
    options?: QueryOptions,
  ): Promise<number> {
    const text = insertFor(this.#dispatcher.route.dialect.syntax, table, columns);
    const into = { table: [table].flat(), columns };
    return (await runBatch(this.#dispatcher, text, rows, checkOptions(options, QUERY_OPTIONS), into)).rowCount;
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
    const { RowStream } = later.rowStreams();
    try {
      const options = checkOptions(optionsAmong(query, second, third), STREAM_OPTIONS);
      const executor = this.#dispatcher.executorFor(options);
      const { route } = executor;
      const { statement, values } = route.statements.bind(query, second);
      if (values.length === 0 && typeof query === 'string') refuseOptionsAsValues(second);
      requireSingle(statement, 'stream()');
      const open = (): Promise<CursorChannel> => executor.openCursorChannel(options);
      return new RowStream({
        route,
        statement,
        values,
        encoded: route.dialect.encodeValues(values),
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
    const { PreparedStatement } = later.preparedStatements();
    return new PreparedStatement(this, text, this.#dispatcher.route.dialect.syntax);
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
      const result = later.calls().runCall(this.#dispatcher.executorFor(checked), {
        name,
        bind: later.overloads().binderFor(args),
        options: checked,
        streamOf: later.rowStreams().streamOfCursor,
      });
      return checked.fetchSize === undefined ? result : result.then(makeDisposable);
    } catch (error) {
      return Promise.reject(error as Error);
    }
  }

  /** A call in JDBC's escape syntax: `{call p(?, ?)}` or `{? = call f(?)}`. */
  prepareCall<Out = Row, Return = unknown>(text: string, options?: PrepareCallOptions): CallableStatement<Out, Return> {
    refuseTagCall(text, 'db.prepareCall(text)');
    const { CallableStatement } = later.callableStatements();
    return new CallableStatement(this.#dispatcher, text, options);
  }

  /** An object whose methods call routines on this handle, typed by `Interface`. */
  procedures<Interface>(options?: ProceduresOptions<Interface>): Interface {
    return later.procedures().createProcedures(this.#dispatcher, options);
  }

  /** A stream that feeds `COPY ... FROM STDIN`. It finishes once the server has stored every row. */
  copyFrom(query: string | Sql, options?: QueryOptions): CopyFromStream {
    const { CopyFromStream } = later.copyStreams();
    return new CopyFromStream((plan) => this.#startCopy(query, options, plan));
  }

  /** A stream of the bytes of `COPY ... TO STDOUT`. */
  copyTo(query: string | Sql, options?: QueryOptions): CopyToStream {
    const { CopyToStream } = later.copyStreams();
    return new CopyToStream((plan) => this.#startCopy(query, options, plan));
  }

  /** Sends a notification. Inside a transaction, it is delivered at the commit. */
  async notify(channel: string, payload: string = ''): Promise<void> {
    await this.query(notificationsOf(this.#dispatcher.route.dialect).notify, [channel, payload]);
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
      const { Transaction } = later.transactions();
      return this.#dispatcher.runTransaction(
        checkOptions(typeof first === 'function' ? undefined : (first as TransactionOptions), TRANSACTION_OPTIONS),
        (inside) => work(new Transaction(inside)),
      );
    } catch (error) {
      return Promise.reject(error as Error);
    }
  }

  /** The level that a statement on this handle runs at, as the server reports it. */
  async getTransactionIsolation(): Promise<IsolationLevel> {
    return await serverLevel(this.#dispatcher.executorFor(NO_OPTIONS));
  }

  #runList(first: TransactionArgument, second: TransactionArgument | undefined): Promise<unknown> {
    const [list, options] = Array.isArray(first) ? [first, second] : [second, first];
    refuseTagCall(first, 'db.transaction([sql`...`, sql`...`])');
    if (Array.isArray(options) || typeof options === 'function') throw refusal('usage', TRANSACTION_USAGE);
    const checked = checkOptions(options as TransactionOptions | undefined, TRANSACTION_OPTIONS);
    return later.statementLists().runList(this.#dispatcher, list as StatementList, checked);
  }

  #startCopy(query: string | Sql, options: QueryOptions | undefined, plan: CopyInPlan | CopyOutPlan): Execution {
    refuseTagCall(query, 'the statement in parentheses: (sql`...`)');
    return startCopy(this.#dispatcher, query, checkOptions(options, QUERY_OPTIONS), plan);
  }
}

/** A call that gave no cursor has nothing to dispose of, and `await using` must still accept it. */
function makeDisposable(result: CallResult): CallResult {
  return Symbol.asyncDispose in result
    ? result
    : Object.defineProperty(result, Symbol.asyncDispose, { value: () => Promise.resolve() });
}
