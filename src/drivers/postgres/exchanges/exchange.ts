import type { Execution } from '../../../contract/execution';
import type { QueryResult } from '../../../contract/result';
import type { MillraceError } from '../../../errors/millrace-error';
import type { ServerStatements } from '../cache/server-statements';
import { unexpectedMessage } from '../errors';
import type { SessionState } from '../session/session-state';
import type { RowShapes } from '../types/row-shape';
import { malformedMessage } from '../wire/message-layout';
import { ALL_TEXT } from '../wire/message-writer';
import { Backend } from '../wire/messages';
import type { Wire } from '../wire/wire';
import { framingOf, type Framing } from './modes';

/** What an exchange may use of its session. */
export interface ExchangeContext {
  readonly wire: Wire;
  readonly state: SessionState;
  readonly shapes: RowShapes;
  readonly statements: ServerStatements;
  readonly roundTrip: number;
  /** Behind a pooler, where one transaction is in flight at a time, the start of that. */
  readonly firstInFlight: Exchange | undefined;
}

/** The messages of one execution, from its first byte out to the ReadyForQuery that ends it. */
export abstract class Exchange {
  /** The one written after it. */
  next: Exchange | undefined = undefined;
  /** The first thing that went wrong. The exchange still runs on to ReadyForQuery. */
  error: MillraceError | undefined = undefined;
  /** Whether the server may have started on the statement. Before that, a failure has had no effect. */
  started = false;
  /** The server has sent some part of its answer. */
  isHeardOf = false;
  /** `error` is the server's, and not one of reading its answer. */
  isRefused = false;
  /** The server has warned that it committed without a synchronous standby's confirmation. */
  hasUnconfirmedCommit = false;
  opensTransaction = false;
  /** It was bound to a name whose Parse, still in flight then, went on to fail. */
  followedFailedParse = false;
  /** Its BEGIN was sent alone, and it has not been written yet. */
  awaitsBegin = false;
  framing: Framing | undefined = undefined;
  /** How many statements of the library's own are still to be answered before this one. */
  answersToSkip = 0;
  /** This statement has been answered, and what follows is for the library's own. */
  isPastOwnAnswer = false;
  /** It was in flight while a cancel for another was sent, so a cancel error may not be its own. */
  exposedToCancel = false;
  /** It has no Sync of its own, and shares that of the next. */
  leadsInConvoy = false;
  /** It shares the transaction of the one before, and is skipped if that fails. */
  followsInConvoy = false;
  /** Its own transaction had failed before its COMMIT, and the session has rolled that back. */
  isRolledBack = false;
  /** The wire's flush count when it was written. */
  writtenAt = 0;
  #isFrameAnswered = false;

  constructor(
    readonly context: ExchangeContext,
    public execution: Execution,
  ) {}

  /** Simple queries have no Sync for a failed BEGIN to skip to, so they are written only once it has succeeded. */
  get isSimple(): boolean {
    return false;
  }

  /** It ends in a Sync that another statement could share. */
  get canShare(): boolean {
    return false;
  }

  get isInConvoy(): boolean {
    return this.leadsInConvoy || this.followsInConvoy;
  }

  /** All of its answers have come, but for ReadyForQuery. */
  get isOver(): boolean {
    return this.isAnswered && (this.framing?.after === undefined || this.#isFrameAnswered);
  }

  /** How many characters of the library's own precede the statement in the text that the server sees. */
  get textOffset(): number {
    return 0;
  }

  /** Whether a failure after it started leaves nothing behind. */
  get isAtomic(): boolean {
    return this.execution.statement.isPlain;
  }

  /** The server has said that the caller's text has run to its end. */
  get isAnswered(): boolean {
    return false;
  }

  /** An answer has come that the server sends only once it has committed, if the transaction ends here. */
  get isPastCommit(): boolean {
    return this.#isFrameAnswered && this.framing?.isTransaction === true;
  }

  /** Writes the exchange, after `begin` if that is given. With no Sync in between, the server skips it if that fails. */
  send(begin: string | undefined): void {
    const { execution } = this;
    // In a convoy, the first statement has set the mode for all.
    if ((execution.mode !== undefined && !this.followsInConvoy) || execution.statement.lockTimeout > 0)
      this.framing = framingOf(execution, this.context.state);
    this.error = this.framing?.refusal;
    if (this.error) return this.context.wire.writer.sync();
    if (begin !== undefined) this.#writeOwn(begin);
    if (this.framing && !this.isSimple) for (const text of this.framing.before) this.#writeOwn(text);
    this.answersToSkip = (begin === undefined ? 0 : 1) + (this.framing?.before.length ?? 0);
    this.write();
  }

  /** Tells the session's state what a caller's statement does, once it has been written. */
  noteEffects(): void {
    const { execution } = this;
    if (execution.internal || execution.statement.effects.isPureRead) return;
    this.context.state.noteEffects(execution);
    if (execution.statement.effects.runsUnknownCode) this.onContextChanged();
  }

  /** Takes a message that may also be the answer to a BEGIN or to the framing. */
  receive(type: Backend, buffer: Buffer, start: number, end: number): void {
    if (type === Backend.CommandComplete && (buffer[end - 1] !== 0 || end === start)) throw malformedMessage(type);
    this.isHeardOf = true;
    if (this.answersToSkip > 0) {
      if (type === Backend.CommandComplete) this.answersToSkip--;
    } else if (!this.isPastOwnAnswer) {
      this.onMessage(type, buffer, start, end);
      const isLast = type === Backend.CommandComplete || type === Backend.PortalSuspended;
      if (isLast && this.framing?.after !== undefined && this.hasAllAnswers) this.isPastOwnAnswer = true;
    } else if (type === Backend.CommandComplete && !this.isRefused) {
      this.#isFrameAnswered = true;
    }
  }

  /** Asked after each completed statement. */
  protected get hasAllAnswers(): boolean {
    return true;
  }

  protected abstract write(): void;

  /** Ends what `write` sends in the extended protocol. */
  protected sync(): void {
    if (this.framing?.after !== undefined) this.#writeOwn(this.framing.after);
    this.context.wire.writer.sync();
  }

  abstract result(): QueryResult<unknown>;

  /** Throws a `protocol` error for a message that has no place in this exchange. */
  onMessage(type: Backend, _buffer: Buffer, _start: number, _end: number): void {
    throw unexpectedMessage(type);
  }

  /** The session has taken note that this statement may change what others are parsed under. */
  protected onContextChanged(): void {}

  /** Is shown each error and ReadyForQuery, which the session handles. */
  forward(_buffer: Buffer, _start: number, _end: number): void {}

  /** Asked at each ReadyForQuery: whether the exchange goes on to another. */
  expectsMore(): boolean {
    return false;
  }

  /** The server has reported an error, or the execution is being cancelled: stop whatever holds the exchange up. */
  unblock(): void {}

  /** Called once at the end, whatever the outcome. Returns true if it failed only because of the statement cache. */
  finish(): boolean {
    return false;
  }

  /** Takes the place of `finish` where another statement has failed, and this one may have been skipped. */
  abandon(): void {}

  #writeOwn(text: string): void {
    const { writer } = this.context.wire;
    writer.parse('', text);
    writer.bind('', '', [], ALL_TEXT);
    writer.execute('', 0);
  }
}
