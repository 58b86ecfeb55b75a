import type { BatchResult, QueryResult, Row } from '../contract/result';
import type { QueryOptions, StreamOptions, WithArrayRows } from '../dispatch/options';
import { refusal, type MillraceError } from '../errors/millrace-error';
import { rewriteQuestionMarks } from '../statements/placeholders';
import type { SqlSyntax } from '../statements/syntax';
import { RowStream } from './row-stream';

/** The data source, connection or transaction that it runs on. */
interface Handle {
  query(text: string, values: readonly unknown[], options?: QueryOptions): Promise<QueryResult<unknown>>;
  batch(
    text: string,
    valueSets: readonly (readonly unknown[])[],
    options?: QueryOptions,
  ): Promise<BatchResult<unknown>>;
  stream(text: string, values: readonly unknown[], options?: StreamOptions): RowStream<unknown>;
}

/** The type of a row under `rowMode: 'array'`: `R` if that is an array type, and otherwise `unknown[]`. */
type ArrayRow<R> = R extends readonly unknown[] ? R : unknown[];

/**
 * A statement with JDBC's `?` placeholders, made by `prepareStatement`. It holds nothing on the server, so making one
 * costs no round trip and there is nothing to close. The statement cache prepares its text like any other.
 */
export class PreparedStatement<R = Row> {
  /** The number of `?` placeholders, and so of the values that each run takes. */
  readonly parameterCount: number;
  readonly #handle: Handle;
  readonly #text: string;

  /** @internal */
  constructor(handle: Handle, source: string, syntax: SqlSyntax) {
    if (typeof source !== 'string') throw refusal('usage', 'prepareStatement() takes a string.');
    ({ text: this.#text, count: this.parameterCount } = rewriteQuestionMarks(source, syntax));
    this.#handle = handle;
  }

  /**
   * Runs it with one value for each `?`, and gives each row as an array. Rejects with `usage` for a wrong number of
   * values.
   */
  execute(values: readonly unknown[], options: WithArrayRows<QueryOptions>): Promise<QueryResult<ArrayRow<R>>>;
  /**
   * Runs it with one value for each `?`. Rejects with `usage` for a wrong number of values, and otherwise as `query`
   * does.
   */
  execute(values?: readonly unknown[], options?: QueryOptions): Promise<QueryResult<R>>;
  execute(values: readonly unknown[] = [], options?: QueryOptions): Promise<QueryResult<unknown>> {
    const problem = this.#check(values);
    return problem ? Promise.reject(problem) : this.#handle.query(this.#text, values, options);
  }

  /** Runs it once for each set of values, all or none, and gives each returned row as an array. */
  executeBatch(
    valueSets: readonly (readonly unknown[])[],
    options: WithArrayRows<QueryOptions>,
  ): Promise<BatchResult<ArrayRow<R>>>;
  /**
   * Runs it once for each set of values, and keeps all of the changes or none. If the server refuses a set, the error's
   * `batchIndex` says which.
   */
  executeBatch(valueSets: readonly (readonly unknown[])[], options?: QueryOptions): Promise<BatchResult<R>>;
  executeBatch(valueSets: readonly (readonly unknown[])[], options?: QueryOptions): Promise<BatchResult<unknown>> {
    for (const values of Array.isArray(valueSets) ? (valueSets as unknown[]) : []) {
      const problem = this.#check(values);
      if (problem) return Promise.reject(problem);
    }
    return this.#handle.batch(this.#text, valueSets, options);
  }

  /** Streams its rows for `for await`, each as an array. Finish or leave the loop to free the connection. */
  stream(values: readonly unknown[], options: WithArrayRows<StreamOptions>): RowStream<ArrayRow<R>>;
  /**
   * Streams its rows for `for await`. Finish or leave the loop to free the connection. Every failure, a wrong number of
   * values included, is thrown by the loop.
   */
  stream(values?: readonly unknown[], options?: StreamOptions): RowStream<R>;
  stream(values: readonly unknown[] = [], options?: StreamOptions): RowStream<unknown> {
    const problem = this.#check(values);
    return problem ? new RowStream(problem) : this.#handle.stream(this.#text, values, options);
  }

  #check(values: unknown): MillraceError | undefined {
    if (Array.isArray(values) && values.length === this.parameterCount) return undefined;
    const given = Array.isArray(values) ? `${values.length} values` : 'no array of values';
    return refusal(
      'usage',
      `The statement has ${this.parameterCount} "?" placeholders, but was given ${given}. Write ?? for a literal "?".`,
    );
  }
}
