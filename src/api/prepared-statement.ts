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

/** A row under `rowMode: 'array'`: `R` if that is an array's type. */
type ArrayRow<R> = R extends readonly unknown[] ? R : unknown[];

/**
 * A statement with JDBC's `?` placeholders. As in pgjdbc, it holds nothing on the server: the connection's cache
 * promotes its text like any other, so making one for each use costs no round trip and there is nothing to close.
 */
export class PreparedStatement<R = Row> {
  /** How many values each run takes. */
  readonly parameterCount: number;
  readonly #handle: Handle;
  readonly #text: string;

  /** @internal */
  constructor(handle: Handle, source: string, syntax: SqlSyntax) {
    if (typeof source !== 'string') throw refusal('usage', 'prepareStatement() takes a string.');
    ({ text: this.#text, count: this.parameterCount } = rewriteQuestionMarks(source, syntax));
    this.#handle = handle;
  }

  /** Runs it with one value for each `?`. */
  execute(values: readonly unknown[], options: WithArrayRows<QueryOptions>): Promise<QueryResult<ArrayRow<R>>>;
  execute(values?: readonly unknown[], options?: QueryOptions): Promise<QueryResult<R>>;
  execute(values: readonly unknown[] = [], options?: QueryOptions): Promise<QueryResult<unknown>> {
    const problem = this.#check(values);
    return problem ? Promise.reject(problem) : this.#handle.query(this.#text, values, options);
  }

  /** Runs it once for each set of values: all of them, or none. */
  executeBatch(
    valueSets: readonly (readonly unknown[])[],
    options: WithArrayRows<QueryOptions>,
  ): Promise<BatchResult<ArrayRow<R>>>;
  executeBatch(valueSets: readonly (readonly unknown[])[], options?: QueryOptions): Promise<BatchResult<R>>;
  executeBatch(valueSets: readonly (readonly unknown[])[], options?: QueryOptions): Promise<BatchResult<unknown>> {
    for (const values of Array.isArray(valueSets) ? (valueSets as unknown[]) : []) {
      const problem = this.#check(values);
      if (problem) return Promise.reject(problem);
    }
    return this.#handle.batch(this.#text, valueSets, options);
  }

  /** Reads its rows a batch at a time, as the loop asks for them. */
  stream(values: readonly unknown[], options: WithArrayRows<StreamOptions>): RowStream<ArrayRow<R>>;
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
