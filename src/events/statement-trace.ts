import type { Settings } from '../config/settings';
import type { Dialect } from '../contract/dialect';
import type { Execution, ExecutionTrace } from '../contract/execution';
import { driverFor } from '../drivers/registry';
import type { MillraceError } from '../errors/millrace-error';
import { warnOfFailure } from '../errors/warn';
import type { Statement } from '../statements/statement';
import { Alarm, type Alarms } from '../time/alarms';
import { queueMicrotask } from '../time/real-timers';
import type { Emitter } from './emitter';
import type { QueryEvent, SlowQueryEvent, StatementStart } from './events';
import type { Observer } from './observer';

type Mutable<Shape> = { -readonly [Name in keyof Shape]: Shape[Name] };

/** The literal after PASSWORD or IDENTIFIED BY, and a password inside a connection string. */
const SECRET =
  /(\b(?:password|identified\s+(?:with\s+\S+\s+)?by)\b\s*=?\s*)(?:(?:[en]|u&)?'(?:[^'\\]|\\.|'')*'?|(\$\w*\$).*?(?:\2|$)|(?<==\s*)[^\s']+)|(:\/\/[^:@\s']*:)[^@\s']*(?=@)/gis;

export type ReportedDialect = Pick<Dialect, 'syntax' | 'encodeValues'>;

/** The base of statement events. It lets a formatter find their dialect, which stays out of whatever prints them. */
export class StatementReport {
  readonly #scheme: string;

  constructor(scheme: string) {
    this.#scheme = scheme;
  }

  /** A copy of an event has lost its dialect, and is read as PostgreSQL. */
  static dialectOf(event: StatementStart): ReportedDialect {
    return driverFor(#scheme in event ? event.#scheme : 'postgres').dialect;
  }
}

/** Follows one statement for listeners and observers. It is made only while there are any. */
export class StatementTrace implements ExecutionTrace {
  readonly #event: Mutable<QueryEvent>;
  readonly #execution: Execution;
  readonly #events: Emitter;
  readonly #alarms: Alarms;
  readonly #observers: readonly Observer[];
  readonly #scheme: string;
  readonly #startedAt: number;
  #slowAlarm: Alarm | undefined = undefined;

  /** `valueSets` are the caller's own values, before encoding. */
  constructor(
    execution: Execution,
    valueSets: readonly (readonly unknown[])[],
    settings: Settings,
    events: Emitter,
    alarms: Alarms,
  ) {
    const { statement, plan } = execution;
    this.#execution = execution;
    this.#events = events;
    this.#alarms = alarms;
    this.#observers = events.observers;
    this.#startedAt = alarms.now();
    this.#scheme = settings.url.scheme;
    // Assigned one by one, because Object.assign would cost more than the rest of the trace.
    const event = (this.#event = new StatementReport(this.#scheme) as StatementReport & Mutable<QueryEvent>);
    event.pool = settings.name;
    event.route = execution.route;
    event.sql = withoutSecrets(statement);
    event.verb = statement.verb;
    event.kind =
      execution.isCall || statement.verb === 'call' || statement.verb === 'exec'
        ? 'callable'
        : valueSets[0].length > 0
          ? 'prepared'
          : 'plain';
    event.batchSize = plan?.type === 'batch' ? plan.valueSets.length : 0;
    event.values = settings.logValues ? valueSets.map((values) => [...values]) : undefined;
    event.duration = 0;
    event.connectionId = undefined;
    event.success = false;
    event.error = undefined;
    event.rowCount = 0;
    event.promoted = false;
    if (settings.slowQueryThreshold > 0 && events.topics.slowQuery.isHeard) {
      this.#slowAlarm = new Alarm((): void => this.#reportSlow());
      alarms.setAt(this.#slowAlarm, this.#startedAt + settings.slowQueryThreshold);
    }
    for (const observer of this.#observers) {
      try {
        observer.onStatementStart?.(this.#event);
      } catch (error) {
        warnOfFailure('statement observer', error);
      }
    }
  }

  end(rowCount: number, error: MillraceError | undefined): void {
    const event = this.#event;
    const execution = this.#execution;
    const now = this.#alarms.now();
    if (this.#slowAlarm?.isSet) {
      this.#alarms.clear(this.#slowAlarm);
      // A busy event loop can bring the answer before the alarm.
      if (now >= this.#slowAlarm.dueAt) this.#reportSlow();
    }
    event.route = execution.route;
    event.duration = now - this.#startedAt;
    event.connectionId = execution.connectionId;
    event.success = error === undefined;
    event.error = error;
    event.rowCount = rowCount;
    event.promoted = execution.promoted;
    for (const observer of this.#observers) {
      try {
        observer.onStatementEnd?.(event);
      } catch (thrown) {
        warnOfFailure('statement observer', thrown);
      }
    }
    if (this.#events.topics.query.isHeard) this.#inCallersScope(() => this.#events.topics.query.emit(event));
  }

  #reportSlow(): void {
    const { pool, sql, verb, kind, batchSize, values } = this.#event;
    const { route, connectionId } = this.#execution;
    const duration = this.#alarms.now() - this.#startedAt;
    const fields: SlowQueryEvent = { pool, route, sql, verb, kind, batchSize, values, duration, connectionId };
    const event = Object.assign(new StatementReport(this.#scheme), fields);
    this.#inCallersScope(() => this.#events.topics.slowQuery.emit(event));
  }

  /** A microtask later, so that a listener which runs statements or closes the pool never meets either in mid-step. */
  #inCallersScope(emit: () => void): void {
    const { scope } = this.#execution;
    queueMicrotask(scope ? (): void => scope.runInAsyncScope(emit) : emit);
  }
}

function withoutSecrets({ text, isPlain }: Statement): string {
  return isPlain
    ? text
    : text.replace(SECRET, (_: string, keyword?: string, _tag?: string, urlStart?: string) =>
        keyword ? `${keyword}'***'` : `${urlStart}***`,
      );
}
