import { types } from 'node:util';
import { Sql } from '../../statements/sql';

/** Throws for a value that JSON or text would turn into something its sender cannot have meant. */
export function checkBindable(value: unknown): void {
  if (typeof value === 'function' || typeof value === 'symbol') throw new Error(`it is a ${typeof value}.`);
  if (types.isDate(value) && Number.isNaN(value.getTime())) throw new Error('it is an invalid Date.');
  if (types.isPromise(value)) throw new Error('it is a Promise. Is an await missing?');
  if ((types.isMap(value) || types.isSet(value)) && !('toJSON' in value)) {
    throw new Error(
      'it is a Map or a Set, whose contents would be lost. Convert it to an object or an array, or for IN, use sql.list().',
    );
  }
  if (Sql.is(value)) throw new Error('it is an sql fragment, which can only stand inside another sql template.');
}
