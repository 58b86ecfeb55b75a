import { DAY, daysSinceEpoch, pad } from '../../common/calendar';
import { DamagedValue, type FieldReader } from './columns';
import type { NamedZone } from './named-zone';

/** The zone that dates without one are in: minutes east of UTC, the process's own, or one by name. */
export type Zone = number | 'local' | NamedZone;

/** Makes a value of a date's parts. Both protocols go through one of these, so they cannot disagree. */
export type DateBuilder = (
  year: number,
  month: number,
  day: number,
  hour: number,
  minute: number,
  second: number,
  micros: number,
) => unknown;

const MAX_DECIMALS = 6;

/** More than six `decimals` means that the column has no fixed number of them. */
function clockText(hour: number, minute: number, second: number, micros: number, decimals: number): string {
  const digits = decimals <= MAX_DECIMALS ? decimals : micros > 0 ? MAX_DECIMALS : 0;
  return `${pad(hour)}:${pad(minute)}:${pad(second)}${digits > 0 ? `.${pad(micros, 6).slice(0, digits)}` : ''}`;
}

/** `decimals` is undefined for a DATE. */
export function textBuilder(decimals: number | undefined): DateBuilder {
  return (
    year: number,
    month: number,
    day: number,
    hour: number,
    minute: number,
    second: number,
    micros: number,
  ): string =>
    `${pad(year, 4)}-${pad(month)}-${pad(day)}${decimals === undefined ? '' : ` ${clockText(hour, minute, second, micros, decimals)}`}`;
}

/** A day that no calendar has, such as 0000-00-00, stays text: a Date would roll it over to another. */
export function dateBuilder(decimals: number | undefined, zone: Zone): DateBuilder {
  const asText = textBuilder(decimals);
  const unit = [1000, 100, 10][decimals ?? 0] ?? 1;
  return (
    year: number,
    month: number,
    day: number,
    hour: number,
    minute: number,
    second: number,
    micros: number,
  ): unknown => {
    if (month === 0 || day === 0 || (day > 28 && day > daysIn(year, month)))
      return asText(year, month, day, hour, minute, second, micros);
    const millis = ((micros / (1000 * unit)) | 0) * unit;
    // The constructors take the years up to 99 for 1900 to 1999.
    if (year < 100)
      return inZone(
        `${pad(year, 4)}-${pad(month)}-${pad(day)}T${clockText(hour, minute, second, millis * 1000, 3)}`,
        zone,
      );
    if (zone === 'local') return new Date(year, month - 1, day, hour, minute, second, millis);
    return fromWallTime(
      daysSinceEpoch(year, month, day) * DAY + ((hour * 60 + minute) * 60 + second) * 1000 + millis,
      zone,
    );
  };
}

function inZone(iso: string, zone: Zone): Date {
  return zone === 'local' ? new Date(iso) : fromWallTime(Date.parse(`${iso}Z`), zone);
}

function fromWallTime(wallTime: number, zone: number | NamedZone): Date {
  return new Date(typeof zone === 'number' ? wallTime - zone * 60_000 : zone.instantOf(wallTime));
}

function daysIn(year: number, month: number): number {
  if (month === 2) return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
}

export function dateText(date: Date, zone: Zone): string {
  const time = date.getTime();
  const at =
    zone === 'local' ? date : new Date(time + (typeof zone === 'number' ? zone * 60_000 : zone.offsetAt(time)));
  const [year, month, day, hour, minute, second] =
    zone === 'local'
      ? [at.getFullYear(), at.getMonth(), at.getDate(), at.getHours(), at.getMinutes(), at.getSeconds()]
      : [
          at.getUTCFullYear(),
          at.getUTCMonth(),
          at.getUTCDate(),
          at.getUTCHours(),
          at.getUTCMinutes(),
          at.getUTCSeconds(),
        ];
  const millis = at.getUTCMilliseconds();
  return textBuilder(millis > 0 ? 3 : 0)(year, month + 1, day, hour, minute, second, millis * 1000) as string;
}

function twoDigits(buffer: Buffer, at: number): number {
  return buffer[at] * 10 + buffer[at + 1] - 528;
}

export function textDateReader(build: DateBuilder): FieldReader {
  return (b: Buffer, at: number, end: number): unknown => {
    if (end - at < 10) throw new DamagedValue();
    const year = twoDigits(b, at) * 100 + twoDigits(b, at + 2);
    if (end - at < 19) return build(year, twoDigits(b, at + 5), twoDigits(b, at + 8), 0, 0, 0, 0);
    let micros = 0;
    for (let digit = at + 20; digit < at + 26; digit++) micros = micros * 10 + (digit < end ? b[digit] - 48 : 0);
    return build(
      year,
      twoDigits(b, at + 5),
      twoDigits(b, at + 8),
      twoDigits(b, at + 11),
      twoDigits(b, at + 14),
      twoDigits(b, at + 17),
      micros,
    );
  };
}

/** The server leaves off the trailing parts that are zero. */
export function binaryDateReader(build: DateBuilder): FieldReader {
  return (b: Buffer, at: number, end: number): unknown => {
    const size = end - at;
    if (size === 0) return build(0, 0, 0, 0, 0, 0, 0);
    if (size !== 4 && size !== 7 && size !== 11) throw new DamagedValue();
    const year = b[at] | (b[at + 1] << 8);
    if (size === 4) return build(year, b[at + 2], b[at + 3], 0, 0, 0, 0);
    return build(year, b[at + 2], b[at + 3], b[at + 4], b[at + 5], b[at + 6], size === 7 ? 0 : b.readUInt32LE(at + 7));
  };
}

export function binaryTimeReader(decimals: number): FieldReader {
  return (b: Buffer, at: number, end: number): string => {
    if (end === at) return clockText(0, 0, 0, 0, decimals);
    if (end - at !== 8 && end - at !== 12) throw new DamagedValue();
    const hours = b.readUInt32LE(at + 1) * 24 + b[at + 5];
    return (
      (b[at] ? '-' : '') + clockText(hours, b[at + 6], b[at + 7], end - at < 12 ? 0 : b.readUInt32LE(at + 8), decimals)
    );
  };
}
