import type { IsolationLevel } from '../../../config/isolation';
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
import { runsAsBatch, ServerStatements } from '../cache/server-statements';
import { serverFields, type ServerMessage } from '../errors';
import { runBatch } from '../exchanges/batch';
import { withLockTimeout } from '../exchanges/lock-timeout';
import { commit, rollBack } from '../exchanges/transactions';
import { neverStarted } from '../routines/staleness';
import { outlineOf } from '../sql/classify';
import type { Parameter } from '../types/parameters';
import type { Link, LinkObserver } from '../wire/link';
import { Isolation } from './isolation';
import { failureOf, hadNoEffect, required, resultOf } from './outcomes';

export interface SessionDefaults {
  readonly isolation: IsolationLevel;
  /** The SET statements for `sessionSettings`, if there are any. */
  readonly settingsSql: string | undefined;
}

// The two resets take several requests, so the session knows them by these.
const RESTORE: Reset = { sql: '/* restore the transaction state */', wipesSession: false };
const WIPE: Reset = { sql: '/* reset the connection */', wipesSession: true };
/** "The statement has been terminated", and changes of database and language. */
const ROUTINE_NOTICES = new Set([3621, 5701, 5703]);
const READ_ONLY =
  'The work is read-only, and this statement may write. SQL Server has no read-only transactions, so only statements whose words show that they read are sent.';

export class SqlServerSession extends SerialSession implements LinkObserver {
  readonly #link: Link;
  readonly #statements: ServerStatements;
  readonly #isolation: Isolation;
  readonly #settingsSql: string | undefined;
  #running: Execution | undefined = undefined;
  #inReadOnlyTransaction = false;
  #defaultsTouched = false;
  #sessionTouched = false;
  /** A caller may have left NOCOUNT on, under which a write would seem to have changed nothing. */
  #mayHideCounts = false;

  constructor(context: DriverContext, host: Host, link: Link, defaults: SessionDefaults) {
    super(context, host);
    this.#link = link;
    this.#statements = new ServerStatements(context, link);
    this.#isolation = new Isolation(link, defaults.isolation);
    this.#settingsSql = defaults.settingsSql;
    link.observer = this;
  }

  takeReset(scope: ResetScope): Reset | undefined {
    const wipes = scope !== 'rollback' && (this.#defaultsTouched || (scope === 'session' && this.#sessionTouched));
    this.#defaultsTouched = this.#sessionTouched = false;
    return wipes ? WIPE : this.transactionStatus !== 'idle' || this.#isolation.isDisplaced ? RESTORE : undefined;
  }

  applySettings(): void {
    this.#statements.trim();
  }

  keepAlive(enabled: boolean): void {
    this.#link.keepAlive(enabled);
  }

  /** Attention travels on the connection itself and is acknowledged there, so it cannot land on a later request. */
  sendCancel(): Promise<CancelOutcome> {
    this.#link.cancel();
    return Promise.resolve('delivered');
  }

  onInfo(message: ServerMessage): void {
    if (!ROUTINE_NOTICES.has(message.number))
      this.observer.onNotice({ message: message.message, ...serverFields(message) }, this.#running);
  }

  onLost(error: MillraceError): void {
    this.lose(error);
  }

  protected run(execution: Execution, begin: TransactionMode | undefined): void {
    this.#perform(execution, begin, undefined).then(
      (result) => this.succeed(result),
      (error: unknown) => this.fail(this.#asFailure(error)),
    );
  }

  protected stream(execution: Execution, begin: TransactionMode | undefined, result: PausedResult): void {
    result.flow = this.#link;
    this.#perform(execution, begin, result).then(
      () => result.end(),
      (error: unknown) => result.end(this.#asFailure(error)),
    );
  }

  protected disconnect(): Promise<void> {
    this.#statements.dispose();
    return this.#link.close();
  }

  async #perform(
    execution: Execution,
    begin: TransactionMode | undefined,
    sink: PausedResult | undefined,
  ): Promise<QueryResult<unknown>> {
    const { statement, plan } = execution;
    this.#running = execution;
    try {
      if (begin) await this.#begin(begin);
      if (execution.internal && !statement.isPlain) return await this.#runOwn(execution);
      if (!begin) await this.#applyMode(execution.mode);
      this.#admit(execution);
      if (this.#mayHideCounts && (statement.kind === 'write' || plan?.type === 'batch')) {
        required(await this.#link.batch('SET NOCOUNT OFF'));
        this.#mayHideCounts = false;
      }
      const runIt = (): Promise<QueryResult<unknown>> =>
        plan?.type === 'batch'
          ? runBatch(this.#link, this.#statements, execution, plan)
          : this.#runOnce(execution, sink);
      return await (statement.lockTimeout > 0 ? withLockTimeout(this.#link, statement.lockTimeout, runIt) : runIt());
    } finally {
      this.#running = undefined;
      this.transactionStatus = this.#link.inTransaction ? 'open' : 'idle';
      this.#inReadOnlyTransaction &&= this.#link.inTransaction;
    }
  }

  async #runOnce(execution: Execution, sink: PausedResult | undefined): Promise<QueryResult<unknown>> {
    const { statement, values, rowMode, internal } = execution;
    const wasInTransaction = this.#link.inTransaction;
    const reply = await this.#statements.run(execution, values as readonly Parameter[], {
      rowMode,
      isOwn: internal,
      countsSelects: !statement.isPlain && outlineOf(statement).countsSelects,
      sink,
    });
    if (!reply.isSuccess)
      throw failureOf(
        reply,
        hadNoEffect(statement, reply, wasInTransaction) || (execution.isCall && neverStarted(statement.text, reply)),
      );
    return resultOf(statement, reply);
  }

  async #begin({ isolation, readOnly }: TransactionMode): Promise<void> {
    await this.#isolation.begin(isolation);
    this.transactionStatus = 'open';
    this.#inReadOnlyTransaction = readOnly === true;
  }

  #applyMode(mode: TransactionMode | undefined): Promise<void> | undefined {
    if (!this.#link.inTransaction) return this.#isolation.apply(mode?.isolation);
    return mode?.stated && mode.isolation ? this.#isolation.require(mode.isolation) : undefined;
  }

  /** Throws if a caller's statement must not run, and otherwise notes what it may leave behind. */
  #admit(execution: Execution): void {
    const { statement, mode } = execution;
    if (statement.kind === 'read') return;
    const outline = outlineOf(statement);
    // A standby refuses writes itself, so procedures can be let through. It ends its sessions when it changes role.
    const mayWrite = outline.showsWrite || (statement.effects.runsUnknownCode && !this.isStandby);
    if ((this.#inReadOnlyTransaction || mode?.readOnly) && mayWrite) throw refusal('read-only', READ_ONLY);
    const isBatch = runsAsBatch(execution);
    if (outline.setsIsolation) this.#isolation.noteSetByHand(isBatch);
    this.#mayHideCounts ||= isBatch && outline.setsNoCount;
    this.#defaultsTouched ||= isBatch && outline.setsDefaults;
    if (!outline.setsLastingState && !(isBatch && outline.setsScopedState)) return;
    this.#sessionTouched = true;
    this.#statements.demoteAll();
  }

  /** Transaction control, pings and resets. */
  async #runOwn({ statement, plan, rowMode }: Execution): Promise<QueryResult<unknown>> {
    const link = this.#link;
    if (plan?.type === 'end') {
      await (statement.verb === 'commit' ? commit(link) : rollBack(link));
      return emptyResult(statement.text);
    }
    if (statement.text !== RESTORE.sql && statement.text !== WIPE.sql) {
      const reply = await link.batch(
        statement.text,
        statement.kind === 'transaction' ? undefined : { rowMode, isOwn: true },
      );
      return resultOf(statement, required(reply));
    }
    // Not every server lets a reset end a transaction.
    await rollBack(link);
    if (statement.text === WIPE.sql) {
      this.#statements.forgetAll();
      this.#isolation.noteReset();
      required(await link.reset());
      this.#mayHideCounts = false;
      if (this.#settingsSql !== undefined) required(await link.batch(this.#settingsSql));
    }
    await this.#isolation.apply(undefined);
    return emptyResult();
  }

  #asFailure(thrown: unknown): MillraceError {
    if (thrown instanceof MillraceError) {
      // The server's own refusal: this host has been demoted, or was never the primary.
      if (thrown.kind === 'read-only' && 'number' in thrown) this.isReadOnly = true;
      return thrown;
    }
    const error = new MillraceError(
      'connection-lost',
      `The connection was closed after an unexpected failure: ${messageOf(thrown)}`,
      { cause: thrown },
    );
    this.lose(error);
    return error;
  }
}
