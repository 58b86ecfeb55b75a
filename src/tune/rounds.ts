import { setTimeout as pause } from 'node:timers/promises';
import type { DataSource, DataSourceOptions } from '../api/data-source';
import { MillraceError } from '../errors/millrace-error';
import { overridesFor, type Candidate } from './candidates';
import { decide } from './choose';
import type { Progress } from './progress';
import type { Replay } from './replay/replay';
import type { Measured, Round, TuneSettings } from './results';

/** The database that is being tuned. */
export interface TuneHost {
  /** A new data source with the user's settings and no routes, in which `overrides` outrank every other source. */
  open(overrides: DataSourceOptions): DataSource;
  readonly signal: AbortSignal;
}

const CLOSE_TIMEOUT = 2000;
/** A server frees a connection's slot a moment after the client has closed it. */
const SLOT_RELEASE_TIME = 250;

/** Gives `work` a data source of its own, so that no cache is warm from another, and closes it. */
export async function withPool<Value>(
  host: TuneHost,
  overrides: DataSourceOptions,
  work: (db: DataSource) => Promise<Value>,
): Promise<Value> {
  host.signal.throwIfAborted();
  const db = host.open(overrides);
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => (closing ??= db.close({ timeout: CLOSE_TIMEOUT }));
  // Slow statements heed the signal themselves. Connecting, and all else, ends only with the data source.
  const onAbort = (): void => void close();
  host.signal.addEventListener('abort', onAbort);
  try {
    return await work(db);
  } finally {
    host.signal.removeEventListener('abort', onAbort);
    await close();
  }
}

/** Measures candidates in turn, round after round, so that a drift in the server's speed falls on all of them. */
export class Rounds {
  #refusedSize = Infinity;

  /** `current` is the user's settings. */
  constructor(
    private readonly host: TuneHost,
    private readonly replay: Replay,
    private readonly settings: TuneSettings,
    private readonly progress: Progress,
    private readonly current: Candidate,
  ) {}

  /** One run that counts for nothing. It warms the server and this process, and finds what fails only under load. */
  async settle(): Promise<void> {
    this.progress.start('warming up');
    this.progress.finish(describe(await this.#measure(this.current, 0)));
  }

  /** The first candidate is the one to beat. After the least number of rounds, only the undecided go on. */
  async compare(candidates: readonly Candidate[], nameOf: (candidate: Candidate) => string): Promise<Measured[]> {
    const { rounds, maxRounds, tolerance } = this.settings;
    const entries = candidates.map((candidate) => ({ candidate, rounds: [] as Round[] }));
    for (let number = 1; number <= maxRounds; number++) {
      const undecided = number > rounds ? (decide(entries, tolerance)?.undecided ?? []) : undefined;
      const due = entries.filter((entry) => undecided?.includes(entry) ?? true);
      if (undecided) this.progress.expect(due.length);
      for (const entry of number % 2 === 1 ? due : due.toReversed()) {
        if (this.#isRefused(entry.candidate)) {
          this.progress.expect(-1);
          continue;
        }
        this.progress.start(
          `${undecided ? `extra round ${number}` : `round ${number}/${rounds}`}, ${nameOf(entry.candidate)}`,
        );
        const round = await this.#measure(entry.candidate, number);
        if (round) entry.rounds.push(round);
        else this.#refusedSize = entry.candidate.poolSize;
        this.progress.finish(describe(round));
      }
      for (const entry of entries) if (this.#isRefused(entry.candidate)) entry.rounds = [];
    }
    return entries;
  }

  /** A pool that grows makes do with what the server gives it. */
  #isRefused({ poolSize, initialSize }: Candidate): boolean {
    return (initialSize ?? poolSize) >= this.#refusedSize && poolSize !== this.current.poolSize;
  }

  /** Undefined if the server will not give that many connections. */
  async #measure(candidate: Candidate, round: number, mayRetry: boolean = true): Promise<Round | undefined> {
    const overrides = overridesFor(this.current, candidate);
    try {
      return await withPool(this.host, overrides, async (db: DataSource): Promise<Round> => {
        await db.ready();
        // What fails under the user's own settings is the workload's fault, and not that of a candidate.
        return await this.replay.measure(db, this.settings, round, Object.keys(overrides).length === 0);
      });
    } catch (error) {
      if (!(error instanceof MillraceError) || error.kind !== 'too-many-connections') throw error;
      await pause(SLOT_RELEASE_TIME);
      return mayRetry ? await this.#measure(candidate, round, false) : undefined;
    }
  }
}

function describe(round: Round | undefined): string {
  if (!round) return 'the server refuses that many connections, so this size and larger ones are dropped';
  const { throughput, p99, errors } = round;
  return `${Math.round(throughput)}/s, p99 ${p99.toFixed(2)} ms${errors > 0 ? `, ${errors} errors` : ''}`;
}
