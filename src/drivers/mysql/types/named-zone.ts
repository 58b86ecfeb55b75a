import { DAY } from '../../common/calendar';

const MAX_REMEMBERED_DAYS = 100_000;
const OFFSET = /GMT(?:([-+−])(\d+)(?::(\d+))?(?::(\d+))?)?$/;

/** A time zone such as Europe/Berlin, whose offset depends on the date. Times are milliseconds since 1970. */
export class NamedZone {
  readonly #format: Intl.DateTimeFormat;
  /** Asking Intl takes microseconds, which would be most of the time that a row takes. */
  readonly #offsetsAtMidnight: Map<number, number> = new Map();

  /** Throws a RangeError if Node knows no zone of that name. */
  constructor(name: string) {
    this.#format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
  }

  /** How far its clocks are ahead of UTC at `instant`. */
  offsetAt(instant: number): number {
    const day = Math.floor(instant / DAY);
    const offset = this.#atMidnight(day);
    return offset === this.#atMidnight(day + 1) ? offset : this.#lookUp(instant);
  }

  /** When its clocks show `wallTime`. As for a Date, a repeated time is the first, and a skipped one moves forward. */
  instantOf(wallTime: number): number {
    const before = this.offsetAt(wallTime - DAY);
    const after = this.offsetAt(wallTime + DAY);
    if (before === after || this.offsetAt(wallTime - before) === before) return wallTime - before;
    return wallTime - (this.offsetAt(wallTime - after) === after ? after : before);
  }

  #atMidnight(day: number): number {
    let offset = this.#offsetsAtMidnight.get(day);
    if (offset === undefined) {
      if (this.#offsetsAtMidnight.size >= MAX_REMEMBERED_DAYS) this.#offsetsAtMidnight.clear();
      this.#offsetsAtMidnight.set(day, (offset = this.#lookUp(day * DAY)));
    }
    return offset;
  }

  #lookUp(instant: number): number {
    const inRange = Math.max(-8.64e15, Math.min(8.64e15, instant));
    const [, sign = '+', hours = 0, minutes = 0, seconds = 0] = OFFSET.exec(this.#format.format(inRange)) ?? [];
    return (sign === '+' ? 1000 : -1000) * ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds));
  }
}
