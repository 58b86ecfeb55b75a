import { AsyncResource } from 'node:async_hooks';
import type { Settings } from '../config/settings';
import type { Execution } from '../contract/execution';
import type { TransactionMode } from '../contract/transaction-mode';
import type { MillraceError } from '../errors/millrace-error';
import type { Emitter } from '../events/emitter';
import type { QueryEvent } from '../events/events';
import type { Alarms } from '../time/alarms';
import { queueMicrotask } from '../time/real-timers';
import type { ControlLog } from '../transaction/control-log';
import { StatementReport } from './statement-trace';

interface EventSource {
  readonly route: string;
  readonly settings: Settings;
  readonly events: Emitter;
  readonly alarms: Alarms;
}

/** Raises a `query` event for each command of one transaction's control that reaches a connection. Observers see none. */
export class ControlEvents implements ControlLog {
  readonly #source: EventSource;
  readonly #callersScope = new AsyncResource('MillraceTransaction');
  /** Undefined once it has been reported. */
  #begin: string | undefined;

  constructor(source: EventSource, mode: TransactionMode) {
    this.#source = source;
    this.#begin = describeBegin(mode);
  }

  /** BEGIN has no answer of its own, so it is reported just before the first statement that was sent. */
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

  onControl(execution: Execution): void {
    this.onStatement(execution);
    const { alarms } = this.#source;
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
    const { route, settings, events } = this.#source;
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
