import { DAY } from '../../common/calendar';

/** A `datetime` counts in 300ths of a second. */
const DATETIME_TICK = 10 / 3;
const TIME_OF_DAY = /(?:^|[ T])(\d\d):(\d\d):(\d\d(?:\.\d+)?)/;

/** Whether the server would round a `Date`, or a time written with its seconds, up to midnight to fit the type. */
export function roundsIntoNextDay(value: unknown, type: string, scale: string | undefined): boolean {
  const margin = marginOf(type, Number(scale ?? 7));
  const time = margin === undefined ? undefined : millisecondsIntoDay(value);
  return time !== undefined && DAY - time <= (margin as number);
}

/** How many milliseconds before midnight the rounding starts. */
function marginOf(type: string, scale: number): number | undefined {
  if (type === 'datetime') return DATETIME_TICK / 2;
  // Rounded as a datetime first, and then to the minute.
  if (type === 'smalldatetime') return 30_000 + DATETIME_TICK / 2;
  return type === 'datetime2' || type === 'datetimeoffset' || type === 'time' ? 500 / 10 ** scale : undefined;
}

function millisecondsIntoDay(value: unknown): number | undefined {
  if (value instanceof Date) return ((value.getTime() % DAY) + DAY) % DAY;
  const match = typeof value === 'string' ? TIME_OF_DAY.exec(value) : null;
  return match ? (Number(match[1]) * 60 + Number(match[2])) * 60_000 + Number(`${match[3]}e3`) : undefined;
}
