import { MillraceError } from '../../../errors/millrace-error';
import type { Reply } from '../wire/reply';
import { showsWork } from './answer';

/** No such procedure, function or table; a value missing, too many or too few; a wrong name, direction or type. */
const MISMATCHES = new Set([2812, 4121, 208, 201, 8144, 313, 8145, 8146, 8162, 206, 8114]);
const CALLED = /; EXECUTE @status = (?:\[(?:[^\]]|\]\])+\]\.)?\[((?:[^\]]|\]\])+)\]/;

export function isStale(error: Error): boolean {
  return (
    error instanceof MillraceError && error.safeToRetry && MISMATCHES.has((error as { number?: number }).number ?? 0)
  );
}

/**
 * Whether the server turned down the procedure that `text` calls before it started. A call further in raises the same
 * errors after work has been done, but they then name another procedure, or one of the same name in another schema.
 */
export function neverStarted(text: string, { errors, results, isRolledBack }: Reply): boolean {
  const called = CALLED.exec(text)?.[1].replaceAll(']]', ']').toLowerCase();
  if (called === undefined || errors.length !== 1 || isRolledBack || results.some(showsWork)) return false;
  const [{ number, message, procName, lineNumber }] = errors;
  const isCalled = (name: string): boolean =>
    name.toLowerCase() === called || name.toLowerCase().endsWith(`.${called}`);
  if (number === 2812) return procName === '' && isCalled(/'(.*)'/.exec(message)?.[1] ?? '');
  if (number === 201 && message.split(/['\s]/).some(isCalled)) return true;
  // Line 0 is the binding of the arguments.
  return MISMATCHES.has(number) && lineNumber === 0 && isCalled(procName);
}
