import { builtins } from 'pg-types';
import type { TypeParser } from '../../../config/options';
import { isDigit, ZERO } from '../../common/digits';
import { readText } from '../../common/row-texts';
import { inDefaultStyle, infiniteInterval } from './interval-styles';
import { readInt4Binary } from './scalar-readers';
import { stockParsers } from './stock-parsers';

/** As in node-postgres, a part that is zero is left out, and the others come in this order. */
interface Interval {
  years?: number;
  months?: number;
  days?: number;
  hours?: number;
  minutes?: number;
  seconds?: number;
  milliseconds?: number;
}

const SPACE = 0x20;
const PLUS = 0x2b;
const MINUS = 0x2d;
const POINT = 0x2e;
const COLON = 0x3a;
const LETTER_S = 0x73;

const UNITS: readonly string[] = [' year', ' mon', ' day'];
const parseStock = stockParsers().get(builtins.INTERVAL) as TypeParser;
/** Has `toPostgres` and `toISOString`. */
const PROTOTYPE = Object.getPrototypeOf(parseStock('')) as object;
const MINUTE = 60_000_000;

// Unlike `Object.create`, a constructor leaves room in the object for all the parts.
const EmptyInterval = function (): void {} as unknown as new () => Interval;
EmptyInterval.prototype = PROTOTYPE;

/** The default IntervalStyle is read in place. The others are rewritten in it, for node-postgres' parser. */
export function readIntervalText(buffer: Buffer, start: number, end: number): unknown {
  return readDefaultStyle(buffer, start, end) ?? parseStock(inDefaultStyle(readText(buffer, start, end)));
}

/** Microseconds in 64 bits, days and months. It saves the server the printing, and is the same in every IntervalStyle. */
export function readIntervalBinary(buffer: Buffer, start: number): Interval {
  const high = readInt4Binary(buffer, start);
  const days = readInt4Binary(buffer, start + 8);
  const months = readInt4Binary(buffer, start + 12);
  const time = high * 2 ** 32 + (readInt4Binary(buffer, start + 4) >>> 0);
  let microseconds = time % MINUTE;
  let minutes = (time - microseconds) / MINUTE;
  if (!Number.isSafeInteger(time)) {
    const exact = buffer.readBigInt64BE(start);
    const isAtLimit = exact === 2n ** 63n - 1n || exact === -(2n ** 63n);
    if (isAtLimit && days === high && months === high) throw infiniteInterval(high < 0 ? '-infinity' : 'infinity');
    [minutes, microseconds] = [Number(exact / BigInt(MINUTE)), Number(exact % BigInt(MINUTE))];
  }
  const interval = new EmptyInterval();
  const fraction = microseconds % 1_000_000;
  if (months <= -12 || months >= 12) interval.years = (months / 12) | 0;
  if (months % 12 !== 0) interval.months = months % 12;
  if (days !== 0) interval.days = days;
  if (minutes <= -60 || minutes >= 60) interval.hours = Math.trunc(minutes / 60);
  if (minutes % 60 !== 0) interval.minutes = (minutes % 60) | 0;
  if (microseconds !== fraction) interval.seconds = (microseconds / 1_000_000) | 0;
  if (fraction !== 0) interval.milliseconds = fraction / 1000;
  return interval;
}

/** `[1 year][ -2 mons][ +3 days][ -04:05:06[.789]]`, or undefined for any other text. */
function readDefaultStyle(buffer: Buffer, start: number, end: number): Interval | undefined {
  const interval = new EmptyInterval();
  for (let at = start, unit = 0; at < end; unit++) {
    const sign = buffer[at] === MINUS ? -1 : 1;
    if (sign < 0 || buffer[at] === PLUS) at++;
    const first = at;
    let size = 0;
    while (at < end && isDigit(buffer[at])) size = size * 10 + buffer[at++] - ZERO;
    if (at === first || at === end) return undefined;
    if (buffer[at] === COLON) {
      if (size !== 0) interval.hours = sign * size;
      return addClock(interval, sign, buffer, at, end) ? interval : undefined;
    }

    while (unit < UNITS.length && !hasWord(buffer, at, end, UNITS[unit])) unit++;
    if (unit === UNITS.length) return undefined;
    if (size !== 0) {
      if (unit === 0) interval.years = sign * size;
      else if (unit === 1) interval.months = sign * size;
      else interval.days = sign * size;
    }
    at += UNITS[unit].length;
    if (at < end && buffer[at] === LETTER_S) at++;
    if (at === end) return interval;
    if (buffer[at++] !== SPACE) return undefined;
  }
  return undefined;
}

/** Whether the rest of the field is `:MM:SS[.ffffff]`. */
function addClock(interval: Interval, sign: number, buffer: Buffer, start: number, end: number): boolean {
  const point = start + 6;
  if (point > end || end - point > 7 || buffer[start + 3] !== COLON) return false;
  if (point < end && buffer[point] !== POINT) return false;
  const minutes = digitsAt(buffer, start + 1, end, 2);
  const seconds = digitsAt(buffer, start + 4, end, 2);
  const microseconds = digitsAt(buffer, point + 1, end, 6);
  if (minutes > 0) interval.minutes = sign * minutes;
  if (seconds > 0) interval.seconds = sign * seconds;
  if (microseconds > 0) interval.milliseconds = sign * (microseconds / 1000);
  return minutes >= 0 && seconds >= 0 && microseconds >= 0;
}

/** `count` digits as a number, with zeros for those past `end`; or -1 if one is no digit. */
function digitsAt(buffer: Buffer, start: number, end: number, count: number): number {
  let value = 0;
  for (let at = start; at < start + count; at++) {
    if (at < end && !isDigit(buffer[at])) return -1;
    value = value * 10 + (at < end ? buffer[at] - ZERO : 0);
  }
  return value;
}

function hasWord(buffer: Buffer, start: number, end: number, word: string): boolean {
  if (start + word.length > end) return false;
  for (let index = 0; index < word.length; index++) if (buffer[start + index] !== word.charCodeAt(index)) return false;
  return true;
}
