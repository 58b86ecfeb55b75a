const MAX_PRECISION = 38;
export const DECIMAL_LENGTH = 17;

/** The text of a number in units of 10^-scale, with every place of the scale. */
export function decimalText(units: bigint, scale: number): string {
  const digits = String(units < 0n ? -units : units).padStart(scale + 1, '0');
  return (units < 0n ? '-' : '') + (scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`);
}

/** A number in units of 10^-scale, or undefined if it is not a number or `decimal(precision, scale)` cannot hold it whole. */
export function decimalUnits(text: string, precision: number, scale: number): bigint | undefined {
  const match = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i.exec(text);
  if (!match) return undefined;
  const [, sign, whole, fraction = '', exponent = '0'] = match;
  const shift = scale + Number(exponent) - fraction.length;
  const digits = whole + fraction + '0'.repeat(Math.max(shift, 0));
  const kept = Math.max(0, digits.length + Math.min(shift, 0));
  const units = digits.slice(0, kept).replace(/^0+/, '');
  if (/[1-9]/.test(digits.slice(kept)) || units.length > Math.min(precision, MAX_PRECISION)) return undefined;
  return BigInt(sign + (units || '0'));
}

/** The protocol's longest form, which suits every precision: a sign byte and a little-endian magnitude. */
export function decimalBytes(units: bigint): Buffer {
  const bytes = Buffer.alloc(DECIMAL_LENGTH);
  bytes[0] = units < 0n ? 0 : 1;
  for (let at = 1, rest = units < 0n ? -units : units; at < bytes.length; at += 4, rest >>= 32n)
    bytes.writeUInt32LE(Number(rest & 0xffffffffn), at);
  return bytes;
}
