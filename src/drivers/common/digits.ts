/** The character code of 0. */
export const ZERO: number = 0x30;

export function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= ZERO + 9;
}

/** The character code of the last digit before the point. */
export function digit(value: number): number {
  return ZERO + ((value | 0) % 10);
}
