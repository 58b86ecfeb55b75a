import type { Checks } from '../config/check-options';
import type { Duration } from '../config/duration';
import { flag, integer, isRecord, oneOf, optionalDuration, text, type ValueType } from '../config/value-types';
import type { RoutingOptions } from '../routing/router';
import { errorMatchers, isolationOption, propagationOption } from '../transaction/option-types';
import type { TransactionOptions } from '../transaction/options';

/** The options of `getConnection`. The isolation level and the access mode last until the release. */
export interface ConnectionOptions extends RoutingOptions {
  /** Ends the wait for a connection with `aborted`. */
  readonly signal?: AbortSignal;
}

/** The options of one statement. An unknown option is a `usage` error. */
export interface QueryOptions extends RoutingOptions {
  /**
   * The time allowed, waiting for a connection included. Then the statement is cancelled, and rejects with
   * `query-timeout`. 0 for no limit. Default: the setting `queryTimeout`.
   */
  readonly timeout?: Duration;
  /** Withdraws the statement, or cancels it on the server. It then rejects with `aborted`, unless it finished first. */
  readonly signal?: AbortSignal;
  /** `false` keeps this execution out of the statement cache, so the server plans it for its values. */
  readonly prepare?: boolean;
  /** `'array'` gives each row as an array of its columns. Default `'object'`. */
  readonly rowMode?: 'object' | 'array';
  /** For an INSERT of one row, or a batch of them: the column whose generated values to give as `generatedKeys`. */
  readonly generatedKey?: string;
}

/** The options of `one`, `maybeOne` and `scalar`. */
export type RowOptions = Omit<QueryOptions, 'generatedKey'>;

/** Options that ask for each row as an array. */
export type WithArrayRows<Options> = Options & {
  /** Gives each row as an array of its columns. */
  readonly rowMode: 'array';
};

/** The options of `stream`. Here `timeout` applies to each fetch, and not to the whole loop. */
export interface StreamOptions extends Omit<QueryOptions, 'generatedKey'> {
  /** How many rows are fetched at a time. Default 1,000. */
  readonly fetchSize?: number;
}

/** The mode of a transaction that a connection's `begin` starts. */
export type BeginOptions = Pick<TransactionOptions, 'isolation' | 'readOnly' | 'deferrable'>;

const signal: ValueType = {
  expected: 'an AbortSignal',
  parse: (input: unknown): unknown =>
    isRecord(input) && typeof input.addEventListener === 'function' && 'aborted' in input ? input : undefined,
};

export const CONNECTION_OPTIONS: Checks<ConnectionOptions> = {
  signal,
  isolation: isolationOption,
  readOnly: flag,
  route: text,
  after: text,
};
const STATEMENT_OPTIONS = {
  ...CONNECTION_OPTIONS,
  timeout: optionalDuration,
  prepare: flag,
  rowMode: oneOf('object', 'array'),
};
export const QUERY_OPTIONS: Checks<QueryOptions> = { ...STATEMENT_OPTIONS, generatedKey: text };
export const ROW_OPTIONS: Checks<RowOptions> = STATEMENT_OPTIONS;
export const STREAM_OPTIONS: Checks<StreamOptions> = { ...STATEMENT_OPTIONS, fetchSize: integer(1, 2 ** 31 - 1) };
export const BEGIN_OPTIONS: Checks<BeginOptions> = { isolation: isolationOption, readOnly: flag, deferrable: flag };
export const TRANSACTION_OPTIONS: Checks<TransactionOptions> = {
  ...CONNECTION_OPTIONS,
  ...BEGIN_OPTIONS,
  timeout: optionalDuration,
  retries: integer(0, 1_000_000),
  noRollbackFor: errorMatchers('noRollbackFor'),
  rollbackFor: errorMatchers('rollbackFor'),
  propagation: propagationOption,
};
