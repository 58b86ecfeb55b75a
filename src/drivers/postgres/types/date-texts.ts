import { pad } from '../../common/calendar';
import { digit } from '../../common/digits';

const DASH = 0x2d;
const COLON = 0x3a;

/** Local time with its offset, so that a column without a zone stores what a read of it gives back. */
export function localDateText(date: Date): string {
  const minute = date.getMinutes();
  const second = date.getSeconds();
  // Before standard time, zones were offset by seconds too, which `getTimezoneOffset` leaves out.
  const wholeMinutes = -Math.trunc(date.getTimezoneOffset()) * 60;
  const rest = minute * 60 + second - Math.floor(date.getTime() / 1000) - wholeMinutes;
  const offset = wholeMinutes + rest - 3600 * Math.round(rest / 3600);
  return dateText(
    date.getFullYear(),
    date.getMonth() + 1,
    date.getDate(),
    date.getHours(),
    minute,
    second,
    date.getMilliseconds(),
    offset,
  );
}

export function utcDateText(date: Date): string {
  return dateText(
    date.getUTCFullYear(),
    date.getUTCMonth() + 1,
    date.getUTCDate(),
    date.getUTCHours(),
    date.getUTCMinutes(),
    date.getUTCSeconds(),
    date.getUTCMilliseconds(),
    0,
  );
}

/** `offset` is in seconds. Every part of an invalid Date is NaN, and is written so. */
function dateText(
  year: number,
  month: number,
  day: number,
  hour: number,
  minute: number,
  second: number,
  millisecond: number,
  offset: number,
): string {
  const size = Math.abs(offset);
  const offsetHours = Math.floor(size / 3600);
  const offsetMinutes = Math.floor(size / 60) % 60;
  if (year >= 1 && year <= 9999 && size % 60 === 0) {
    // One call makes a flat string, which saves padding nine numbers and joining them.
    // prettier-ignore
    return String.fromCharCode(
      digit(year / 1000), digit(year / 100), digit(year / 10), digit(year), DASH,
      digit(month / 10), digit(month), DASH, digit(day / 10), digit(day), 0x54,
      digit(hour / 10), digit(hour), COLON, digit(minute / 10), digit(minute), COLON,
      digit(second / 10), digit(second), 0x2e, digit(millisecond / 100), digit(millisecond / 10), digit(millisecond),
      offset < 0 ? DASH : 0x2b,
      digit(offsetHours / 10), digit(offsetHours), COLON, digit(offsetMinutes / 10), digit(offsetMinutes),
    );
  }
  const time = `${pad(hour)}:${pad(minute)}:${pad(second)}.${pad(millisecond, 3)}`;
  const zone = `${offset < 0 ? '-' : '+'}${pad(offsetHours)}:${pad(offsetMinutes)}${size % 60 ? `:${pad(size % 60)}` : ''}`;
  return `${pad(year < 1 ? 1 - year : year, 4)}-${pad(month)}-${pad(day)}T${time}${zone}${year < 1 ? ' BC' : ''}`;
}
