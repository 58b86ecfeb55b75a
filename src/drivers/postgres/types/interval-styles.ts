// pg-types' parser knows only the default IntervalStyle, and reads any other text as an interval of nothing.

const NUMBER = '(-?[\\d.]+)';
const ISO = new RegExp(
  `^P(?:${NUMBER}Y)?(?:${NUMBER}M)?(?:${NUMBER}D)?(?:T(?:${NUMBER}H)?(?:${NUMBER}M)?(?:${NUMBER}S)?)?$`,
);
const VERBOSE = new RegExp(
  `^@${['year', 'mon', 'day', 'hour', 'min', 'sec'].map((unit) => `(?: ${NUMBER} ${unit}s?)?`).join('')}(?: 0)?( ago)?$`,
);
const STANDARD = /^(?:([+-]?)(\d+)-(\d+))? ?(?:([+-]?)(\d+) )?(?:([+-]?)(\d+:\d\d:[\d.]+))?$/;

/** The server's text for an interval, in the default style. Throws for one that no object of parts can stand for. */
export function inDefaultStyle(text: string): string {
  if (text.endsWith('infinity')) throw infiniteInterval(text);
  const parts = text[0] === 'P' ? ISO.exec(text) : text[0] === '@' ? VERBOSE.exec(text) : null;
  if (parts !== null) return fromParts(parts.slice(1, 7), parts[7] !== undefined);
  const standard = STANDARD.exec(text);
  if (standard === null) return text;
  const [, yearSign = '', years = '0', months = '0', daySign = '', days = '0', timeSign, time = '0:00:00'] = standard;
  // A sign before the days covers a time that has none of its own.
  return `${yearSign}${years} years ${yearSign}${months} mons ${daySign}${days} days ${timeSign || daySign}${time}`;
}

export function infiniteInterval(text: string): Error {
  return new Error(`an interval of ${text} has no parts to give; cast it to text`);
}

/** From years down to seconds. The last three come from one number, so they agree in sign. */
function fromParts(parts: readonly (string | undefined)[], isNegated: boolean): string {
  const [years, months, days, ...clock] = parts.map((part) => Number(part ?? 0) * (isNegated ? -1 : 1));
  const [hours, minutes, seconds] = clock.map(Math.abs);
  const time = `${hours}:${String(minutes).padStart(2, '0')}:${seconds.toFixed(6).padStart(9, '0')}`;
  return `${years} years ${months} mons ${days} days ${clock.some((part) => part < 0) ? '-' : ''}${time}`;
}
