import { types } from 'node:util';
import { messageOf, refusal } from '../../../errors/millrace-error';
import { TypedValue } from '../../../statements/typed-value';
import { checkBindable } from '../../common/bindable';
import { dateText, type Zone } from './temporal';

/** A bigint is beyond the safe integers. A Date becomes text only once a session, which knows its zone, sends it. */
export type Value = null | number | bigint | string | Buffer | Date;

const MAX_DECIMAL = 10n ** 65n;
/** Printable ASCII without a quote or a backslash: it reads the same in every `sql_mode` and character set. */
const PLAIN_TEXT = /^[ !#-&(-[\]-~]*$/;

export function encodeValues(values: readonly unknown[]): Value[] {
  const encoded = new Array<Value>(values.length);
  let index = 0;
  try {
    for (; index < values.length; index++) encoded[index] = encode(values[index]);
  } catch (error) {
    throw refusal('usage', `Value ${index + 1} cannot be sent: ${messageOf(error)}`, error);
  }
  return encoded;
}

function encode(value: unknown): Value {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') {
    if (!Number.isFinite(value)) throw new Error('MySQL has no NaN or Infinity.');
    return value;
  }
  if (value === null || value === undefined) return null;
  if (typeof value === 'boolean') return value ? 1 : 0;
  if (typeof value === 'bigint') {
    if (value >= MAX_DECIMAL || value <= -MAX_DECIMAL)
      throw new Error('it has more than the 65 digits that a DECIMAL holds.');
    return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  }
  if (ArrayBuffer.isView(value)) return Buffer.from(value.buffer, value.byteOffset, value.byteLength);
  if (value instanceof TypedValue) return encode(value.value);
  checkBindable(value);
  if (types.isDate(value)) {
    if (value.getUTCFullYear() < 0 || value.getUTCFullYear() > 10_000)
      throw new Error('its year is outside 0 to 9999.');
    return new Date(value.getTime());
  }
  return types.isAnyArrayBuffer(value) ? Buffer.from(value) : (JSON.stringify(value) ?? null);
}

/** The narrowest of the server's types that holds it. */
export function widthOf(value: bigint): 'integer' | 'unsigned' | 'decimal' {
  return value < -(2n ** 63n) || value >= 2n ** 64n ? 'decimal' : value < 2n ** 63n ? 'integer' : 'unsigned';
}

/** A literal of the type that the value has as a parameter. */
export function literalOf(value: Value, zone: Zone): string {
  if (value === null) return 'NULL';
  if (typeof value === 'string') return stringLiteral(value);
  // Without an exponent, a fraction would be a DECIMAL.
  if (typeof value === 'number') return Number.isSafeInteger(value) ? String(value) : value.toExponential();
  if (typeof value === 'bigint') return String(value);
  return Buffer.isBuffer(value) ? `_binary X'${value.toString('hex')}'` : `'${dateText(value, zone)}'`;
}

/** For where the grammar takes a quoted string and nothing else. The session's character set must be utf8mb4. */
export function quotedString(text: string, hasBackslashEscapes: boolean): string {
  return `'${text.replace(hasBackslashEscapes ? /['\\]/g : /'/g, '$&$&')}'`;
}

export function stringLiteral(text: string): string {
  return PLAIN_TEXT.test(text) ? `'${text}'` : `_utf8mb4 X'${Buffer.from(text).toString('hex')}'`;
}
