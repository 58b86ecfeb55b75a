import type { Checks } from '../config/check-options';
import type { Duration } from '../config/duration';
import { optionalDuration } from '../config/value-types';

export interface CloseOptions {
  /** How long accepted work may take to finish. Default 30 s. */
  readonly timeout?: Duration;
}

export const CLOSE_OPTIONS: Checks<CloseOptions> = { timeout: optionalDuration };
