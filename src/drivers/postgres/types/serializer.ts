import { types } from 'node:util';
import { refusal } from '../../../errors/millrace-error';
import type { WireValue } from '../wire/message-writer';

/** The cases in which the native API and the node-postgres front differ. */
export interface SerializerRules {
  date(date: Date): string;
  /** A function, a symbol, or an object that is no array, date or view and has no `toPostgres`. */
  other(value: NonNullable<unknown>): WireValue;
  tooDeep(value: unknown): Error;
}

const MAX_NESTING = 32;
const MAX_ELEMENTS = 2 ** 27 - 1;
/** Elements are joined in runs. Added to the text one by one, each would hold some 100 bytes until it is sent. */
const RUN_LENGTH = 1024;
const NEEDS_ESCAPE = /["\\]/;

/** Turns a JavaScript value into a parameter as node-postgres does. */
export function createSerializer(rules: SerializerRules): (value: unknown) => WireValue {
  function serialize(value: unknown, depth: number): WireValue {
    if (typeof value === 'string') return value;
    if (typeof value === 'number' || typeof value === 'boolean' || typeof value === 'bigint') return `${value}`;
    if (value === null || value === undefined) return null;
    if (depth > MAX_NESTING) throw rules.tooDeep(value);
    if (Array.isArray(value)) return serializeArray(value, depth);
    if (ArrayBuffer.isView(value))
      return Buffer.isBuffer(value) ? value : Buffer.from(value.buffer, value.byteOffset, value.byteLength);
    if (types.isDate(value)) return rules.date(value);
    const custom = (value as { toPostgres?: unknown }).toPostgres;
    if (typeof custom !== 'function') return rules.other(value);
    return serialize(
      custom.call(value, (inner: unknown): WireValue => serialize(inner, depth + 1)),
      depth + 1,
    );
  }

  function serializeArray(items: readonly unknown[], depth: number): string {
    if (items.length > MAX_ELEMENTS)
      throw refusal('limit', `it has ${items.length} elements, and a PostgreSQL array holds at most 134,217,727.`);
    let text = '{';
    for (let first = 0; first < items.length; first += RUN_LENGTH) {
      const run = serializeRun(items, first, Math.min(RUN_LENGTH, items.length - first), depth + 1);
      text += first > 0 ? `,${run}` : run;
    }
    return `${text}}`;
  }

  function serializeRun(items: readonly unknown[], first: number, count: number, depth: number): string {
    const run = new Array<unknown>(count);
    let isPlain = true;
    for (let index = 0; index < count; index++) {
      const item = (run[index] = items[first + index]);
      isPlain &&= typeof item === 'number' || (typeof item === 'string' && !NEEDS_ESCAPE.test(item));
    }
    // One join saves making a quoted string of each element.
    if (isPlain) return `"${run.join('","')}"`;
    for (let index = 0; index < count; index++) run[index] = serializeElement(run[index], depth);
    return run.join();
  }

  function serializeElement(item: unknown, depth: number): string {
    const element = serialize(item, depth);
    if (element === null) return 'NULL';
    if (typeof element !== 'string') return `\\\\x${element.toString('hex')}`;
    if (Array.isArray(item)) return element;
    // Two fixed replacements are quicker than one that refers to its match.
    return `"${NEEDS_ESCAPE.test(element) ? element.replace(/\\/g, '\\\\').replace(/"/g, '\\"') : element}"`;
  }

  return (value) => serialize(value, 0);
}
