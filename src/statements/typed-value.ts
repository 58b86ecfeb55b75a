import { types } from 'node:util';
import { messageOf, refusal } from '../errors/millrace-error';
import { onFirstUse } from '../loading/on-first-use';

/** A value with the SQL type to send it as, made by `sql.typed` or `sql.json`. Use it wherever a value is bound. */
export class TypedValue {
  /** @hidden */
  constructor(
    /** The value to bind. */
    readonly value: unknown,
    /** The name of its SQL type. */
    readonly type: string,
  ) {}
}

/**
 * A value that has been written as JSON text. It is never cast, so that it suits a column of json, jsonb or text alike.
 */
export class JsonValue extends TypedValue {
  constructor(text: string) {
    super(text, 'jsonb');
  }

  /** Inside other JSON, and in a log, it stands for what it was made from. */
  toJSON(): unknown {
    return JSON.parse(this.value as string);
  }
}

const NAME = '(?:\\w+|"[\\p{L}\\p{N}_ -]+")';
const SIZE = '(?: ?\\((?:\\d+(?:, ?\\d+)?|max)\\))?';
/** Only these words may follow a name, so that nothing can end a cast and go on as SQL. */
const typeName = onFirstUse(
  () =>
    new RegExp(`^(?:${NAME}\\.)?${NAME}(?: precision| varying)?${SIZE}(?: with(?:out)? time zone)?(?:\\[\\])*$`, 'iu'),
);
const OUTSIDE_QUOTES = /("[^"]*")|[^"]+/g;

/** `sql.typed`. The type is kept in lower case, without the spaces around its size. */
export function typed(value: unknown, type: string): TypedValue {
  if (typeof type !== 'string' || !typeName().test(type))
    throw refusal('usage', "sql.typed() takes a type such as 'int', 'decimal(10, 2)', 'text[]' or 'shop.mood'.");
  const name = type.replace(
    OUTSIDE_QUOTES,
    (part: string, quoted?: string) => quoted ?? part.toLowerCase().replace(/ (?=[(\d])/g, ''),
  );
  if (value instanceof JsonValue) return new TypedValue(value.value, name);
  return new TypedValue(Array.isArray(value) && /^jsonb?$/.test(name) ? json(value).value : value, name);
}

/** `sql.json`. The text is made at once, so a later change of `value` does not reach the database. */
export function json(value: unknown): TypedValue {
  let text: string | undefined;
  try {
    if (types.isPromise(value)) throw new Error('it is a Promise. Is an await missing?');
    if ((types.isMap(value) || types.isSet(value)) && !('toJSON' in value))
      throw new Error('it is a Map or a Set, whose contents would be lost. Convert it to an object or an array.');
    if (typeof value === 'number' && !Number.isFinite(value)) throw new Error('JSON has no NaN or Infinity.');
    text = JSON.stringify(value);
  } catch (error) {
    throw refusal('usage', `sql.json() cannot write the value: ${messageOf(error)}`, error);
  }
  if (text !== undefined) return new JsonValue(text);
  throw refusal('usage', `sql.json() cannot write a value of the type ${typeof value}. Pass null for JSON's null.`);
}
