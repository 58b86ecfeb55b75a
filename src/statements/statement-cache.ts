import type { Statement } from './statement';
import { noneUnnamed, type UnnamedReason } from './unnamed-reasons';

/** Read on every use, so a change applies to connections that are already open. */
export interface CacheLimits {
  readonly prepareThreshold: number;
  readonly preparedStatementCacheQueries: number;
  readonly preparedStatementCacheSizeMiB: number;
}

/** The totals of the statement caches of one pool's connections. */
export class StatementStats {
  /** Texts that the caches hold now, whether or not they are prepared yet. */
  cached = 0;
  /** Executions whose text the connection's cache held. */
  hits = 0;
  /** Executions whose text the connection's cache did not hold. */
  misses = 0;
  /** Statements prepared on the server. Renewing one for its age does not count. */
  promotions = 0;
  /** Entries dropped to make room. */
  evictions = 0;
  /** Executions that ran as a statement prepared on the server. */
  preparedExecutions = 0;
  /** Executions that did not run as a prepared statement. */
  unpreparedExecutions = 0;
  /** `unpreparedExecutions` by reason. */
  unnamed: Record<UnnamedReason, number> = noneUnnamed();
}

/** `Handle` is the driver's record of a statement on the server. */
export class CacheEntry<Handle> {
  /** Set by the driver when it asks the server to prepare the statement. */
  handle: Handle | undefined = undefined;
  revision: number;
  /** Executions in flight. A pinned entry is never evicted. */
  pins = 0;
  lastUsed = 0;

  constructor(
    public statement: Statement,
    public uses: number,
  ) {
    this.revision = statement.revision;
  }
}

const ENTRY_OVERHEAD_BYTES = 200;
/** For a parameter or a literal, PostgreSQL holds 300 to 450 bytes in its trees and its generic plan together. */
const BYTES_PER_VALUE = 512;
const MIN_REMEMBERED_COUNTS = 1024;
const LONG_TEXT = 4096;

/**
 * One connection's statements, counted until `prepareThreshold` and prepared from then on.
 *
 * Texts that have not proved themselves are evicted first, and a full cache of proven ones admits a new text only
 * once it reaches the threshold. So a flood of one-off texts leaves the hot ones in place.
 */
export class StatementCache<Handle> {
  readonly #limits: CacheLimits;
  readonly #stats: StatementStats;
  readonly #close: (handle: Handle) => void;
  readonly #entries = new Map<string, CacheEntry<Handle>>();
  /** Oldest first. */
  readonly #unproven = new Set<CacheEntry<Handle>>();
  /** Execution counts of texts that are not held, by statement id, so that they can still earn a place. */
  readonly #counts = new Map<number, number>();
  #bytes = 0;
  #tick = 0;

  /** `close` is given each handle that the cache lets go of, to be closed on the server. */
  constructor(limits: CacheLimits, stats: StatementStats, close: (handle: Handle) => void) {
    this.#limits = limits;
    this.#stats = stats;
    this.#close = close;
  }

  /**
   * Counts one execution. Returns undefined when it is to run unprepared; otherwise a pinned entry, which the driver
   * prepares if it has no handle, and gives to `checkIn` when the execution ends.
   */
  checkOut(statement: Statement, atOnce: boolean = false): CacheEntry<Handle> | undefined {
    let entry = this.#entries.get(statement.text);
    if (entry === undefined) {
      this.#stats.misses++;
      entry = this.#admit(statement, atOnce);
      if (entry === undefined) return this.skip(this.#isOff ? 'disabled' : 'no-room');
    } else {
      this.#stats.hits++;
      entry.uses++;
      if (entry.statement !== statement || entry.revision !== statement.revision) this.#catchUp(entry, statement);
    }
    entry.lastUsed = ++this.#tick;
    const threshold = this.#limits.prepareThreshold;
    if (atOnce && entry.uses < threshold) entry.uses = threshold;
    if (entry.uses <= threshold + 1 && this.#isProven(entry.uses)) this.#unproven.delete(entry);
    if (threshold === 0 || entry.uses < threshold) return this.skip(this.#isOff ? 'disabled' : 'threshold');
    entry.pins++;
    this.#stats.preparedExecutions++;
    return entry;
  }

  /**
   * Counts a text's first run in the whole data source without making an entry, where that would push another out or
   * take a long look at the text: most such texts never come again. Returns false if it is to go through `checkOut`.
   */
  passOver(statement: Statement): boolean {
    const { prepareThreshold, preparedStatementCacheQueries } = this.#limits;
    if (statement.executions !== 1 || prepareThreshold < 2 || this.#isOff) return false;
    if (this.#entries.size < preparedStatementCacheQueries && statement.text.length < LONG_TEXT) return false;
    if (this.#entries.has(statement.text) || 4 * statement.text.length > this.#maxBytes) return false;
    this.#stats.misses++;
    this.#remember(statement, 1);
    this.skip('threshold');
    return true;
  }

  /** Whether its next execution reaches the threshold. If not, `checkOut` without `atOnce` gives undefined. */
  isDue(statement: Statement): boolean {
    const uses = this.#entries.get(statement.text)?.uses ?? this.#counts.get(statement.id) ?? 0;
    return uses + 1 >= this.#limits.prepareThreshold && !this.#isOff;
  }

  checkIn(entry: CacheEntry<Handle>): void {
    entry.pins--;
  }

  /** Counts an execution that runs unprepared. */
  skip(reason: UnnamedReason): undefined {
    this.#stats.unpreparedExecutions++;
    this.#stats.unnamed[reason]++;
    return undefined;
  }

  /** Takes the place of `checkIn` for an execution that is to run unprepared after all. */
  putBack(entry: CacheEntry<Handle>, reason: UnnamedReason): undefined {
    this.checkIn(entry);
    return this.recount(reason);
  }

  /** An execution that was given an entry runs unprepared. */
  recount(reason: UnnamedReason): undefined {
    this.#stats.preparedExecutions--;
    return this.skip(reason);
  }

  /** The server has accepted a statement. */
  notePromotion(): void {
    this.#stats.promotions++;
  }

  /** Closes an entry's server-side form. The count stays, so its next execution prepares it again. */
  demote(entry: CacheEntry<Handle>): void {
    if (entry.handle !== undefined) this.#close(entry.handle);
    entry.handle = undefined;
  }

  demoteAll(): void {
    for (const entry of this.#entries.values()) this.demote(entry);
  }

  /**
   * The server has dropped every prepared statement. Only a text whose handle `wasOfUse` keeps its count, or a program
   * that does this after each borrower would have all its texts prepared for a single run.
   */
  startOver(wasOfUse: (handle: Handle) => boolean): void {
    this.#counts.clear();
    for (const entry of this.#entries.values()) {
      const isKept = entry.pins > 0 || (entry.handle !== undefined && wasOfUse(entry.handle));
      if (isKept) this.demote(entry);
      else this.#remove(entry);
    }
  }

  /** Evicts until the cache is within its limits, for when they have been lowered. */
  trim(): void {
    if (this.#limits.prepareThreshold === 0) this.demoteAll();
    this.#makeRoom(0, 0, true);
  }

  /** The connection is gone, and its statements with it. */
  dispose(): void {
    this.#stats.cached -= this.#entries.size;
    this.#entries.clear();
    this.#unproven.clear();
    this.#bytes = 0;
  }

  get #isOff(): boolean {
    const limits = this.#limits;
    return limits.prepareThreshold === 0 || limits.preparedStatementCacheQueries === 0 || this.#maxBytes === 0;
  }

  #isProven(uses: number): boolean {
    return uses >= 2 && uses >= this.#limits.prepareThreshold;
  }

  #catchUp(entry: CacheEntry<Handle>, statement: Statement): void {
    // A statement that the registry dropped and made again starts from revision 0.
    const known = entry.statement === statement ? entry.revision : 0;
    if (statement.revision !== known) this.demote(entry);
    entry.statement = statement;
    entry.revision = statement.revision;
  }

  #admit(statement: Statement, atOnce: boolean): CacheEntry<Handle> | undefined {
    const bytes = entrySize(statement);
    // One text may not take the place of most others.
    if (this.#limits.preparedStatementCacheQueries === 0 || bytes > this.#maxBytes / 2) return undefined;
    const uses = (this.#counts.get(statement.id) ?? 0) + 1;
    const threshold = this.#limits.prepareThreshold;
    if (!this.#makeRoom(1, bytes, threshold > 0 && (atOnce || uses >= threshold))) {
      this.#remember(statement, uses);
      return undefined;
    }
    this.#counts.delete(statement.id);
    const entry = new CacheEntry<Handle>(statement, uses);
    this.#entries.set(statement.text, entry);
    if (!this.#isProven(uses)) this.#unproven.add(entry);
    this.#bytes += bytes;
    this.#stats.cached++;
    return entry;
  }

  get #maxBytes(): number {
    return this.#limits.preparedStatementCacheSizeMiB * 1024 * 1024;
  }

  #makeRoom(entries: number, bytes: number, mayEvictProven: boolean): boolean {
    while (
      this.#entries.size + entries > this.#limits.preparedStatementCacheQueries ||
      this.#bytes + bytes > this.#maxBytes
    ) {
      const victim = this.#oldestUnproven() ?? (mayEvictProven ? this.#leastRecentlyUsed() : undefined);
      if (victim === undefined) return false;
      if (this.#unproven.has(victim)) this.#remember(victim.statement, victim.uses);
      this.#remove(victim);
      this.#stats.evictions++;
    }
    return true;
  }

  #remove(entry: CacheEntry<Handle>): void {
    this.demote(entry);
    this.#entries.delete(entry.statement.text);
    this.#unproven.delete(entry);
    this.#bytes -= entrySize(entry.statement);
    this.#stats.cached--;
  }

  #oldestUnproven(): CacheEntry<Handle> | undefined {
    for (const entry of this.#unproven) if (entry.pins === 0) return entry;
    return undefined;
  }

  /** A scan, so that a hit has no list to reorder. It runs only beside a promotion, which costs far more. */
  #leastRecentlyUsed(): CacheEntry<Handle> | undefined {
    let oldest: CacheEntry<Handle> | undefined;
    for (const entry of this.#entries.values()) {
      if (entry.pins === 0 && (oldest === undefined || entry.lastUsed < oldest.lastUsed)) oldest = entry;
    }
    return oldest;
  }

  #remember(statement: Statement, uses: number): void {
    if (this.#counts.size >= Math.max(MIN_REMEMBERED_COUNTS, 4 * this.#limits.preparedStatementCacheQueries))
      this.#counts.clear();
    this.#counts.set(statement.id, uses);
  }
}

/** An estimate, in bytes, of what a server holds for the statement once it is prepared. */
export function entrySize({ text, placeholderCount, effects }: Statement): number {
  return 2 * text.length + BYTES_PER_VALUE * (placeholderCount + effects.literalCount) + ENTRY_OVERHEAD_BYTES;
}
