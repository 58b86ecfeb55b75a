import { MillraceError } from '../errors/millrace-error';
import { warnOfFailure } from '../errors/warn';
import type { ErrorClass, ErrorMatcher, TransactionOptions } from './options';

// As in Spring, the rule that names an error most nearly wins, and of two that are as near, the one to roll back.

const NO_MATCH = Infinity;
/** A kind says more of an error than any class does. */
const NEAREST = 0;
const FARTHEST = Number.MAX_SAFE_INTEGER;

/** Whether the work so far is to be committed although its callback threw `error`. Never throws. */
export function commitsDespite(
  error: unknown,
  { noRollbackFor, rollbackFor = [] }: Pick<TransactionOptions, 'noRollbackFor' | 'rollbackFor'>,
): boolean {
  if (noRollbackFor === undefined) return false;
  let option = 'noRollbackFor';
  try {
    // A test has no distance, so each gets the one that leads to a rollback.
    const toCommit = distanceOf(error, noRollbackFor, (verdict) => (verdict === true ? FARTHEST : NO_MATCH));
    if (toCommit === NO_MATCH) return false;
    option = 'rollbackFor';
    return toCommit < distanceOf(error, rollbackFor, (verdict) => (verdict ? NEAREST : NO_MATCH));
  } catch (thrown) {
    warnOfFailure(`${option} test`, thrown);
    return false;
  }
}

function distanceOf(error: unknown, matcher: ErrorMatcher, ofVerdict: (verdict: unknown) => number): number {
  if (typeof matcher !== 'function') return Math.min(...matcher.map((named) => distanceTo(error, named)));
  // A bare class would otherwise be called as a test, and `Error(x)` is truthy for every x.
  const isClass = (matcher as unknown) === Error || matcher.prototype instanceof Error;
  return isClass ? distanceTo(error, matcher as unknown as ErrorClass) : ofVerdict(matcher(error));
}

function distanceTo(error: unknown, named: ErrorClass | string): number {
  if (typeof named === 'string') return error instanceof MillraceError && error.kind === named ? NEAREST : NO_MATCH;
  if (!(error instanceof named)) return NO_MATCH;
  let distance = NEAREST;
  for (let link: unknown = error; link !== null && link !== named.prototype; link = Object.getPrototypeOf(link))
    distance++;
  return distance;
}
