import { types } from 'node:util';
import { messageOf, MillraceError, refusal } from '../../../errors/millrace-error';
import { TypedValue } from '../../../statements/typed-value';
import { checkBindable } from '../../common/bindable';
import type { WireValue } from '../wire/message-writer';
import { MAX_MESSAGE_BYTES } from '../wire/messages';
import { localDateText } from './date-texts';
import { createSerializer } from './serializer';

/** Bind counts its values in 16 bits. */
export const MAX_PARAMETERS = 65_535;
const MAX_VALUE_BYTES = MAX_MESSAGE_BYTES - 1024 * 1024;

const serialize: (value: unknown) => WireValue = createSerializer({
  date(date) {
    if (Number.isNaN(date.getTime())) checkBindable(date);
    return localDateText(date);
  },
  other(value) {
    // A plain object is none of the kinds below, and asking Node about each costs as much as a small document.
    if (Object.getPrototypeOf(value) === Object.prototype) return JSON.stringify(value) ?? null;
    if (value instanceof TypedValue) return serialize(value.value);
    checkBindable(value);
    return types.isAnyArrayBuffer(value) ? Buffer.from(value) : (JSON.stringify(value) ?? null);
  },
  tooDeep: () => new Error('it is circular, or nested too deep.'),
});

/** Serialises values as node-postgres does, except that it refuses those that would be stored as nonsense. */
export function encodeValues(values: readonly unknown[]): WireValue[] {
  const count = values.length;
  if (count > MAX_PARAMETERS) {
    throw refusal(
      'limit',
      `The statement has ${count} values, and PostgreSQL takes at most 65,535. Pass an array to unnest(), or use batch() or COPY.`,
    );
  }
  const encoded = new Array<WireValue>(count);
  let length = 0;
  let index = 0;
  try {
    for (; index < count; index++) {
      const value = serialize(values[index]);
      encoded[index] = value;
      if (value !== null) length += value.length;
    }
  } catch (error) {
    const kind = error instanceof MillraceError && error.kind === 'limit' ? 'limit' : 'usage';
    throw refusal(kind, `The value for $${index + 1} cannot be sent: ${messageOf(error)}`, error);
  }
  if (3 * length > MAX_VALUE_BYTES) checkSize(encoded);
  return encoded;
}

/** The server answers an oversized message by closing the connection, which would fail other callers' statements. */
function checkSize(encoded: readonly WireValue[]): void {
  const bytes = encoded.reduce((sum: number, value: WireValue): number => sum + Buffer.byteLength(value ?? ''), 0);
  if (bytes > MAX_VALUE_BYTES)
    throw refusal('limit', `The values come to ${bytes} bytes, and one statement takes at most ${MAX_VALUE_BYTES}.`);
}
