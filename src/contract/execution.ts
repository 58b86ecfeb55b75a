import type { AsyncResource } from 'node:async_hooks';
import type { TypeParser } from '../config/options';
import { rejectAtCaller } from '../errors/caller-stack';
import { MillraceError } from '../errors/millrace-error';
import type { Statement } from '../statements/statement';
import { offAbort, onAbort } from '../time/abort';
import { Alarm, type Alarms } from '../time/alarms';
import type { Plan } from './plan';
import { emptyResult, type QueryResult } from './result';
import type { TransactionMode } from './transaction-mode';

/** 'camelCase': objects, whose keys and fields have the columns' names in camelCase. */
export type RowMode = 'object' | 'array' | 'camelCase';

/** Whoever has an execution at the moment: a queue that can withdraw it, or a session that can cancel it. */
export interface ExecutionHolder {
  interrupt(execution: Execution, reason: MillraceError): void;
}

/** A parser to use for a type's text in place of the data source's reader. `isoDates`: the session writes dates in ISO form. */
export type ParserLookup = (type: number, isoDates: boolean) => TypeParser | undefined;

export interface ExecutionTrace {
  end(rowCount: number, error: MillraceError | undefined): void;
}

type Resolve = (outcome: QueryResult<unknown> | Promise<never>) => void;

// One executor for every promise saves a closure per statement.
let capturedResolve: Resolve;
function captureResolve(resolve: Resolve): void {
  capturedResolve = resolve;
}

/** One request on its way from a caller through the pool to a session and back. It settles once. */
export class Execution {
  readonly statement: Statement;
  /** As `Dialect.encodeValues` returned them, so that a second attempt sends the same bytes. */
  readonly values: readonly unknown[];
  readonly promise: Promise<QueryResult<unknown>>;
  plan: Plan | undefined = undefined;
  /** For one that runs outside a transaction. */
  mode: TransactionMode | undefined = undefined;
  rowMode: RowMode = 'object';
  /** Whether the statement cache may be used. */
  prepare = true;
  /** Prepare it on the server without waiting for the threshold. */
  promoteAtOnce = false;
  /** It has no values, and until it is prepared PostgreSQL may be sent it as a simple query. Not with `promoteAtOnce`. */
  allowsSimpleProtocol = false;
  parsers: ParserLookup | undefined = undefined;
  /** Called when a pool gives it to a connection. */
  onPlaced: (() => void) | undefined = undefined;
  /** The library's own, from `ownExecution`, and left out of statistics and events. */
  internal = false;
  /** How often it was sent and came back without having run. */
  reruns = 0;
  /** The caller's async context, kept only while listeners exist that should run in it. */
  scope: AsyncResource | undefined = undefined;
  trace: ExecutionTrace | undefined = undefined;
  /** Its text is what `RoutineSupport.compile` gave. */
  isCall = false;
  // The next three are only reported.
  route = 'default';
  connectionId: number | undefined = undefined;
  promoted = false;
  holder: ExecutionHolder | undefined = undefined;
  /** The pool's record of the convoy that it was last sent in. */
  convoy: object | undefined = undefined;
  /** Its convoy has room, and is not to leave before the event loop has handled the other input that is ready. */
  awaitsCompany = false;
  /** Why it is being stopped, once its time is up or its signal has aborted. */
  interruption: MillraceError | undefined = undefined;
  #resolve: Resolve | undefined;
  #stopWatching: (() => void) | undefined = undefined;

  constructor(statement: Statement, values: readonly unknown[], plan?: Plan) {
    this.statement = statement;
    this.values = values;
    this.plan = plan;
    this.promise = new Promise(captureResolve);
    this.#resolve = capturedResolve;
  }

  get isSettled(): boolean {
    return this.#resolve === undefined;
  }

  get isInterruptible(): boolean {
    return this.#stopWatching !== undefined;
  }

  /** A plain statement with one result: the only kind that may share a connection with another in flight. */
  get isPlain(): boolean {
    return this.plan === undefined && this.statement.isPlain;
  }

  /** It changes nothing and takes no row lock, so it can be sent a second time. */
  get isPureRead(): boolean {
    return this.plan === undefined && this.statement.effects.isPureRead;
  }

  /** Takes its place on a connection that it is leaving, to receive an answer that nobody waits for. */
  createStandIn(): Execution {
    const standIn = new Execution(this.statement, this.values);
    standIn.internal = true;
    standIn.holder = this.holder;
    standIn.convoy = this.convoy;
    standIn.mode = this.mode;
    standIn.rowMode = this.rowMode;
    standIn.parsers = this.parsers;
    standIn.succeed(emptyResult());
    return standIn;
  }

  /** Interrupts the execution after `timeout` milliseconds, unless that is 0, or when `signal` aborts. */
  watch(alarms: Alarms, timeout: number, signal: AbortSignal | undefined): void {
    this.#stopWatching?.();
    const alarm = new Alarm((): void => {
      this.interrupt(
        new MillraceError('query-timeout', `The statement did not finish within its timeout of ${timeout} ms.`),
      );
    }, true);
    const abort = (): void => this.interrupt(abortError(signal as AbortSignal));
    if (timeout > 0) alarms.setIn(alarm, timeout);
    if (signal) onAbort(signal, abort);
    this.#stopWatching = (): void => {
      alarms.clear(alarm);
      if (signal) offAbort(signal, abort);
    };
  }

  /** As `watch`, with the time counted only from when it has a connection. */
  watchOnceSent(alarms: Alarms, timeout: number, signal: AbortSignal | undefined): void {
    this.watch(alarms, 0, signal);
    this.onPlaced = (): void => {
      this.onPlaced = undefined;
      this.watch(alarms, timeout, signal);
    };
  }

  interrupt(reason: MillraceError): void {
    if (this.isSettled || this.interruption) return;
    this.interruption = reason;
    if (this.holder) this.holder.interrupt(this, reason);
    else this.fail(reason.with({ safeToRetry: true }));
  }

  succeed(result: QueryResult<unknown>): void {
    this.#settle(result.rowCount, undefined)?.(result);
  }

  /** `error` gets this caller's stack, so it must not be given to another. */
  fail(error: MillraceError): void {
    this.#settle(0, error)?.(rejectAtCaller(error));
  }

  #settle(rowCount: number, error: MillraceError | undefined): Resolve | undefined {
    const resolve = this.#resolve;
    if (resolve === undefined) return undefined;
    this.#resolve = undefined;
    this.#stopWatching?.();
    this.trace?.end(rowCount, error);
    return resolve;
  }
}

export function abortError(signal: AbortSignal): MillraceError {
  return new MillraceError('aborted', 'The operation was aborted by its signal.', {
    safeToRetry: true,
    cause: signal.reason,
  });
}
