import type { BatchResult, QueryResult, Row } from '../contract/result';
import { refusal, type MillraceError } from '../errors/millrace-error';
import { rewriteQuestionMarks } from '../statements/placeholders';
import type { SqlSyntax } from '../statements/syntax';
import type { QueryOptions, StreamOptions, WithArrayRows } from './call-options';
import type { Queryable } from './queryable';
import { RowStream } from './row-stream';

/** A row under `rowMode: 'array'`: `R` if that is an array's type. */
type ArrayRow<R> = R extends readonly unknown[] ? R : unknown[];

/**
 * A statement with JDBC's `?` placeholders. As in pgjdbc, it holds nothing on the server: the connection's cache
 * promotes its text like any other, so making one for each use costs no round trip and there is nothing to close.
 */
export class PreparedStatement<R = Row> {
  /** How many values each run takes. */
  readonly parameterCount: number;
  readonly #target: Queryable;
  readonly #text: string;

  /** @internal */
  constructor(target: Queryable, source: string, syntax: SqlSyntax) {
    if (typeof source !== 'string') throw refusal('usage', 'prepareStatement() takes a string.');
    ({ text: this.#text, count: this.parameterCount } = rewriteQuestionMarks(source, syntax));
    this.#target = target;
  }

  /** Runs it with one value for each `?`. */
  execute(values: readonly unknown[], options: WithArrayRows<QueryOptions>): Promise<QueryResult<ArrayRow<R>>>;
  execute(values?: readonly unknown[], options?: QueryOptions): Promise<QueryResult<R>>;
  execute(values: readonly unknown[] = [], options?: QueryOptions): Promise<QueryResult<unknown>> {
    const problem = this.#check(values);
    return problem ? Promise.reject(problem) : this.#target.query<R>(this.#text, values, options);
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
    return this.#target.batch<R>(this.#text, valueSets, options);
  }

  /** Reads its rows a batch at a time, as the loop asks for them. */
  stream(values: readonly unknown[], options: WithArrayRows<StreamOptions>): RowStream<ArrayRow<R>>;
  stream(values?: readonly unknown[], options?: StreamOptions): RowStream<R>;
  stream(values: readonly unknown[] = [], options?: StreamOptions): RowStream<unknown> {
    const problem = this.#check(values);
    return problem ? new RowStream(problem) : this.#target.stream<R>(this.#text, values, options);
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
