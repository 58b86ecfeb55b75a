import type { ResetScope } from '../../config/settings';
import type { DriverContext } from '../../contract/driver';
import type { Execution } from '../../contract/execution';
import { ownExecution, WITHIN_JOB } from '../../contract/own-statements';
import type { Cursor } from '../../contract/plan';
import { emptyResult, type QueryResult } from '../../contract/result';
import type { Host, Reset, Session, SessionObserver, TransactionStatus } from '../../contract/session';
import type { TransactionMode } from '../../contract/transaction-mode';
import { directObserver } from '../../contract/unpooled-session';
import { MillraceError, refusal } from '../../errors/millrace-error';
import { internalStatement } from '../../statements/statement';
import { queueMicrotask } from '../../time/real-timers';
import { Cancellation, strayCancelError, type CancelOutcome, type CancelTarget } from './cancellation';
import { PausedResult } from './paused-result';

const STREAM_OPEN =
  'A stream is still being read on this connection, and this database runs nothing else meanwhile. Finish or close it first.';
const ABANDONED = internalStatement('', 'other');

/**
 * A session that attends to one execution at a time. It keeps the contract of `Session`, with cancelling and cursors,
 * and leaves a subclass to run requests and to keep `transactionStatus` true before it reports each outcome. A subclass
 * that takes more executions holds them back until `startNext`.
 */
export abstract class SerialSession implements Session, CancelTarget {
  observer: SessionObserver = directObserver;
  transactionStatus: TransactionStatus = 'idle';
  isStandby = false;
  isReadOnly = false;
  isClosed = false;
  readonly isBehindPooler = false;
  roundTrip = 0;
  readonly #cancellation: Cancellation;
  #current: Execution | undefined = undefined;
  #opensTransaction = false;
  /** The current execution had been held back, and is not to lose its connection to another's cancel. */
  #isDraining = false;
  /** `execute` is on the stack, and may not answer yet. */
  #isStarting = false;
  #stream: { readonly result: PausedResult; readonly cursor: Cursor; readonly isRead: boolean } | undefined = undefined;
  /** Set while a stream is being got rid of: what to do afterwards. */
  #afterStream: (() => void) | undefined = undefined;
  #closed: Promise<void> | undefined = undefined;

  constructor(
    protected readonly context: DriverContext,
    readonly host: Host,
  ) {
    this.#cancellation = new Cancellation(context, this);
  }

  get inFlight(): number {
    return this.#current === undefined ? 0 : 1;
  }

  get acceptsMore(): boolean {
    return false;
  }

  get hasUnsentData(): boolean {
    return false;
  }

  get isQuiet(): boolean {
    return this.#current === undefined && !this.#cancellation.isActive;
  }

  protected get isCancelling(): boolean {
    return this.#cancellation.isActive;
  }

  abstract takeReset(scope: ResetScope): Reset | undefined;
  abstract applySettings(): void;
  abstract keepAlive(enabled: boolean): void;
  abstract sendCancel(): Promise<CancelOutcome>;

  /**
   * Runs anything but a cursor, and calls `succeed`, `fail` or `giveBack` once. With `begin`, a transaction starts
   * first, or nothing runs. Between requests it must stop if `execution.interruption` is set.
   */
  protected abstract run(execution: Execution, begin: TransactionMode | undefined): void;

  /** Starts a cursor's statement, and feeds its rows to `result`. */
  protected abstract stream(execution: Execution, begin: TransactionMode | undefined, result: PausedResult): void;

  /** Closes the link; politely if `isIdle`. Resolves, within a short bound, once it is shut. Called once. */
  protected abstract disconnect(isIdle: boolean): Promise<void>;

  /** The current execution has ended, and its observer is about to hear. Returns whether another has taken its place. */
  protected startNext(): boolean {
    return false;
  }

  execute(execution: Execution, begin?: TransactionMode): void {
    this.#current = execution;
    this.#opensTransaction = begin !== undefined;
    this.#isStarting = true;
    try {
      if (this.#stream === undefined) this.#start(execution, begin);
      else this.#besideStream(this.#stream, execution, begin);
    } catch (error) {
      // The library may have sent part of a request, so the connection is in no known state.
      queueMicrotask(() =>
        this.lose(
          new MillraceError('connection-lost', `The request could not be sent: ${String(error)}`, { cause: error }),
        ),
      );
    }
    this.#isStarting = false;
  }

  cancel(execution: Execution): void {
    if (execution !== this.#current) return;
    this.#stream?.result.discard();
    this.#cancellation.start(execution);
  }

  close(reason: MillraceError): Promise<void> {
    if (!this.isClosed && this.#current !== undefined && !this.#cancellation.isActive) void this.sendCancel();
    this.lose(reason);
    return this.#closed as Promise<void>;
  }

  isRefusalOfWrites(error: MillraceError): boolean {
    return this.isReadOnly && error.kind === 'read-only';
  }

  hasOtherCallers(): boolean {
    return false;
  }

  onCancelEnded(): void {
    if (this.isClosed) return;
    if (this.#cancellation.mayStillLand) this.#closeIfUnsafe();
    else if (this.#afterStream) this.#onStreamChange();
    else this.observer.onReady();
  }

  protected succeed(result: QueryResult<unknown>): void {
    if (this.#isStarting) return queueMicrotask(() => this.succeed(result));
    const execution = this.#finish();
    if (execution) this.observer.onResult(execution, result);
    this.#closeIfUnsafe();
  }

  /** Report a cancelled statement with the kind 'query-timeout'; it is then given the caller's own reason. */
  protected fail(error: MillraceError): void {
    if (this.#isStarting) return queueMicrotask(() => this.fail(error));
    const execution = this.#finish();
    const reason = error.kind === 'query-timeout' ? execution?.interruption : undefined;
    if (execution) this.observer.onError(execution, reason?.with({ safeToRetry: error.safeToRetry }) ?? error);
    this.#closeIfUnsafe();
  }

  /** The execution certainly had no effect, and should be sent again. `error` is reported if it is not. */
  protected giveBack(error: MillraceError): void {
    if (this.#isStarting) return queueMicrotask(() => this.giveBack(error));
    if (this.#current?.interruption) return this.fail(error.with({ kind: 'query-timeout' }));
    const execution = this.#finish();
    if (execution) this.observer.onUnrun(execution, error);
    this.#closeIfUnsafe();
  }

  /** The connection has ended, or must. `wasIdle`: the server has said that it ended it before the request came. */
  protected lose(error: MillraceError, wasIdle: boolean = false): void {
    if (this.isClosed) return;
    this.isClosed = true;
    const execution = this.#take();
    this.#closed = this.disconnect(execution === undefined && this.#stream === undefined);
    this.#stream = this.#afterStream = undefined;
    this.observer.onClose(error);
    if (execution === undefined) return;
    // Another connection may be given the fetch that was to open the cursor.
    if (execution.plan?.type === 'fetch' && this.#opensTransaction) execution.plan.cursor.handle = undefined;
    // A transaction that loses its connection is rolled back, unless this very statement may have committed it.
    const rolledBack = (this.transactionStatus !== 'idle' || this.#opensTransaction) && execution.statement.isPlain;
    const failure = (execution.interruption ?? error).with({ safeToRetry: rolledBack });
    // Any other execution may take several requests, and the time between two of them is idle too.
    const neverRan = wasIdle && execution.isPlain && execution.statement.lockTimeout === 0;
    if (neverRan && !execution.interruption) this.observer.onUnrun(execution, failure);
    else this.observer.onError(execution, failure);
  }

  #take(): Execution | undefined {
    const execution = this.#current;
    this.#current = undefined;
    this.#cancellation.stop();
    return execution;
  }

  #finish(): Execution | undefined {
    const execution = this.#take();
    this.#isDraining = execution !== undefined && this.startNext();
    return execution;
  }

  #closeIfUnsafe(): void {
    if (this.#cancellation.mayStillLand && !this.#isDraining) this.lose(strayCancelError());
  }

  #start(execution: Execution, begin: TransactionMode | undefined): void {
    const { plan, statement } = execution;
    if (plan?.type === 'close-cursor') return this.succeed(emptyResult());
    if (plan?.type !== 'fetch') return this.run(execution, begin);
    if (plan.cursor.handle !== undefined)
      return this.fail(refusal('closed', 'The stream was closed when its transaction or savepoint ended.'));
    const result = new PausedResult(plan.cursor.fetchSize, () => this.#onStreamChange());
    plan.cursor.handle = result;
    this.#stream = { result, cursor: plan.cursor, isRead: statement.kind === 'read' };
    this.stream(execution, begin, result);
  }

  #besideStream(
    { result, cursor, isRead }: { result: PausedResult; cursor: Cursor; isRead: boolean },
    execution: Execution,
    begin: TransactionMode | undefined,
  ): void {
    const { plan } = execution;
    const isOwn = (plan?.type === 'fetch' || plan?.type === 'close-cursor') && plan.cursor === cursor;
    if (isOwn && plan.type === 'fetch') return this.#onStreamChange();
    if (plan?.type === 'close-cursor' && !isOwn) return this.succeed(emptyResult());
    const endsStream =
      isOwn ||
      (execution.internal &&
        (plan?.type === 'end' || execution.statement.kind === 'multi' || /^rollback$/.test(execution.statement.verb)));
    if (!endsStream) return this.fail(refusal('usage', STREAM_OPEN));

    const wasInTransaction = this.transactionStatus !== 'idle';
    this.#afterStream = (): void => {
      // A deadlock in the rows that nobody read rolls everything back, and a COMMIT after that would still succeed.
      const isLost = wasInTransaction && this.transactionStatus === 'idle' && execution.statement.verb === 'commit';
      if (isLost)
        this.fail(
          refusal(
            'transaction-rolled-back',
            'The server rolled the transaction back while a stream in it was being closed.',
            result.error,
          ),
        );
      else this.#start(execution, begin);
    };
    // A write is left to finish, as it would have on a database with real cursors.
    if (isRead && !result.isEnded) this.#cancellation.start(abandonment());
    result.discard();
    this.#onStreamChange();
  }

  #onStreamChange(): void {
    const stream = this.#stream;
    const then = this.#afterStream;
    if (stream === undefined) return;
    if (then === undefined) return this.#answerFetch(stream.result, stream.cursor);
    if (!stream.result.isEnded) return;
    this.#cancellation.stop();
    if (this.#cancellation.isActive) return this.#closeIfUnsafe();
    this.#stream = this.#afterStream = undefined;
    const interruption = this.#current?.interruption;
    if (interruption) this.fail(interruption.with({ safeToRetry: true }));
    else then();
  }

  #answerFetch(result: PausedResult, cursor: Cursor): void {
    const execution = this.#current;
    if (execution?.plan?.type !== 'fetch') return;
    const outcome = result.take();
    if (outcome === undefined) return;
    const failure = outcome instanceof MillraceError ? outcome : execution.interruption;
    if (failure || result.isExhausted) this.#stream = undefined;
    cursor.exhausted = result.isExhausted;
    if (failure) this.fail(failure.with());
    else this.succeed(outcome as QueryResult<unknown>);
  }
}

/** Stands for a stream's statement while that is being cancelled, when no caller is waiting for it. */
function abandonment(): Execution {
  const execution = ownExecution(ABANDONED, WITHIN_JOB);
  execution.interruption = refusal('aborted', 'The stream was closed.');
  execution.promise.catch(() => undefined);
  return execution;
}
