import { serialize, type DatabaseError } from 'pg-protocol';
import type {
  BackendMessage,
  NoticeMessage,
  NotificationResponseMessage,
  ParameterStatusMessage,
} from 'pg-protocol/dist/messages';
import type { ResetScope } from '../../../config/settings';
import type { DriverContext } from '../../../contract/driver';
import type { Execution } from '../../../contract/execution';
import type { Host, Reset, Session, SessionObserver, TransactionStatus } from '../../../contract/session';
import type { TransactionMode } from '../../../contract/transaction-mode';
import { directObserver } from '../../../contract/unpooled-session';
import type { MillraceError } from '../../../errors/millrace-error';
import { Cancellation, strayCancelError, type CancelOutcome, type CancelTarget } from '../../common/cancellation';
import { ServerStatements, type NamingRecord } from '../cache/server-statements';
import type { BackendKey } from '../connect/transport';
import { isRefusalOfMode, protocolError, serverError, serverFields, unexpectedMessage } from '../errors';
import { createExchange, statementExchange } from '../exchanges/create-exchange';
import type { Exchange, ExchangeContext } from '../exchanges/exchange';
import { beginSql } from '../exchanges/modes';
import type { RowShapes } from '../types/row-shape';
import { decodeMessage } from '../wire/decode-message';
import { malformedMessage } from '../wire/message-layout';
import { Backend } from '../wire/messages';
import type { Wire, WireReceiver } from '../wire/wire';
import { cancelTargetFor, mayShareWith, undoConvoy } from './convoy';
import { conclude, isUnconfirmedCommit, reportFailure, reportLoss } from './outcomes';
import type { SessionState } from './session-state';

export interface SessionParts {
  readonly host: Host;
  readonly wire: Wire;
  readonly state: SessionState;
  readonly shapes: RowShapes;
  readonly naming: NamingRecord;
  readonly key: BackendKey;
  readonly roundTrip: number;
  readonly requestCancel: () => Promise<CancelOutcome>;
}

/** Sees what a session does not answer any execution with, in the protocol's own terms. */
export interface SessionTap {
  /** A notice, a notification or a changed parameter. */
  onUnprompted(message: BackendMessage): void;
  /** Called before the executions in flight are failed. `closed` resolves once the socket is shut. */
  onClosed(reason: MillraceError, closed: Promise<void>, hadWork: boolean): void;
}

/** `severity` may be translated. The field that never is has the code V, and pg-protocol leaves it out. */
function endsSession(error: DatabaseError, body: Buffer): boolean {
  return ['FATAL', 'PANIC'].some(
    (level: string): boolean => error.severity === level || body.includes(`\0V${level}\0`),
  );
}

/** An authenticated connection: it writes exchanges in order, and gives each message to the oldest unfinished one. */
export class PostgresSession implements Session, WireReceiver, ExchangeContext, CancelTarget {
  observer: SessionObserver = directObserver;
  tap: SessionTap | undefined = undefined;
  inFlight = 0;
  closeReason: MillraceError | undefined = undefined;
  readonly host: Host;
  readonly wire: Wire;
  readonly state: SessionState;
  readonly shapes: RowShapes;
  readonly statements: ServerStatements;
  roundTrip: number;
  readonly #parts: SessionParts;
  readonly #cancellation: Cancellation;
  #head: Exchange | undefined = undefined;
  /** The one whose messages are due: the oldest, or a later one of its convoy. */
  #due: Exchange | undefined = undefined;
  #tail: Exchange | undefined = undefined;
  #closed = false;
  /** After an error the server skips to ReadyForQuery. Any other answer would be the next caller's. */
  #skipsToReady = false;

  constructor(context: DriverContext, parts: SessionParts) {
    this.#parts = parts;
    this.host = parts.host;
    this.wire = parts.wire;
    this.state = parts.state;
    this.shapes = parts.shapes;
    this.roundTrip = parts.roundTrip;
    this.statements = new ServerStatements(context, parts.state, parts.naming);
    this.#cancellation = new Cancellation(context, this);
    this.wire.handTo(this);
  }

  /** A pooler may hand the server process to another client at any ReadyForQuery, with our next statement half sent. */
  get acceptsMore(): boolean {
    return !this.#cancellation.isActive && this.state.isDirect;
  }

  get isBehindPooler(): boolean {
    return !this.state.isDirect;
  }

  get isQuiet(): boolean {
    return this.inFlight === 0 && !this.#cancellation.isActive;
  }

  get hasUnsentData(): boolean {
    return this.wire.writer.length > 0;
  }

  get firstInFlight(): Exchange | undefined {
    return this.#head;
  }

  get key(): BackendKey {
    return this.#parts.key;
  }

  get isClosed(): boolean {
    return this.#closed;
  }

  get isStandby(): boolean {
    return this.state.isStandby;
  }

  get isReadOnly(): boolean {
    return this.state.isReadOnly;
  }

  get transactionStatus(): TransactionStatus {
    return this.state.transactionStatus;
  }

  isRefusalOfWrites(error: MillraceError): boolean {
    return this.isReadOnly && (error.kind === 'read-only' || (this.isStandby && isRefusalOfMode(error)));
  }

  takeReset(scope: ResetScope): Reset | undefined {
    return this.state.takeReset(scope);
  }

  applySettings(): void {
    this.statements.trim();
  }

  execute(execution: Execution, begin?: TransactionMode): void {
    const exchange = createExchange(this, execution, begin !== undefined);
    this.#add(exchange);
    exchange.opensTransaction = begin !== undefined;
    exchange.awaitsBegin = begin !== undefined && exchange.isSimple;
    if (exchange.awaitsBegin) this.wire.writer.query(beginSql(begin as TransactionMode));
    else exchange.send(begin && beginSql(begin));
    exchange.noteEffects();
    if (execution.awaitsCompany) this.wire.flushThisTurn();
    else this.wire.flushSoon();
  }

  join(execution: Execution): boolean {
    const last = this.#tail;
    if (last?.writtenAt !== this.wire.flushes || !mayShareWith(last, execution)) return false;
    const exchange = statementExchange(this, execution);
    this.wire.writer.takeBackSync();
    last.leadsInConvoy = exchange.followsInConvoy = true;
    this.#add(exchange);
    exchange.send(undefined);
    if (!execution.awaitsCompany) this.wire.flushSoon();
    return true;
  }

  takeBackReads(): Execution[] {
    const reads: Execution[] = [];
    const head = this.#head;
    // The server says nothing until a convoy's end, so any of its statements may be the one that waits.
    const isConvoy = head?.leadsInConvoy === true;
    for (let exchange = isConvoy ? head : head?.next; exchange !== undefined; exchange = exchange.next) {
      const { execution } = exchange;
      if (execution.isSettled || !execution.isPureRead) continue;
      exchange.execution = execution.createStandIn();
      if (exchange.isInConvoy) execution.reruns++;
      reads.push(execution);
    }
    // It may hold the lock that a migration is waiting for, while it waits for another that the migration holds.
    if (isConvoy && !this.#cancellation.isActive) this.#cancellation.start(cancelTargetFor(head));
    return reads;
  }

  cancel(execution: Execution): void {
    let exchange = this.#head;
    if (exchange?.execution === execution && !exchange.leadsInConvoy) return this.#cancelHead(exchange);
    while (exchange !== undefined && exchange.execution !== execution) exchange = exchange.next;
    // Among other statements it cannot be stopped yet, and its caller should not wait for those.
    execution.fail((execution.interruption as MillraceError).with({ safeToRetry: exchange?.isInConvoy === true }));
  }

  keepAlive(enabled: boolean): void {
    if (enabled) this.wire.socket.ref();
    else this.wire.socket.unref();
  }

  close(reason: MillraceError): Promise<void> {
    if (this.#closed) return this.wire.closed;
    // The server would otherwise run the statement to its end before noticing that nobody is listening.
    if (this.#head !== undefined && !this.#cancellation.isActive) void this.#parts.requestCancel();
    if (this.#head === undefined) this.wire.end(serialize.end());
    else this.wire.destroy();
    this.#onClosed(reason, undefined);
    return this.wire.closed;
  }

  onMessage(type: Backend, buffer: Buffer, start: number, end: number): void {
    const due = this.#due;
    switch (type) {
      case Backend.Ready:
        return this.#onReady(buffer, start, end);
      case Backend.Error:
        return this.#onError(buffer, start, end);
      case Backend.Notice:
      case Backend.Notification:
      case Backend.ParameterStatus:
        return this.#onUnprompted(type, buffer, start, end);
      case Backend.CloseComplete:
        return due?.forward(buffer, start, end);
      default:
        if (due === undefined || this.#skipsToReady) throw unexpectedMessage(type);
        if (!due.awaitsBegin) due.receive(type, buffer, start, end);
        if (due.leadsInConvoy && due.isAnswered) this.#due = due.next;
    }
  }

  onWireClosed(error: MillraceError): void {
    this.#onClosed(error, undefined);
  }

  sendCancel(): Promise<CancelOutcome> {
    for (let exchange = this.#head; exchange; exchange = exchange.next) exchange.exposedToCancel = true;
    return this.#parts.requestCancel();
  }

  hasOtherCallers(): boolean {
    let exchange = this.#head?.next;
    while (exchange?.execution.isSettled) exchange = exchange.next;
    return exchange !== undefined;
  }

  onCancelEnded(): void {
    if (!this.#closed && !this.#closeIfUnsafe()) this.observer.onReady();
  }

  #add(exchange: Exchange): void {
    exchange.writtenAt = this.wire.flushes;
    if (this.#tail === undefined) this.#head = this.#due = exchange;
    else this.#tail.next = exchange;
    this.#tail = exchange;
    this.inFlight++;
  }

  /** Takes the oldest exchange off the line, before its outcome is reported. */
  #shift(head: Exchange): void {
    this.inFlight--;
    const next = (this.#head = this.#due = head.next);
    // Once in the old generation, a finished exchange would keep each later one and its rows from being collected.
    head.next = undefined;
    if (next === undefined) this.#tail = undefined;
    this.#cancellation.stop();
    if (next?.execution.interruption && !next.isInConvoy) this.#cancelHead(next);
  }

  #onReady(buffer: Buffer, start: number, end: number): void {
    const head = this.#head;
    if (head === undefined) throw unexpectedMessage(Backend.Ready);
    if (end === start) throw malformedMessage(Backend.Ready);
    this.#skipsToReady = false;
    this.state.onReady(buffer[start]);
    if (head.leadsInConvoy) return this.#endConvoy();
    const goesOn = head.expectsMore();
    head.forward(buffer, start, end);
    if (goesOn || this.#closed) return;
    if (head.awaitsBegin && this.#continueAfterBegin(head)) return;
    if (head.framing?.isTransaction && this.state.transactionStatus !== 'idle') {
      head.isPastOwnAnswer = head.isRolledBack = true;
      head.answersToSkip = 0;
      this.wire.writer.query('ROLLBACK');
      return this.wire.flushSoon();
    }

    this.#report(head);
    this.#closeIfUnsafe();
  }

  #report(head: Exchange): void {
    conclude(head, this.state);
    const result = head.error === undefined ? head.result() : undefined;
    const wasStale = head.finish();
    this.#shift(head);
    if (result !== undefined) this.observer.onResult(head.execution, result);
    else reportFailure(this.observer, head, wasStale, this.state);
  }

  #endConvoy(): void {
    const last = this.#due as Exchange;
    if (!last.isRefused && (last.leadsInConvoy || !last.isAnswered))
      throw protocolError('it ended a statement without completing it');
    const report = last.isRefused ? undoConvoy(this.#head as Exchange, this.state) : undefined;
    // An observer may close the session, which then reports the rest.
    for (let goesOn = true; goesOn && !this.#closed;) {
      const head = this.#head as Exchange;
      goesOn = head.leadsInConvoy;
      if (report === undefined) this.#report(head);
      else {
        this.#shift(head);
        report(this.observer, head);
      }
    }
    this.#closeIfUnsafe();
  }

  #continueAfterBegin(head: Exchange): boolean {
    head.error ??= head.execution.interruption?.with({ safeToRetry: true });
    if (head.error) return false;
    head.awaitsBegin = false;
    head.send(undefined);
    this.wire.flushSoon();
    return true;
  }

  #onError(buffer: Buffer, start: number, end: number): void {
    const message = decodeMessage<DatabaseError>(buffer, start, end);
    const head = this.#due;
    if (head === undefined || endsSession(message, buffer.subarray(start, end))) {
      this.wire.destroy();
      return this.#onClosed(serverError(message, false).with({ kind: 'connection-lost' }), message);
    }
    this.#skipsToReady = true;
    if (message.position) message.position = String(Number(message.position) - head.textOffset);
    head.isHeardOf = true;
    // The others of a convoy must hear that it has failed, although this one has a row that could not be read.
    if (head.isInConvoy) head.error = undefined;
    head.isRefused ||= head.error === undefined;
    head.error ??= serverError(message, false);
    head.unblock();
    head.forward(buffer, start, end);
  }

  #onUnprompted(type: Backend, buffer: Buffer, start: number, end: number): void {
    const message = decodeMessage(buffer, start, end);
    if (type === Backend.Notice) {
      const notice = message as NoticeMessage;
      if (this.#head && isUnconfirmedCommit(notice, buffer.subarray(start, end)))
        this.#head.hasUnconfirmedCommit = true;
      this.observer.onNotice({ message: notice.message ?? '', ...serverFields(notice) }, this.#due?.execution);
    } else if (type === Backend.Notification) {
      const { channel, payload, processId } = message as NotificationResponseMessage;
      this.observer.onNotification({ channel, payload, processId });
    } else {
      const { parameterName, parameterValue } = message as ParameterStatusMessage;
      this.state.onParameter(parameterName, parameterValue);
    }
    this.tap?.onUnprompted(message);
  }

  #cancelHead(head: Exchange): void {
    head.unblock();
    this.#cancellation.start(head.execution);
  }

  #closeIfUnsafe(): boolean {
    if (!this.#cancellation.mayStillLand || this.inFlight > 0) return false;
    void this.close(strayCancelError());
    return true;
  }

  #onClosed(error: MillraceError, fatal: DatabaseError | undefined): void {
    if (this.#closed) return;
    this.#closed = true;
    this.closeReason = error;
    const head = this.#head;
    this.#head = this.#due = this.#tail = undefined;
    this.inFlight = 0;
    this.#cancellation.stop();
    this.statements.dispose();
    this.state.onTransactionEnd();
    this.tap?.onClosed(error, this.wire.closed, head !== undefined);
    this.observer.onClose(error);
    reportLoss(this.observer, head, { error, fatal, flushes: this.wire.flushes, state: this.state });
  }
}
