import { figureOf, isSound, type Choice, type Measured } from './results';
import { gainBounds } from './statistics';

/** How one candidate compares with another. 'unclear': the rounds so far allow either answer. */
export type Verdict = 'better' | 'no-better' | 'unclear';

export interface Decision {
  readonly winner: Measured;
  readonly reason: Choice['reason'];
  /** Those whose further rounds could change it. */
  readonly undecided: readonly Measured[];
}

const P99_FACTOR = 1.25;
/** Milliseconds. A difference below this is the scheduler's doing. */
const P99_SLACK = 0.5;

/** Compares round with round. `tolerance` is the gain that is too small to matter: 0.05 for 5%. */
export function judge(rival: Measured, holder: Measured, tolerance: number): Verdict {
  const count = Math.min(rival.rounds.length, holder.rounds.length);
  const ratios = rival.rounds.slice(0, count).map(({ throughput }, at) => throughput / holder.rounds[at].throughput);
  const { atLeast, atMost } = gainBounds(ratios);
  if (atMost <= 1 + tolerance) return 'no-better';
  if (!(atLeast > 1 + tolerance)) return 'unclear';
  const p99Limit = figureOf(holder, 'p99').median * P99_FACTOR + P99_SLACK;
  return figureOf(rival, 'p99').median <= p99Limit ? 'better' : 'no-better';
}

/**
 * The first entry holds the place, and each later one takes it only by being better than its holder. So of several
 * that are as good as each other, the first wins. Entries with errors are out. Undefined if all are.
 */
export function decide(entries: readonly Measured[], tolerance: number): Decision | undefined {
  const [first, ...rivals] = entries.filter(isSound);
  if (first === undefined) return undefined;
  const undecided = new Set<Measured>();
  let winner = first;
  for (const rival of rivals) {
    const verdict = judge(rival, winner, tolerance);
    if (verdict === 'unclear') undecided.add(winner).add(rival);
    else if (verdict === 'better') winner = rival;
  }
  const stays = undecided.size > 0 ? 'inconclusive' : 'default';
  const reason = first !== entries[0] ? 'fallback' : winner === first ? stays : 'win';
  // The winner stays in, so that it has a round to set beside each of theirs.
  if (undecided.size > 0) undecided.add(winner);
  return { winner, reason, undecided: entries.filter((entry) => undecided.has(entry)) };
}
