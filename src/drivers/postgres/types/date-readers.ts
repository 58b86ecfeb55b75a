import { DAY, DAYS_PER_ERA, DAYS_TO_UNIX_EPOCH, daysSinceEpoch } from '../../common/calendar';
import { isDigit, ZERO } from '../../common/digits';
import { readText } from '../../common/row-texts';
import { readInt4Binary } from './scalar-readers';

/** As in node-postgres, 'infinity' and '-infinity' read as numbers. */
type DateValue = Date | number;

/** The server counts from 2000-01-01. */
const SERVER_EPOCH = 946_684_800_000;
const MINUS = 0x2d;

// The parts of the value being read, kept here so that reading allocates nothing but the Date.
const parts = { year: 0, month: 0, day: 0, timeOfDay: 0, zoneOffset: 0 };

export function readTimestamptzText(buffer: Buffer, start: number, end: number): DateValue {
  if (buffer[end - 1] === 0x79) return infinityText(buffer, start);
  splitText(buffer, start, end);
  return new Date(daysSinceEpoch(parts.year, parts.month, parts.day) * DAY + parts.timeOfDay - parts.zoneOffset);
}

/** A date or a timestamp without a zone, in the process's time zone. */
export function readLocalText(buffer: Buffer, start: number, end: number): DateValue {
  if (buffer[end - 1] === 0x79) return infinityText(buffer, start);
  splitText(buffer, start, end);
  return localDate();
}

export function readTimestamptzBinary(buffer: Buffer, start: number): DateValue {
  const time = readMilliseconds(buffer, start);
  return Number.isFinite(time) ? new Date(time) : time;
}

export function readTimestampBinary(buffer: Buffer, start: number): DateValue {
  const time = readMilliseconds(buffer, start);
  if (!Number.isFinite(time)) return time;
  parts.timeOfDay = ((time % DAY) + DAY) % DAY;
  splitDays(Math.round((time - parts.timeOfDay) / DAY));
  return localDate();
}

export function readDateBinary(buffer: Buffer, start: number): DateValue {
  const days = readInt4Binary(buffer, start);
  if (days === 0x7fffffff || days === -0x80000000) return days * Infinity;
  parts.timeOfDay = 0;
  splitDays(days + SERVER_EPOCH / DAY);
  return localDate();
}

function infinityText(buffer: Buffer, start: number): number {
  return buffer[start] === MINUS ? -Infinity : Infinity;
}

/** 64 bits of microseconds, rounded down. 2^32 is 4294967 * 1000 + 296, which keeps every step exact. */
function readMilliseconds(buffer: Buffer, start: number): number {
  const high = readInt4Binary(buffer, start);
  const low = readInt4Binary(buffer, start + 4) >>> 0;
  if (high === 0x7fffffff || high === -0x80000000) return high * Infinity;
  return high * 4_294_967 + Math.floor((high * 296 + low) / 1000) + SERVER_EPOCH;
}

function localDate(): Date {
  const { year, month, day, timeOfDay } = parts;
  const date = new Date(year, month - 1, day, 0, 0, 0, timeOfDay);
  // The constructor takes years 0 to 99 for 1900 to 1999.
  if (year >= 0 && year < 100) date.setFullYear(year, month - 1, day);
  return date;
}

function pair(buffer: Buffer, at: number): number {
  return (buffer[at] - ZERO) * 10 + buffer[at + 1] - ZERO;
}

/** `YYYY-MM-DD[ HH:MM:SS[.ffffff][+HH[:MM[:SS]]]][ BC]` */
function splitText(buffer: Buffer, start: number, fieldEnd: number): void {
  const beforeChrist = buffer[fieldEnd - 1] === 0x43;
  const end = beforeChrist ? fieldEnd - 3 : fieldEnd;
  let at = start;
  let year = 0;
  while (at < end && isDigit(buffer[at])) year = year * 10 + buffer[at++] - ZERO;
  if (at - start < 4 || at + 6 > end || buffer[at] !== MINUS) throw notIso(buffer, start, fieldEnd);
  parts.year = beforeChrist ? 1 - year : year;
  parts.month = pair(buffer, at + 1);
  parts.day = pair(buffer, at + 4);
  parts.timeOfDay = parts.zoneOffset = 0;
  at += 7;
  if (at >= end) return;

  parts.timeOfDay = ((pair(buffer, at) * 60 + pair(buffer, at + 3)) * 60 + pair(buffer, at + 6)) * 1000;
  at += 8;
  if (at < end && buffer[at] === 0x2e) {
    at++;
    for (let scale = 100; at < end && isDigit(buffer[at]); scale = (scale / 10) | 0)
      parts.timeOfDay += scale * (buffer[at++] - ZERO);
  }
  const sign = buffer[at] === MINUS ? -1 : 1;
  for (let scale = 3_600_000; at < end; at += 3, scale /= 60) parts.zoneOffset += sign * scale * pair(buffer, at + 1);
  if (at > end) throw notIso(buffer, start, fieldEnd);
}

function notIso(buffer: Buffer, start: number, end: number): Error {
  const text = readText(buffer, start, Math.min(end, start + 64));
  return new Error(`"${text}" is not in ISO format; set DateStyle back to ISO, or types.dates to "string"`);
}

/** The inverse of `daysSinceEpoch`. */
function splitDays(daysSinceUnixEpoch: number): void {
  const days = daysSinceUnixEpoch + DAYS_TO_UNIX_EPOCH;
  const era = Math.floor(days / DAYS_PER_ERA);
  const dayOfEra = days - era * DAYS_PER_ERA;
  const yearOfEra =
    ((dayOfEra - ((dayOfEra / 1460) | 0) + ((dayOfEra / 36_524) | 0) - ((dayOfEra / 146_096) | 0)) / 365) | 0;
  const dayOfYear = dayOfEra - (yearOfEra * 365 + (yearOfEra >> 2) - ((yearOfEra / 100) | 0));
  const monthFromMarch = ((5 * dayOfYear + 2) / 153) | 0;
  parts.day = dayOfYear - (((153 * monthFromMarch + 2) / 5) | 0) + 1;
  parts.month = ((monthFromMarch + 2) % 12) + 1;
  parts.year = era * 400 + yearOfEra + (parts.month <= 2 ? 1 : 0);
}
