/**
 * A time: a number of milliseconds, or text with a unit, such as `'250ms'`, `'30s'`, `'10min'` or `'1h'`. A setting
 * that can be turned off takes 0 or `'off'` for that.
 */
export type Duration = number | string;
