import { randomBytes } from 'node:crypto';
import type { DriverContext } from '../../../contract/driver';
import type { Execution } from '../../../contract/execution';
import type { MillraceError } from '../../../errors/millrace-error';
import { PlanWatch } from '../../../statements/plan-watch';
import type { Statement } from '../../../statements/statement';
import { entrySize, StatementCache, type CacheEntry } from '../../../statements/statement-cache';
import type { UnnamedReason } from '../../../statements/unnamed-reasons';
import type { SessionState } from '../session/session-state';
import type { MessageWriter, WireValue } from '../wire/message-writer';
import { NamedStatement } from './named-statement';
import { PoolerTags } from './pooler-tags';
import { keepsValues } from './value-guard';

/** What the connections to one host have learnt about whether names last there. */
export interface NamingRecord {
  /** Times that a confirmed statement was gone with no command seen that drops it. */
  vanished: number;
  /** When a named statement was last found to be out of date. */
  refusedAt: number;
}

export type Entry = CacheEntry<NamedStatement>;

/** The server plans this many runs of a named statement for their values, before it considers a generic plan. */
const CUSTOM_RUNS = 5;
const UNKNOWN_STATEMENT = '26000';
export const MAX_VANISHED = 3;
/** A pooler keeps the outdated copies of a statement too, up to a count, so a large one would hold much of the server. */
const MAX_BYTES_BEHIND_POOLER = 32 * 1024;
/** A cancel, a lock timeout, a deadlock, a failed transaction: a second attempt would undo the first one's verdict. */
const FINAL_ERROR = /^(?:57|55P03|40|25P02)/;

export function isCacheable(statement: Statement): boolean {
  return (
    statement.isPlain || statement.verb === 'call' || (statement.verb === 'select' && statement.kind === 'session')
  );
}

/** One session's named statements: when a text may run under its name, and how names are made, closed and healed. */
export class ServerStatements {
  readonly #cache: StatementCache<NamedStatement>;
  readonly #context: DriverContext;
  readonly #state: SessionState;
  readonly #record: NamingRecord;
  /** Random, so that no two clients that share a server process through a pooler can mean different text by one name. */
  readonly #prefix = `m${randomBytes(8).toString('base64url')}_`;
  readonly #tags: PoolerTags;
  readonly #toClose: string[] = [];
  #lastName = 0;
  #lastAnswerAt = 0;

  constructor(context: DriverContext, state: SessionState, record: NamingRecord) {
    this.#context = context;
    this.#state = state;
    this.#record = record;
    this.#tags = new PoolerTags(context, state);
    this.#cache = new StatementCache(context.settings, context.stats, (named) => {
      if (state.isDirect || named.runs > 1) this.#toClose.push(named.name);
    });
  }

  now(): number {
    return this.#context.alarms.now();
  }

  /**
   * The cache entry to run under a name, or undefined to run unnamed. The entry has a handle, which is to be parsed if
   * this is its first run. Behind a pooler its first run goes unnamed, and the second has the Parse.
   */
  checkOut(execution: Execution, inTransaction: boolean, now: number): Entry | undefined {
    if (execution.internal) return undefined;
    if (execution.prepare && !execution.promoteAtOnce && this.#cache.passOver(execution.statement)) return undefined;
    const obstacle = this.#obstacleTo(execution, inTransaction);
    if (obstacle !== undefined) return this.#cache.skip(obstacle);
    const entry = this.#cache.checkOut(execution.statement, execution.promoteAtOnce);
    if (entry === undefined) return undefined;

    const { parseContext } = this.#state;
    const { key } = parseContext;
    const generation = this.#context.schema.ended + parseContext.generation;
    const named = entry.handle;
    const isCurrent = named !== undefined && named.generation === generation && named.contextKey === key;
    if (isCurrent && this.#isTrusted(named, now)) {
      const risk = this.#riskOf(named, execution, inTransaction);
      if (risk !== undefined) return this.#cache.putBack(entry, risk);
      named.missed = 0;
      named.runs++;
      return entry;
    }
    if (named?.generation === generation && !isCurrent && this.#isWorthKeeping(named))
      return this.#cache.putBack(entry, parseContext.lastChange);
    this.#cache.demote(entry);
    const name = this.#prefix + (++this.#lastName).toString(36);
    const tag = this.#state.isDirect ? undefined : this.#tags.tagFor(name, generation, this.#record.refusedAt, now);
    const isRenewal = isCurrent && (tag === undefined || named.confirmed || named.isRenewal);
    entry.handle = new NamedStatement(name, tag?.since ?? now, generation, key, isRenewal);
    entry.handle.runs++;
    if (tag !== undefined) {
      entry.handle.comment = tag.comment;
      this.#cache.recount('pooler');
    }
    return entry;
  }

  /** What a statement's own functions set is no reason to parse it again, or it could never keep a name. */
  keepAcrossOwnChange(named: NamedStatement | undefined, { statement }: Execution): void {
    if (named !== undefined && statement.effects.settings.length === 0) named.contextKey = this.#state.parseContext.key;
  }

  checkIn(entry: Entry): void {
    this.#cache.checkIn(entry);
  }

  /** Whether the next run of the text may be given a name. */
  isDue(statement: Statement): boolean {
    return this.#cache.isDue(statement);
  }

  /** Counts a run of a text that is not due. */
  countEarlyRun(execution: Execution): void {
    this.checkOut(execution, this.#state.transactionStatus !== 'idle', 0);
  }

  countUnprepared(): void {
    this.#cache.skip('command');
  }

  confirm(named: NamedStatement): void {
    named.confirmed = true;
    if (!named.isRenewal) this.#cache.notePromotion();
  }

  /** Closes ride in front of the next statement. They cannot fail, even in a failed transaction. */
  writeCloses(writer: MessageWriter): void {
    while (this.#toClose.length > 0) writer.closeStatement(this.#toClose.pop() as string);
  }

  onCommand(tag: string): void {
    if (tag === 'DEALLOCATE ALL' || tag === 'DISCARD ALL') this.#cache.startOver(({ runs }) => runs > 1);
  }

  /** Times a statement that has run to its end, or until it was cancelled. `run` is its number among the runs under its name, or 0 without one. */
  onAnswer({ statement, values }: Execution, run: number, sentAt: number, roundTrip: number, isShared: boolean): void {
    // Statements that are answered together do not show whose time it was. A slow one soon goes alone.
    if (isShared && run > CUSTOM_RUNS) return void (this.#lastAnswerAt = this.#context.alarms.recent());
    const now = this.now();
    const took = Math.max(0, now - Math.max(sentAt, this.#lastAnswerAt) - roundTrip);
    this.#lastAnswerAt = now;
    // Without values or a search there is only one plan to have, and a slow run is the disk's doing or a lock's.
    if (values.length === 0 || !statement.isPlain || !statement.effects.searches) return;
    if (run > CUSTOM_RUNS) return statement.plans?.onGenericRun(took, now, values);
    if (run > 0) return (statement.plans ??= new PlanWatch()).onCustomRun(took);
    const slowPlan = statement.plans?.onPausedRun(took);
    if (slowPlan !== undefined) this.#context.onSlowPlan(statement, slowPlan);
  }

  /**
   * Heals the cache after a named execution failed before the server started on it. `parsed`: it carried the Parse.
   * Returns true if running it unnamed might not have failed.
   */
  onRefusal(entry: Entry, named: NamedStatement, error: MillraceError, parsed: boolean): boolean {
    if (named.confirmed && parsed) {
      named.needsRenewal = true;
      return false;
    }
    if (named.confirmed) return this.onStale(entry, named, error);
    if (entry.handle === named) this.#cache.demote(entry);
    // Pgpool-II answers for an unknown name by itself, with the code for an internal error.
    return !parsed && (error.code === UNKNOWN_STATEMENT || error.code === 'XX000');
  }

  /** The server may have passed over a run, after another statement's error. `parsed`: it was to make the name known. */
  onSkipped(entry: Entry, named: NamedStatement, parsed: boolean): void {
    this.#cache.checkIn(entry);
    if (parsed && !(named.confirmed && named.described) && entry.handle === named) this.#cache.demote(entry);
  }

  /** As `onRefusal`, for a statement that may have been parsed some time ago. */
  onStale(entry: Entry, named: NamedStatement, { code = '' }: MillraceError): boolean {
    const isCurrent = entry.handle === named;
    if (isCurrent) this.#cache.demote(entry);
    if (FINAL_ERROR.test(code)) return false;
    if (isCurrent && code === UNKNOWN_STATEMENT) {
      this.#record.vanished++;
      this.#cache.demoteAll();
    } else if (isCurrent && !code.startsWith('22')) {
      // Unless a value was at fault, the other connections would meet the same, some of them in a transaction.
      entry.statement.revision++;
      this.#record.refusedAt = this.now();
    }
    return true;
  }

  trim(): void {
    this.#cache.trim();
  }

  dispose(): void {
    this.#cache.dispose();
  }

  /** What keeps the text from being named now, even by a new Parse. */
  #obstacleTo({ statement, prepare, reruns }: Execution, inTransaction: boolean): UnnamedReason | undefined {
    const { effects } = statement;
    if (!prepare) return reruns > 0 ? 'refused' : 'disabled';
    if (!isCacheable(statement)) return 'command';
    if (!this.#mayName(statement)) return 'pooler';
    if (effects.hasClockLiteral) return 'clock-literal';
    if (this.#context.schema.underWay > 0) return 'schema-change';
    // The server refuses a named statement whose columns have changed, and that would abort the transaction.
    if (inTransaction && effects.hasStar) return 'star';
    return statement.plans?.isPaused ? 'slow-plan' : this.#state.parseContext.doubt;
  }

  /**
   * The server never says that a name has come to mean another table, or a literal another label, and a description of
   * the statement need not show it. So one connection cannot check for the others, and each parses it again.
   */
  #isTrusted(named: NamedStatement, now: number): boolean {
    const { reprepareAfter } = this.#context.settings;
    return !named.needsRenewal && (now - named.parsedAt < reprepareAfter || reprepareAfter === 0);
  }

  /** What could go wrong with this execution if another process has changed the schema since the Parse. */
  #riskOf(named: NamedStatement, { statement, values }: Execution, inTransaction: boolean): UnnamedReason | undefined {
    // Behind a pooler the Parse states the types, which a run that is still under way is to find out.
    if (!named.described && !this.#state.isDirect) return 'pooler';
    if (inTransaction && named.hasUserTypes) return 'user-type';
    const { isUtc } = this.#state.parseContext;
    return keepsValues(statement, named.parameterTypes, values as WireValue[], isUtc) ? undefined : 'value';
  }

  /**
   * Whether to go round a statement from another context, rather than replace it. A reset may bring its context back,
   * and where the context changes all the time a new Parse would serve only once.
   */
  #isWorthKeeping(named: NamedStatement): boolean {
    if (this.#state.parseContext.lastChange === 'function' && named.runs > 1) return false;
    return ++named.missed < this.#context.settings.prepareThreshold;
  }

  #mayName(statement: Statement): boolean {
    const { isDirect, poolerTracksNames } = this.#state;
    if (this.#record.vanished >= MAX_VANISHED) return false;
    if (isDirect) return true;
    if (poolerTracksNames && entrySize(statement) > MAX_BYTES_BEHIND_POOLER) return false;
    return this.#context.settings.prepareBehindPooler ?? poolerTracksNames;
  }
}
