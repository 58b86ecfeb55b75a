import { AsyncResource, type AsyncLocalStorage } from 'node:async_hooks';
import type { Catalog } from '../callable/catalog';
import type { UserTypes, UserTypesRoute } from '../callable/user-types';
import type { Checked } from '../config/check-options';
import type { Settings } from '../config/settings';
import type { Dialect } from '../contract/dialect';
import { abortError, Execution, type RowMode } from '../contract/execution';
import type { Plan } from '../contract/plan';
import type { TransactionMode } from '../contract/transaction-mode';
import type { Emitter } from '../events/emitter';
import type { Statement } from '../statements/statement';
import type { StatementRegistry } from '../statements/statement-registry';
import type { Alarms } from '../time/alarms';
import type { ControlLog } from '../transaction/control-log';
import type { QueryOptions } from './call-options';
import { loadFeatures } from './load-features';
import { StatementTrace } from './statement-trace';
import type { Target } from './target';

/** What all routes of a data source have in common. */
export interface Shared {
  readonly dialect: Dialect;
  readonly alarms: Alarms;
  readonly events: Emitter;
  readonly statements: StatementRegistry;
  /** With `ambient`, holds what the data source's own methods stand for inside a transaction's callback. */
  readonly ambient: AsyncLocalStorage<Target | undefined> | undefined;
}

/** What one route shares with every connection and transaction that it hands out. */
export class Runtime implements Shared {
  readonly dialect: Dialect;
  readonly alarms: Alarms;
  readonly events: Emitter;
  readonly statements: StatementRegistry;
  readonly ambient: Shared['ambient'];
  /** How a caller's rows are read as objects. */
  readonly objectMode: RowMode;
  #catalog: Catalog | undefined = undefined;
  #userTypes: UserTypes | undefined = undefined;

  constructor(
    shared: Shared,
    readonly route: string,
    readonly settings: Settings,
    readonly pool: UserTypesRoute['pool'],
  ) {
    ({
      dialect: this.dialect,
      alarms: this.alarms,
      events: this.events,
      statements: this.statements,
      ambient: this.ambient,
    } = shared);
    this.objectMode = settings.columnNames === 'camelCase' ? 'camelCase' : 'object';
  }

  get catalog(): Catalog {
    const { Catalog } = loadFeatures();
    return (this.#catalog ??= new Catalog(this.dialect.routines, this.alarms, () => this.statements.routineChanges));
  }

  /** A log for the control of a transaction that is starting, if `logTransactions` is on and anybody listens. */
  createControlLog(mode: TransactionMode): ControlLog | undefined {
    if (!this.settings.logTransactions || !this.events.topics.query.isHeard) return undefined;
    const { ControlEvents } = loadFeatures();
    return new ControlEvents(this, mode);
  }

  /** What parses each result under `types.userDefined: 'parsed'`. Undefined without that. */
  get userTypes(): UserTypes | undefined {
    if (this.settings.types.userDefined !== 'parsed') return undefined;
    return (this.#userTypes ??= new (loadFeatures().UserTypes)(this));
  }

  outside<Value>(run: () => Value): Value {
    return this.ambient ? this.ambient.run(undefined, run) : run();
  }

  /**
   * `values` are the caller's; for a batch, its sets. They are encoded here unless `encoded` is given. The execution's
   * time starts now, so it must be submitted at once.
   */
  createExecution(
    statement: Statement,
    values: readonly unknown[],
    options: Checked<QueryOptions>,
    plan?: Plan,
    encoded?: readonly unknown[],
    isCall: boolean = false,
  ): Execution {
    const { settings } = this;
    const { signal, timeout = settings.queryTimeout } = options;
    if (signal?.aborted) throw abortError(signal);
    const execution = new Execution(statement, encoded ?? this.dialect.encodeValues(values), plan);
    statement.executions++;
    execution.route = this.route;
    execution.isCall = isCall;
    if (statement.effects.changesRoutines) this.statements.routineChanges++;
    execution.rowMode = options.rowMode === 'array' ? 'array' : this.objectMode;
    if (options.prepare === false) execution.prepare = false;
    if (timeout > 0 || signal !== undefined) execution.watch(this.alarms, timeout, signal);

    const { topics, observers } = this.events;
    const isHeard = topics.query.isHeard || (settings.slowQueryThreshold > 0 && topics.slowQuery.isHeard);
    if (isHeard || topics.notice.isHeard) execution.scope = new AsyncResource('MillraceStatement');
    if (
      (isHeard || observers.length > 0) &&
      !(plan?.type === 'fetch' && (plan.cursor.handle !== undefined || plan.cursor.name !== undefined))
    ) {
      const valueSets = plan?.type === 'batch' ? (values as readonly unknown[][]) : [values];
      execution.trace = new StatementTrace(execution, valueSets, settings, this.events, this.alarms);
    }
    return execution;
  }
}
