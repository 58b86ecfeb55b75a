import type { Checks } from '../config/check-options';
import type { Duration } from '../config/duration';
import { flag, integer, isRecord, oneOf, optionalDuration, text, type ValueType } from '../config/value-types';
import type { RoutingOptions } from '../routing/router';
import { errorMatchers, isolationOption, propagationOption } from '../transaction/option-types';
import type { TransactionOptions } from '../transaction/options';

export interface ConnectionOptions extends RoutingOptions {
  /** Gives up waiting for a connection. */
  readonly signal?: AbortSignal;
}

export interface QueryOptions extends RoutingOptions {
  /** Counted from the call, waiting for a connection included. Overrides `queryTimeout`; 0 turns that off. */
  readonly timeout?: Duration;
  readonly signal?: AbortSignal;
  /** `false` keeps this execution out of the statement cache, so the server plans it for its values. */
  readonly prepare?: boolean;
  /** `'array'` gives each row as an array of its columns. */
  readonly rowMode?: 'object' | 'array';
  /** For an INSERT of one row, or a batch of them: the column whose generated values to give as `generatedKeys`. */
  readonly generatedKey?: string;
}

/** The options of `one`, `maybeOne` and `scalar`. */
export type RowOptions = Omit<QueryOptions, 'generatedKey'>;

/** Options that ask for each row as an array. */
export type WithArrayRows<Options> = Options & { readonly rowMode: 'array' };

export interface StreamOptions extends Omit<QueryOptions, 'generatedKey'> {
  /** Rows fetched at a time. Default 1,000. The timeout applies to each fetch. */
  readonly fetchSize?: number;
}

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
