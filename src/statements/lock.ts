import { checkOptions } from '../config/check-options';
import type { Duration } from '../config/duration';
import { duration, flag, oneOf, readArgument } from '../config/value-types';
import { refusal } from '../errors/millrace-error';

/**
 * The strength of a row lock. Several transactions can hold a `'share'` lock at once, but only one an `'exclusive'`
 * lock.
 */
export type LockMode = 'share' | 'exclusive';

/** What to do about a row that another transaction has locked. By default, wait. At most one may be given. */
export interface LockOptions {
  /** Fail at once with `lock-timeout`. */
  readonly nowait?: boolean;
  /** Leave the row out. */
  readonly skipLocked?: boolean;
  /** Fail with `lock-timeout` after this long. */
  readonly timeout?: Duration;
}

export interface RowLock {
  readonly mode: LockMode;
  /** A number is a timeout in whole milliseconds. */
  readonly wait: 'wait' | 'nowait' | 'skip-locked' | number;
}

const MODE = oneOf('share', 'exclusive');
const OPTIONS = { nowait: flag, skipLocked: flag, timeout: duration };

export function readLock(mode: LockMode, options: LockOptions | undefined): RowLock {
  const { nowait, skipLocked, timeout } = checkOptions(options, OPTIONS);
  if ([nowait, skipLocked, timeout].filter(Boolean).length > 1)
    throw refusal('usage', 'A lock takes only one of nowait, skipLocked and timeout.');
  const wait = nowait
    ? 'nowait'
    : skipLocked
      ? 'skip-locked'
      : timeout
        ? Math.min(2 ** 31 - 1, Math.ceil(timeout))
        : 'wait';
  return { mode: readArgument(MODE, mode, 'mode'), wait };
}

// Where a database has no syntax for a lock timeout, it travels in the text as a comment, for the driver to apply.

export function lockTimeoutMark(milliseconds: number): string {
  return `/*lock_timeout=${milliseconds}*/`;
}

/** The timeout of a mark that starts one character after `offset`, or 0. */
export function lockTimeoutAfter(text: string, offset: number): number {
  return text.startsWith(' /*lock_timeout=', offset) ? parseInt(text.slice(offset + 16, offset + 26), 10) || 0 : 0;
}
