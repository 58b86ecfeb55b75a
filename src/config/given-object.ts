// Reading an object of settings from a program, which may pass anything.
import { refusal } from '../errors/millrace-error';
import { SCHEMA } from './schema';
import { describeValue, isRecord, tagOf } from './value-types';

/** Throws a `config` error that starts with `what` if `input` is a promise. */
export function refusePromise(input: unknown, what: string): void {
  if (isRecord(input) && typeof input.then === 'function')
    throw refusal('config', `${what} must not be a promise. Put "await" before it.`);
}

/**
 * The members of an object of settings under `prefix`: inherited ones, getters and hidden ones too. Throws a `config`
 * error that starts with `what` for a Map, a Date or the like, which would pass for an empty object.
 */
export function membersOf(input: unknown, what: string, prefix: string = ''): [string, unknown][] {
  refusePromise(input, what);
  if (!isRecord(input) || !['Object', 'Module'].includes(tagOf(input)))
    throw refusal('config', `${what} must be an object, not ${describeValue(input)}.`);
  const keys = new Set<string>();
  for (const key in input) keys.add(key);
  for (const path of SCHEMA.keys()) {
    const [key] = path.slice(prefix.length).split('.');
    if (path.startsWith(prefix) && key in input) keys.add(key);
  }
  return [...keys].map((key) => [key, input[key]]);
}
