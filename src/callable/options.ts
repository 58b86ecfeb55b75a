import type { Checks } from '../config/check-options';
import { anyObject, flag, optionalDuration } from '../config/value-types';
import { CONNECTION_OPTIONS, STREAM_OPTIONS, type QueryOptions } from '../dispatch/options';
import type { DeclaredSignature } from './declared';

export interface CallOptions extends Omit<QueryOptions, 'generatedKey' | 'rowMode'> {
  /** In place of the catalog's. Keep the object and pass it again, and it is worked out only once. */
  readonly signature?: DeclaredSignature;
  /** Give each cursor as a stream that fetches this many rows at a time, instead of as its rows. */
  readonly fetchSize?: number;
}

export const CALL_OPTIONS: Checks<CallOptions> = {
  ...CONNECTION_OPTIONS,
  timeout: optionalDuration,
  prepare: flag,
  signature: anyObject,
  fetchSize: STREAM_OPTIONS.fetchSize,
};
