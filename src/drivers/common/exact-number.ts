/**
 * A decimal or a 64-bit integer as a number, or an error when printing that number would not give the same digits.
 * `remedy` tells the user how to read the value whole.
 */
export function exactNumber(text: string, remedy: string): number {
  const value = Number(text);
  if (!/\d/.test(text)) return value;
  const isSafe = Number.isInteger(value)
    ? Number.isSafeInteger(value) || value.toString().includes('e')
    : Number.isFinite(value);
  if (isSafe && significantDigits(value.toExponential()) === significantDigits(text)) return value;
  throw new Error(`a JavaScript number cannot hold the value without losing digits; ${remedy}`);
}

function significantDigits(text: string): string {
  const digits = text.split('e')[0].replace(/\D/g, '');
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  return digits.slice(0, end).replace(/^0+/, '');
}
