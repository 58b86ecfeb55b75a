import type { Checks } from '../config/check-options';
import { anyObject, flag, optionalDuration } from '../config/value-types';
import { CONNECTION_OPTIONS, STREAM_OPTIONS, type QueryOptions } from '../dispatch/options';
import type { DeclaredSignature } from './declared';

/** The options of `call`, and of a callable statement's `execute`. */
export interface CallOptions extends Omit<QueryOptions, 'generatedKey' | 'rowMode'> {
  /** The routine's signature, so that the catalog is not read. Reuse the object, and it is processed only once. */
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
