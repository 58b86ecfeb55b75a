// Years are counted from March, which puts the leap day last, in eras of 400 years.

export const DAY = 86_400_000;
export const DAYS_PER_ERA = 146_097;
/** From 0000-03-01, where the calendar arithmetic starts, to 1970-01-01. */
export const DAYS_TO_UNIX_EPOCH = 719_468;

/** Days since 1970-01-01, for a month from 1 to 12. Several times quicker than `Date.UTC`. */
export function daysSinceEpoch(year: number, month: number, day: number): number {
  const marchYear = month <= 2 ? year - 1 : year;
  const era = Math.floor(marchYear / 400);
  const yearOfEra = marchYear - era * 400;
  const dayOfYear = (((153 * ((month + 9) % 12) + 2) / 5) | 0) + day - 1;
  const dayOfEra = yearOfEra * 365 + (yearOfEra >> 2) - ((yearOfEra / 100) | 0) + dayOfYear;
  return era * DAYS_PER_ERA + dayOfEra - DAYS_TO_UNIX_EPOCH;
}

/** A part of a date or a time, with zeros in front. */
export function pad(value: number, width: number = 2): string {
  return String(value).padStart(width, '0');
}
