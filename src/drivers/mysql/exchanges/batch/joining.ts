import type { Link } from '../../wire/link';
import { MAX_CHARACTER_SIZE } from '../../wire/requests';

/** In characters. Beyond this a round trip is a small part of a request's time. */
const MAX_LENGTH = 1024 * 1024;

export interface Joined {
  readonly text: string;
  readonly count: number;
}

/** How long a text that is made of many sets may be. */
export function roomOn({ maxRequestSize }: Link): number {
  return Math.min(MAX_LENGTH, Math.floor(maxRequestSize / MAX_CHARACTER_SIZE) - 2);
}

/** The texts of the sets from `from` on, for as long as they fit in `room` and `write` gives one. */
export function joinSets<Set>(
  sets: readonly Set[],
  from: number,
  room: number,
  separator: string,
  write: (set: Set) => string | undefined,
): Joined {
  let text = '';
  let at = from;
  for (; at < sets.length; at++) {
    const part = write(sets[at]);
    if (part === undefined || text.length + separator.length + part.length > room) break;
    text += at === from ? part : separator + part;
  }
  return { text, count: at - from };
}
