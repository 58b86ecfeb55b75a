/** Milliseconds, or text with a unit: `'250ms'`, `'30s'`, `'10min'`, `'1h'`. Where a time is optional, 0 or `'off'`. */
export type Duration = number | string;
