import type { Replication } from '../contract/dialect';
import { runWithinJob } from '../contract/own-statements';
import type { Session } from '../contract/session';
import { Alarm, type Alarms } from '../time/alarms';
import type { AppliedPositions } from './applied-positions';
import type { SideSession } from './side-session';

export interface LagMonitorParts {
  readonly alarms: Alarms;
  readonly replication: Replication;
  readonly maxLag: () => number;
  readonly primary: SideSession;
  readonly applied: AppliedPositions;
  /** Whether the route still has connections. The monitor rests when it has none. */
  readonly isNeeded: () => boolean;
  /** The sessions for which `isDue` holds must be measured before they are used again. */
  readonly recheck: (isDue: (session: Session) => boolean) => void;
}

/** Where the primary was, and since when at the latest. */
interface Sample {
  readonly at: number;
  readonly position: bigint;
}

const SHORTEST_INTERVAL = 25;
const LONGEST_INTERVAL = 1000;
const SHORTEST_TIMEOUT = 1000;

/**
 * Finds the sessions whose server is further behind than a route allows.
 *
 * A replica's own figures mislead: one that has lost its primary thinks it is up to date, and one whose primary is idle
 * thinks it is behind. So the primary's position is sampled, and the lag is the age of the oldest sample that the
 * session has not seen applied. A session is asked again only when that age nears the bound.
 */
export class LagMonitor {
  readonly #parts: LagMonitorParts;
  readonly #tick = new Alarm((): void => void (this.#parts.isNeeded() ? this.#runRound() : this.stop()));
  readonly #lagging = new WeakSet<Session>();
  #samples: Sample[] = [];
  #sampling: Promise<void> | undefined;
  #firstRound: Promise<unknown> | undefined;

  constructor(parts: LagMonitorParts) {
    this.#parts = parts;
  }

  /** Resolves once sessions can be measured. */
  async start(): Promise<void> {
    await (this.#firstRound ??= this.#runRound());
  }

  async stop(): Promise<void> {
    this.#parts.alarms.clear(this.#tick);
    this.#firstRound = undefined;
    this.#samples = [];
    await this.#parts.primary.close();
  }

  /** As of its last `measure`. */
  isLagging(session: Session): boolean {
    return this.#lagging.has(session);
  }

  /** Asks a session that is running nothing else. The caller gives the answer its deadline. */
  async measure(session: Session): Promise<void> {
    const { alarms, applied, maxLag, replication } = this.#parts;
    const [[position, ownEstimate]] = await runWithinJob(session, replication.appliedSql);
    applied.note(session, position);
    const missing = this.#oldestMissing(session);
    if (missing === undefined) return;
    // Behind the very first sample, it may have been behind for any time before that.
    const before = missing === this.#samples[0] ? Number(ownEstimate ?? Infinity) : 0;
    if (Math.max(alarms.now() - missing.at, before) > maxLag()) this.#lagging.add(session);
  }

  get #timeout(): number {
    return Math.max(SHORTEST_TIMEOUT, this.#parts.maxLag() / 2);
  }

  #oldestMissing(session: Session): Sample | undefined {
    const applied = this.#parts.applied.of(session);
    return this.#samples.find(({ position }) => position > applied);
  }

  async #runRound(): Promise<void> {
    const { alarms, maxLag, recheck } = this.#parts;
    const interval = Math.min(LONGEST_INTERVAL, Math.max(SHORTEST_INTERVAL, maxLag() / 4));
    alarms.setIn(this.#tick, interval);
    // A primary that is slow to answer is not asked again meanwhile.
    this.#sampling ??= this.#samplePrimary().finally(() => (this.#sampling = undefined));
    await alarms.within(this.#samples.length === 0 ? this.#timeout : interval, this.#sampling);
    recheck((session) => {
      const missing = this.#oldestMissing(session);
      if (missing === undefined) return false;
      return missing === this.#samples[0] || alarms.now() - missing.at + 2 * interval > maxLag();
    });
  }

  /** With the primary out of reach no new commits are known of, and a replica that has the old ones is in bounds. */
  async #samplePrimary(): Promise<void> {
    const { alarms, maxLag, primary, replication } = this.#parts;
    const at = alarms.now();
    const row = await primary.ask(replication.sentSql, this.#timeout).catch(() => undefined);
    if (row === undefined) return;
    const position = BigInt(row[0] as string);
    const last = this.#samples.at(-1);
    // A lower position is another primary's, after a failover.
    if (last && position < last.position) this.#samples = [];
    if (position !== last?.position) this.#samples.push({ at, position });
    while (this.#samples.length > 1 && this.#samples[1].at < at - maxLag()) this.#samples.shift();
  }
}
