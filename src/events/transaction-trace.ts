import { AsyncResource } from 'node:async_hooks';
import type { Settings } from '../config/settings';
import type { Execution } from '../contract/execution';
import type { TransactionMode } from '../contract/transaction-mode';
import type { MillraceError } from '../errors/millrace-error';
import type { Alarms } from '../time/alarms';
import { queueMicrotask } from '../time/real-timers';
import type { Emitter } from './emitter';
import type { QueryEvent } from './events';
import { StatementReport } from './statement-trace';

/** The route that a transaction runs on. */
export interface TracedRoute {
  readonly name: string;
  readonly settings: Settings;
  readonly events: Emitter;
  readonly alarms: Alarms;
}

/** Raises a `query` event for each command of one transaction's control that reaches a connection. Observers see none. */
export class TransactionTrace {
  readonly #route: TracedRoute;
  readonly #callersScope = new AsyncResource('MillraceTransaction');
  /** Undefined once it has been reported. */
  #begin: string | undefined;

  private constructor(route: TracedRoute, mode: TransactionMode) {
    this.#route = route;
    this.#begin = describeBegin(mode);
  }

  /** Undefined unless `logTransactions` is on and somebody listens. */
  static of(route: TracedRoute, mode: TransactionMode): TransactionTrace | undefined {
    const isWanted = route.settings.logTransactions && route.events.topics.query.isHeard;
    return isWanted ? new TransactionTrace(route, mode) : undefined;
  }

  /** Called before a caller's statement is sent. BEGIN has no answer of its own, so it is reported with the first one. */
  onStatement(execution: Execution): void {
    if (this.#begin === undefined) return;
    const { trace } = execution;
    execution.trace = {
      end: (rowCount, error): void => {
        if (this.#begin !== undefined && this.#report(execution, this.#begin, 0, undefined)) this.#begin = undefined;
        trace?.end(rowCount, error);
      },
    };
  }

  /** Called before COMMIT, ROLLBACK, a savepoint's command, or a list of statements with its COMMIT is sent. */
  onControl(execution: Execution): void {
    this.onStatement(execution);
    const { alarms } = this.#route;
    const { plan, statement } = execution;
    const text = plan?.type === 'list' ? 'COMMIT' : statement.text;
    const startedAt = alarms.now();
    const report = (sql: string, error?: MillraceError): void =>
      void this.#report(execution, sql, alarms.now() - startedAt, error);
    execution.promise.then(
      // PostgreSQL answers the COMMIT of a failed transaction by rolling it back.
      ({ command }) => report(text === 'COMMIT' && command === 'ROLLBACK' ? command : text),
      // A list that failed at one of its statements never got to its COMMIT, and the driver has rolled it back.
      (error: MillraceError) => (error.batchIndex === undefined ? report(text, error) : report('ROLLBACK')),
    );
  }

  /** Returns false, and reports nothing, if the execution was never sent. */
  #report({ connectionId }: Execution, sql: string, duration: number, error: MillraceError | undefined): boolean {
    if (connectionId === undefined) return false;
    const { name: route, settings, events } = this.#route;
    const fields: QueryEvent = {
      pool: settings.name,
      route,
      sql,
      verb: sql.split(' ', 1)[0].toLowerCase(),
      kind: 'plain',
      batchSize: 0,
      values: settings.logValues ? [[]] : undefined,
      duration,
      connectionId,
      success: error === undefined,
      error,
      rowCount: 0,
      promoted: false,
    };
    const event = Object.assign(new StatementReport(settings.url.scheme), fields);
    // A microtask later, as a statement's own event is, which keeps them in order.
    queueMicrotask(() => this.#callersScope.runInAsyncScope(() => events.topics.query.emit(event)));
    return true;
  }
}

/** In the same words for every database, as SQL Server is sent no text at all. */
function describeBegin({ isolation, readOnly, deferrable }: TransactionMode): string {
  const level = isolation && `ISOLATION LEVEL ${isolation.toUpperCase()}`;
  return ['BEGIN', level, readOnly && 'READ ONLY', deferrable && 'DEFERRABLE'].filter(Boolean).join(' ');
}
