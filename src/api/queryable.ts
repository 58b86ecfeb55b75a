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

/**
 * The callback of `transaction`. Run its statements on the handle that it is given. Returning commits, and throwing
 * rolls back.
 */
export type TransactionWork<Value> = (transaction: Transaction) => Value | Promise<Value>;

/** The statements of a transaction: fragments, or texts without values. */
export type StatementList = readonly (Sql | string)[];

type TransactionArgument = TransactionOptions | TransactionWork<unknown> | StatementList;

const TRANSACTION_USAGE =
  'transaction() takes a function, or options and then a function, or a list of sql`...` statements.';

/**
 * The methods that run statements, which `DataSource`, `Connection` and `Transaction` all have. Take this type in a
 * function that should work on any of them.
 *
 * A failure is a {@link MillraceError}, whose `kind` says what went wrong.
 */
export abstract class Queryable {
  readonly #dispatcher: Dispatcher;

  /** @internal */
  constructor(dispatcher: Dispatcher) {
    this.#dispatcher = dispatcher;
  }

  /** Runs an `sql` fragment, and gives each row as an array of its columns. Rejects with a {@link MillraceError}. */
  query<R = unknown[]>(fragment: Sql, options: WithArrayRows<QueryOptions>): Promise<QueryResult<R>>;
  /**
   * Runs a statement with `values` bound, and gives each row as an array of its columns. Rejects with a
   * {@link MillraceError}.
   */
  query<R = unknown[]>(
    query: string | Sql,
    values: Values | null | undefined,
    options: WithArrayRows<QueryOptions>,
  ): Promise<QueryResult<R>>;
  /**
   * Runs a statement and gives all its rows. Pass an array of values for the database's own placeholders, such as `$1`,
   * or an object for `:name`. A text without values may hold several statements.
   *
   * Rejects with a {@link MillraceError}: of a kind such as `unique-violation` or `sql` if the server refuses it,
   * `query-timeout` or `aborted` if it is stopped, and `usage` for a wrong call.
   */
  query<R = Row>(text: string, values?: Values | null, options?: QueryOptions): Promise<QueryResult<R>>;
  /**
   * Runs an `sql` fragment with its values bound, and gives all its rows.
   *
   * Rejects with a {@link MillraceError}: of a kind such as `unique-violation` or `sql` if the server refuses it,
   * `query-timeout` or `aborted` if it is stopped, and `usage` for a wrong call.
   */
  query<R = Row>(fragment: Sql, options?: QueryOptions): Promise<QueryResult<R>>;
  /**
   * Runs a text or an `sql` fragment, and gives all its rows. A fragment brings its own values, so pass none with it.
   * Rejects with a {@link MillraceError}.
   */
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

  /**
   * Runs an `sql` fragment and gives its only row, as an array. Rejects with `no-rows` or `too-many-rows`, neither of
   * which undoes a write.
   */
  one<R = unknown[]>(fragment: Sql, options: WithArrayRows<RowOptions>): Promise<R>;
  /**
   * Runs a statement and gives its only row, as an array. Rejects with `no-rows` or `too-many-rows`, neither of which
   * undoes a write.
   */
  one<R = unknown[]>(
    query: string | Sql,
    values: Values | null | undefined,
    options: WithArrayRows<RowOptions>,
  ): Promise<R>;
  /**
   * Runs a statement as `query` does, and gives its only row. Rejects with `no-rows` or `too-many-rows`, neither of
   * which undoes a write.
   */
  one<R = Row>(text: string, values?: Values | null, options?: RowOptions): Promise<R>;
  /**
   * Runs an `sql` fragment and gives its only row. Rejects with `no-rows` or `too-many-rows`, neither of which undoes a
   * write.
   */
  one<R = Row>(fragment: Sql, options?: RowOptions): Promise<R>;
  /**
   * Runs a text or an `sql` fragment, and gives its only row. Rejects with `no-rows` or `too-many-rows`, neither of
   * which undoes a write.
   */
  one<R = Row>(query: string | Sql, values?: Values | null, options?: RowOptions): Promise<R>;
  async one(query: string | Sql, second?: Values | null, third?: RowOptions): Promise<unknown> {
    return onlyRow(await this.query(query, second, rowOptions(query, second, third)), 'one');
  }

  /**
   * Runs an `sql` fragment and gives its only row as an array, or undefined if there is none. Rejects with
   * `too-many-rows`, which undoes no write.
   */
  maybeOne<R = unknown[]>(fragment: Sql, options: WithArrayRows<RowOptions>): Promise<R | undefined>;
  /**
   * Runs a statement and gives its only row as an array, or undefined if there is none. Rejects with `too-many-rows`,
   * which undoes no write.
   */
  maybeOne<R = unknown[]>(
    query: string | Sql,
    values: Values | null | undefined,
    options: WithArrayRows<RowOptions>,
  ): Promise<R | undefined>;
  /**
   * Runs a statement as `query` does, and gives its only row, or undefined if there is none. Rejects with
   * `too-many-rows`, which undoes no write.
   */
  maybeOne<R = Row>(text: string, values?: Values | null, options?: RowOptions): Promise<R | undefined>;
  /**
   * Runs an `sql` fragment and gives its only row, or undefined if there is none. Rejects with `too-many-rows`, which
   * undoes no write.
   */
  maybeOne<R = Row>(fragment: Sql, options?: RowOptions): Promise<R | undefined>;
  /**
   * Runs a text or an `sql` fragment, and gives its only row, or undefined if there is none. Rejects with
   * `too-many-rows`, which undoes no write.
   */
  maybeOne<R = Row>(query: string | Sql, values?: Values | null, options?: RowOptions): Promise<R | undefined>;
  async maybeOne(query: string | Sql, second?: Values | null, third?: RowOptions): Promise<unknown> {
    const result = await this.query(query, second, rowOptions(query, second, third));
    return result.rows.length === 0 ? undefined : onlyRow(result, 'maybeOne');
  }

  /**
   * Runs a statement and gives the first column of its only row, or null for NULL. Rejects with `no-rows` or
   * `too-many-rows`, neither of which undoes a write.
   */
  scalar<Value = unknown>(text: string, values?: Values | null, options?: RowOptions): Promise<Value>;
  /**
   * Runs an `sql` fragment and gives the first column of its only row, or null for NULL. Rejects with `no-rows` or
   * `too-many-rows`, neither of which undoes a write.
   */
  scalar<Value = unknown>(fragment: Sql, options?: RowOptions): Promise<Value>;
  /**
   * Runs a text or an `sql` fragment, and gives the first column of its only row, or null for NULL. Rejects with
   * `no-rows` or `too-many-rows`, neither of which undoes a write.
   */
  scalar<Value = unknown>(query: string | Sql, values?: Values | null, options?: RowOptions): Promise<Value>;
  async scalar(query: string | Sql, second?: Values | null, third?: RowOptions): Promise<unknown> {
    // In an object, a later column could hide the first, or come before it.
    const result = await this.query(query, second, { ...rowOptions(query, second, third), rowMode: 'array' });
    return onlyRow(result, 'scalar')[0];
  }

  /** Runs a statement once for each set of values, all or none, and gives each returned row as an array. */
  batch<R = unknown[]>(
    text: string,
    valueSets: Iterable<Values>,
    options: WithArrayRows<QueryOptions>,
  ): Promise<BatchResult<R>>;
  /**
   * Runs a statement once for each set of values, and keeps all of the changes or none. The sets must be all arrays or
   * all objects. If the server refuses a set, the error's `batchIndex` says which.
   */
  batch<R = Row>(text: string, valueSets: Iterable<Values>, options?: QueryOptions): Promise<BatchResult<R>>;
  async batch(text: string, valueSets: Iterable<Values>, options?: QueryOptions): Promise<BatchResult<unknown>> {
    refuseTagCall(text, 'db.batch(text, valueSets)');
    return await runBatch(this.#dispatcher, text, valueSets, checkOptions(options, QUERY_OPTIONS));
  }

  /**
   * Inserts rows, all or none, and resolves with their number. Each row is an array in the order of `columns`. It is a
   * bulk load on SQL Server, and a batch elsewhere.
   */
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

  /**
   * Streams the rows of an `sql` fragment for `for await`, each as an array. Finish or leave the loop to free the
   * connection.
   */
  stream<R = unknown[]>(fragment: Sql, options: WithArrayRows<StreamOptions>): RowStream<R>;
  /**
   * Streams the rows of a statement for `for await`, each as an array. Finish or leave the loop to free the connection.
   */
  stream<R = unknown[]>(
    query: string | Sql,
    values: Values | null | undefined,
    options: WithArrayRows<StreamOptions>,
  ): RowStream<R>;
  /**
   * Streams the rows of one statement for `for await`, fetching `fetchSize` at a time. Nothing runs until the first row
   * is asked for, and the loop throws any failure. Finish or leave the loop to free the connection.
   */
  stream<R = Row>(text: string, values?: Values | null, options?: StreamOptions): RowStream<R>;
  /**
   * Streams the rows of an `sql` fragment for `for await`, fetching `fetchSize` at a time. Nothing runs until the first
   * row is asked for, and the loop throws any failure. Finish or leave the loop to free the connection.
   */
  stream<R = Row>(fragment: Sql, options?: StreamOptions): RowStream<R>;
  /**
   * Streams the rows of a text or an `sql` fragment for `for await`. Finish or leave the loop to free the connection.
   */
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

  /**
   * Makes a statement with JDBC's `?` placeholders, on any database; write `??` for a literal `?`. It sends nothing,
   * needs no closing, and works for as long as the object that made it.
   */
  prepareStatement<R = Row>(text: string): PreparedStatement<R> {
    refuseTagCall(text, 'db.prepareStatement(text)');
    const { PreparedStatement } = later.preparedStatements();
    return new PreparedStatement(this, text, this.#dispatcher.route.dialect.syntax);
  }

  /**
   * Calls a stored procedure or function, and gives each cursor as a stream. Read every cursor to its end, leave its
   * loop, or dispose of the result. Until then, a transaction that was opened for the call keeps its connection, and
   * does not commit.
   */
  call<Out = Row, Return = unknown>(
    name: string,
    args: CallArguments | undefined,
    options: CallOptions & { fetchSize: number },
  ): Promise<CallResult<Out, Return> & AsyncDisposable>;
  /**
   * Calls a stored procedure or function, with an array of arguments in order or an object of them by name. Its
   * signature is read from the catalog. Rejects with `usage` if the name or the arguments fit no routine, or fit
   * several equally.
   */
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

  /**
   * Makes a call from JDBC's escape syntax, such as `{call p(?, ?)}` or `{? = call f(?)}`, and sends nothing. Throws a
   * `usage` error if the escape is malformed.
   */
  prepareCall<Out = Row, Return = unknown>(text: string, options?: PrepareCallOptions): CallableStatement<Out, Return> {
    refuseTagCall(text, 'db.prepareCall(text)');
    const { CallableStatement } = later.callableStatements();
    return new CallableStatement(this.#dispatcher, text, options);
  }

  /**
   * Gives an object whose methods call stored routines, typed by `Interface`. By default the method `dailyTotal` calls
   * the routine `daily_total`. Making the object sends nothing.
   */
  procedures<Interface>(options?: ProceduresOptions<Interface>): Interface {
    return later.procedures().createProcedures(this.#dispatcher, options);
  }

  /**
   * Starts a `COPY ... FROM STDIN` on PostgreSQL, and gives the stream to write its data to. The stream finishes once
   * the server has stored every row. Every failure is its `'error'` event, so use `pipeline`.
   */
  copyFrom(query: string | Sql, options?: QueryOptions): CopyFromStream {
    const { CopyFromStream } = later.copyStreams();
    return new CopyFromStream((plan) => this.#startCopy(query, options, plan));
  }

  /**
   * Starts a `COPY ... TO STDOUT` on PostgreSQL, and gives a stream of its bytes. Read it to its end or destroy it.
   * Every failure is its `'error'` event, so use `pipeline`.
   */
  copyTo(query: string | Sql, options?: QueryOptions): CopyToStream {
    const { CopyToStream } = later.copyStreams();
    return new CopyToStream((plan) => this.#startCopy(query, options, plan));
  }

  /**
   * Sends a notification to those who listen on `channel`. Inside a transaction, it is delivered at the commit. Rejects
   * with `usage` on any database but PostgreSQL.
   */
  async notify(channel: string, payload: string = ''): Promise<void> {
    await this.query(notificationsOf(this.#dispatcher.route.dialect).notify, [channel, payload]);
  }

  /**
   * Runs `work` in a transaction, and resolves with its value. It commits when `work` returns, and rolls back when it
   * throws. On a transaction or a connection that is in one, it makes a savepoint.
   *
   * Rejects with what `work` threw, with `transaction-rolled-back` if `work` carried on after a failure that rules out
   * a commit, or with `commit-unknown` if COMMIT got no clear answer.
   */
  transaction<Value>(work: TransactionWork<Value>): Promise<Value>;
  /**
   * Runs `work` in a transaction with these options, and resolves with its value. It commits when `work` returns, and
   * rolls back when it throws.
   *
   * Rejects with what `work` threw, with `query-timeout` or `aborted` if it is stopped, with `transaction-rolled-back`
   * if `work` carried on after a failure that rules out a commit, or with `commit-unknown` if COMMIT got no clear
   * answer.
   */
  transaction<Value>(options: TransactionOptions, work: TransactionWork<Value>): Promise<Value>;
  /**
   * Runs the statements in order, all or none, and gives each one's result. On PostgreSQL the whole transaction takes
   * one round trip. A failure's `batchIndex` says which statement it was.
   */
  transaction<R = Row>(statements: StatementList, options?: TransactionOptions): Promise<QueryResult<R>[]>;
  /**
   * Runs the statements in order in a transaction with these options, and gives each one's result. If one fails, none
   * is kept, and the error's `batchIndex` says which it was.
   */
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

  /** Asks the server which isolation level a statement issued here would run at. */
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
