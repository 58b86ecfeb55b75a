import type { ResetScope } from '../../../config/settings';
import type { DriverContext } from '../../../contract/driver';
import type { Execution } from '../../../contract/execution';
import { emptyResult, type QueryResult } from '../../../contract/result';
import type { Host, Reset } from '../../../contract/session';
import type { TransactionMode } from '../../../contract/transaction-mode';
import { messageOf, MillraceError, refusal } from '../../../errors/millrace-error';
import type { CancelOutcome } from '../../common/cancellation';
import type { PausedResult } from '../../common/paused-result';
import { SerialSession } from '../../common/serial-session';
import { CURRENT_LEVEL_SQL } from '../dialect';
import { ER_READ_ONLY_TRANSACTION, errnoOf } from '../errors';
import { atomically } from '../exchanges/atomically';
import { runBatch } from '../exchanges/batch/run-batch';
import { openingOf } from '../exchanges/opening';
import { resultOf } from '../exchanges/results';
import { NotRun, StatementRunner, type RunnerParts } from '../exchanges/statement-runner';
import { Template } from '../sql/template';
import type { Value } from '../types/parameters';
import type { Exchange } from '../wire/exchange';
import { Line, type Flight } from './line';
import { isIdleTimeout } from './outcomes';
import { WIPE_SQL } from './session-state';

export interface SessionParts extends RunnerParts {
  readonly roundTrip: number;
  /** Sends KILL QUERY over another connection, if `isWanted` still says so once that is open. Never rejects. */
  readonly kill: (isWanted: () => boolean) => Promise<CancelOutcome>;
}

type Result = QueryResult<unknown>;

const SAVED_TIMEOUT = '@millrace_lock_timeout';
const NOT_SENT = 'The statement was not sent, because the one before it on its connection was being stopped.';

/** One connection to MySQL or MariaDB. */
export class MysqlSession extends SerialSession {
  readonly #parts: SessionParts;
  readonly #runner: StatementRunner;
  readonly #line = new Line();
  /** The current execution, if it is a plain statement that needs nothing around it. */
  #flight: Flight | undefined = undefined;
  /** Counts the executions that have ended. */
  #turn = 0;

  constructor(context: DriverContext, host: Host, parts: SessionParts) {
    super(context, host);
    this.#parts = parts;
    this.#runner = new StatementRunner(parts);
    parts.link.onLost = (error: MillraceError): void => this.lose(error, isIdleTimeout(error));
    this.roundTrip = parts.roundTrip;
    this.#publishState();
  }

  override get inFlight(): number {
    return super.inFlight + this.#line.length;
  }

  /** A deadlock ends a transaction at once, and a statement that had been sent behind its victim would commit by itself. */
  override get acceptsMore(): boolean {
    const { link } = this.#parts;
    const isOpen = this.#flight?.exchange !== undefined && this.#line.isAllSent && !this.isCancelling;
    return isOpen && link.pipelines && link.autocommits && !link.inTransaction;
  }

  override get hasUnsentData(): boolean {
    return this.#parts.link.hasUnsentData;
  }

  override execute(execution: Execution, begin?: TransactionMode): void {
    if (super.inFlight === 0) super.execute(execution, begin);
    // SLEEP() would answer a kill that was meant for the statement ahead with a value, so it is not sent early.
    else
      this.#line.add(this.#launch(execution, execution.isPureRead || !Template.of(execution.statement).outlivesKill));
  }

  takeBackReads(): Execution[] {
    return this.#line.takeBackReads();
  }

  override cancel(execution: Execution): void {
    if (!this.#line.withdraw(execution)) super.cancel(execution);
  }

  override hasOtherCallers(): boolean {
    return this.#line.hasCallers;
  }

  takeReset(scope: ResetScope): Reset | undefined {
    return this.#parts.state.takeReset(scope);
  }

  applySettings(): void {
    if (!this.isClosed) this.#parts.statements.trim();
  }

  keepAlive(enabled: boolean): void {
    this.#parts.link.keepAlive(enabled);
  }

  async sendCancel(): Promise<CancelOutcome> {
    const runner = this.#runner;
    if (!runner.isRunning) return 'undelivered';
    const turn = this.#turn;
    // The server goes on with a statement whose connection has closed, so that one is killed too.
    const killing = this.#parts.kill((): boolean => {
      if (!this.isClosed && !(runner.isRunning && turn === this.#turn)) return false;
      [runner.killing, runner.wasKilled] = [killing, true];
      this.#line.expose();
      return true;
    });
    const outcome: CancelOutcome = await killing;
    runner.killing = undefined;
    return outcome;
  }

  protected run(execution: Execution, begin: TransactionMode | undefined): void {
    if (begin !== undefined) return this.#settle(this.#runOpening(execution, begin));
    const flight = (this.#flight ??= this.#launch(execution));
    const { exchange, entry } = flight;
    if (exchange !== undefined) {
      this.#runner.wasKilled = false;
      this.#runner.isRunning = true;
      if (exchange.isEnded) this.#onDirectAnswer(exchange);
    } else if (flight.isExposed) this.giveBack(refusal('connection-lost', NOT_SENT));
    else if (flight.isBare) this.#settle(this.#runner.run({ execution, values: valuesOf(execution), entry }));
    else this.#settle(this.#runFramed(execution, undefined, undefined));
  }

  protected override startNext(): boolean {
    this.#turn++;
    const next = (this.#flight = this.#line.shift());
    if (next === undefined) return false;
    super.execute(next.execution);
    if (next.execution.interruption) super.cancel(next.execution);
    return true;
  }

  protected override lose(error: MillraceError, wasIdle?: boolean): void {
    const abandon = this.#line.clear();
    super.lose(error, wasIdle);
    abandon(this.observer, error, this.#parts.link.flushes);
  }

  protected stream(execution: Execution, begin: TransactionMode | undefined, result: PausedResult): void {
    result.flow = this.#parts.link;
    const end = (error?: MillraceError): void => {
      this.#publishState();
      result.end(error);
    };
    this.#runFramed(execution, begin, result).then(
      (): void => end(),
      (thrown: unknown): void => end(this.#noteError(thrown)),
    );
  }

  protected disconnect(isIdle: boolean): Promise<void> {
    this.#parts.statements.dispose();
    return this.#parts.link.close(isIdle);
  }

  /** Sends a statement that takes a single request. Its answer then comes without a promise or a closure. */
  #launch(execution: Execution, maySend: boolean = true): Flight {
    const { link, state, statements, shapes } = this.#parts;
    const isBare = needsNoFrame(execution) && state.suits(execution.mode);
    const entry = isBare ? statements.checkOut(execution) : undefined;
    const request = isBare && maySend ? this.#runner.directRequest(execution, entry) : undefined;
    const exchange = request && link.send(request, shapes, execution.rowMode, this.#onDirectAnswer);
    execution.promoted = request?.statement !== undefined;
    return { execution, isBare, entry, exchange, writtenAt: link.flushes, isExposed: false };
  }

  /** An answer that comes before its turn, while the one ahead is being concluded, waits in its flight. */
  readonly #onDirectAnswer = (exchange: Exchange): void => {
    const flight = this.#flight;
    if (flight?.exchange !== exchange) return;
    const { execution, entry } = flight;
    const runner = this.#runner;
    runner.isRunning = false;
    if (exchange.error === undefined && !runner.wasKilled && exchange.results.length === 1)
      return this.#onResult(resultOf(execution.statement, execution.values, exchange, this.#parts.state.keyStep));
    // Nothing joins the line from here on, since concluding may take further requests.
    this.#flight = undefined;
    const run = { execution, values: valuesOf(execution), entry, isFollowed: this.#line.length > 0 };
    const outcome = runner.conclude(run, exchange);
    this.#settle(flight.isExposed ? outcome.catch(throwIfStrayKill) : outcome);
  };

  readonly #onResult = (result: Result): void => {
    this.#publishState();
    this.succeed(result);
  };

  readonly #onError = (thrown: unknown): void => {
    if (thrown instanceof NotRun) return this.giveBack(thrown.reason.with({ safeToRetry: true }));
    const error = this.#noteError(thrown);
    this.#publishState();
    this.fail(error);
  };

  #settle(outcome: Promise<Result>): void {
    outcome.then(this.#onResult, this.#onError);
  }

  /** The first statement of a transaction. */
  #runOpening(execution: Execution, begin: TransactionMode): Promise<Result> {
    const together = needsNoFrame(execution) ? openingOf(this.#parts, this.#runner, execution, begin) : undefined;
    return together ?? this.#runFramed(execution, begin, undefined);
  }

  async #runFramed(
    execution: Execution,
    begin: TransactionMode | undefined,
    sink: PausedResult | undefined,
  ): Promise<Result> {
    const { link, state, statements } = this.#parts;
    const { statement, internal } = execution;
    if (internal && statement.text === WIPE_SQL) {
      statements.demoteAll();
      await state.wipe();
      return emptyResult();
    }
    // A batch starts with a savepoint, which can do no harm behind a BEGIN that fails.
    if (begin !== undefined && execution.plan?.type === 'batch' && statement.isPlain && statement.lockTimeout === 0)
      return this.#runBody(execution, sink, state.begin(begin));
    if (begin !== undefined) await state.begin(begin);
    // A SET must meet the session's own defaults, or a change to them could not be told from the mode.
    else if (!internal || statement.text === CURRENT_LEVEL_SQL)
      await state.adopt(statement.verb === 'set' && statement.kind === 'session' ? undefined : execution.mode);
    this.#publishState();

    const needsRefresh = !internal && state.note(statement);
    const lockSeconds = internal ? 0 : Math.ceil(statement.lockTimeout / 1000);
    if (lockSeconds > 0)
      await link.ask(`SET ${SAVED_TIMEOUT} = @@innodb_lock_wait_timeout, innodb_lock_wait_timeout = ${lockSeconds}`);
    try {
      return await this.#runBody(execution, sink);
    } finally {
      statements.noteSchemaChange(statement);
      if (needsRefresh) statements.demoteAll();
      if (needsRefresh) await state.refresh().catch(link.abandon);
      if (lockSeconds > 0)
        await link.ask(`SET innodb_lock_wait_timeout = ${SAVED_TIMEOUT}, ${SAVED_TIMEOUT} = NULL`).catch(link.abandon);
    }
  }

  async #runBody(execution: Execution, sink: PausedResult | undefined, begun?: Promise<unknown>): Promise<Result> {
    const { link, statements } = this.#parts;
    const { plan } = execution;
    const values = valuesOf(execution);
    const run = (): Promise<Result> =>
      this.#runner.run({ execution, values, entry: statements.checkOut(execution), sink });
    if (plan?.type !== 'batch' && !mayNeedUndoing(execution)) return run();
    try {
      return await (plan?.type === 'batch'
        ? runBatch(this.#parts, this.#runner, execution, plan, begun)
        : atomically(link, () => run().catch(throwUndone)));
    } catch (error) {
      // It may be the driver's own COMMIT that failed.
      await link.refreshStatus();
      throw error;
    }
  }

  #noteError(thrown: unknown): MillraceError {
    if (!(thrown instanceof MillraceError))
      return new MillraceError('usage', `The statement could not be sent: ${messageOf(thrown)}`, { cause: thrown });
    if (thrown.kind === 'read-only' && errnoOf(thrown) !== ER_READ_ONLY_TRANSACTION)
      this.#parts.state.isServerReadOnly = true;
    return thrown;
  }

  #publishState(): void {
    const { link, state } = this.#parts;
    this.transactionStatus = link.inTransaction ? 'open' : 'idle';
    this.isStandby = state.isServerReadOnly;
    this.isReadOnly = state.isReadOnly;
  }
}

function valuesOf(execution: Execution): readonly Value[] {
  return execution.values as readonly Value[];
}

/** Whether it is a plain statement with no command of the library's before or after it. */
function needsNoFrame(execution: Execution): boolean {
  const { isPlain, statement } = execution;
  return isPlain && statement.lockTimeout === 0 && statement.text !== CURRENT_LEVEL_SQL && !mayNeedUndoing(execution);
}

/** A kill that was meant for the statement ahead shows in several ways, such as an aborted sort. */
function throwIfStrayKill(error: MillraceError): never {
  throw error.safeToRetry ? new NotRun(error) : error;
}

/** A write that would be stored although it is stopped. It gets a transaction that can be rolled back. */
function mayNeedUndoing({ isInterruptible, statement }: Execution): boolean {
  return (
    isInterruptible && statement.kind === 'write' && statement.verb !== 'select' && Template.of(statement).outlivesKill
  );
}

function throwUndone(error: MillraceError): never {
  throw error.with({ safeToRetry: true });
}
