import type { Checks } from '../config/check-options';
import type { Duration } from '../config/duration';
import { optionalDuration } from '../config/value-types';

/** The options of `close`. */
export interface CloseOptions {
  /** How long accepted work may take to finish before it is stopped. With 0 or `'off'`, it gets no time. Default 30 s. */
  readonly timeout?: Duration;
}

export const DEFAULT_CLOSE_TIMEOUT: number = 30_000;
export const CLOSE_OPTIONS: Checks<CloseOptions> = { timeout: optionalDuration };
