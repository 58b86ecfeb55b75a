import { createHash } from 'node:crypto';
import type { DriverContext } from '../../../contract/driver';
import type { SessionState } from '../session/session-state';

/** What ends the text of a Parse behind a pooler. */
export interface Tag {
  readonly comment: string;
  /** No statement with this comment can have been parsed earlier. */
  readonly since: number;
}

/** How far apart two clients may be in what they take the server's time to be. */
const CLOCK_MARGIN = 200;

/**
 * A pooler that tracks names shares one prepared statement among all clients that send its text, and answers their
 * Parse by itself. So the only way to a fresh one is a new text, and a comment makes it so.
 *
 * The comment is the same for all clients with the same settings, in each period of `reprepareAfter` by the server's
 * clock. Otherwise many instances would push each other's statements out of the pooler's cache. A session has
 * comments of its own until a whole period has begun since it was opened, or since it last knew the schema to change.
 */
export class PoolerTags {
  readonly #context: DriverContext;
  readonly #state: SessionState;
  #generation: number;
  #changedAt: number;

  constructor(context: DriverContext, state: SessionState) {
    this.#context = context;
    this.#state = state;
    this.#changedAt = context.alarms.now();
    this.#generation = context.schema.ended;
  }

  /** `name` is unique. `refusedAt` is when any connection to the host last found a statement out of date. */
  tagFor(name: string, generation: number, refusedAt: number, now: number): Tag {
    const { clockOffset, parseContext, poolerTracksNames } = this.#state;
    const period = this.#context.settings.reprepareAfter;
    if (generation !== this.#generation) [this.#generation, this.#changedAt] = [generation, now];
    if (poolerTracksNames && clockOffset !== undefined && period > 0 && parseContext.isAsOpened) {
      const start = Math.floor((now + clockOffset) / period) * period;
      const since = start - clockOffset;
      if (since > Math.max(this.#changedAt, refusedAt) + CLOCK_MARGIN) {
        const settings = createHash('sha256').update(parseContext.key).digest('base64url').slice(0, 12);
        return { comment: commentOf(`${Math.round(start)} ${settings}`), since };
      }
    }
    return { comment: commentOf(name), since: now };
  }
}

/** On a line of its own, since the text may end in a comment that runs to the end of its line. */
function commentOf(tag: string): string {
  return `\n/* millrace ${tag} */`;
}
