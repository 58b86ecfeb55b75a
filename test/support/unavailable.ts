import type { Test } from 'tap';

/** This machine cannot provide something that a test needs. The message is the reason for the skip. */
export class Unavailable extends Error {}

/** The error for a tool that CI must have: there, its absence is a failure and not a skip. */
export function missingRequirement(reason: string): Error {
  return process.env.CI === 'true' ? new Error(`${reason} (required when CI=true)`) : new Unavailable(reason);
}

/** Marks the test as skipped, with the reason, for an `Unavailable`. Throws any other error. */
export function skipIfUnavailable(t: Test, error: unknown): undefined {
  if (!(error instanceof Unavailable)) throw error;
  t.pass(t.name, { skip: error.message });
}
