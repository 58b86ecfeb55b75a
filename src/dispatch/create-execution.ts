import { AsyncResource } from 'node:async_hooks';
import type { Checked } from '../config/check-options';
import type { Settings } from '../config/settings';
import { abortError, Execution, type RowMode } from '../contract/execution';
import type { Plan } from '../contract/plan';
import { StatementTrace } from '../events/statement-trace';
import type { Route } from '../routing/route';
import type { Statement } from '../statements/statement';
import type { QueryOptions } from './options';

export interface ExecutionParts {
  readonly plan?: Plan;
  /** The values, if they have been encoded already. */
  readonly encoded?: readonly unknown[];
  /** The text is a routine's call. */
  readonly isCall?: boolean;
}

const PLAIN: ExecutionParts = {};

/**
 * The execution of a caller's statement. `values` are the caller's; for a batch, its sets. Its time starts now, so it
 * must be submitted at once.
 */
export function createExecution(
  route: Route,
  statement: Statement,
  values: readonly unknown[],
  options: Checked<QueryOptions>,
  { plan, encoded, isCall = false }: ExecutionParts = PLAIN,
): Execution {
  const { settings } = route;
  const { signal, timeout = settings.queryTimeout } = options;
  if (signal?.aborted) throw abortError(signal);
  const execution = new Execution(statement, encoded ?? route.dialect.encodeValues(values), plan);
  statement.executions++;
  if (statement.effects.changesRoutines) route.statements.routineChanges++;
  execution.route = route.name;
  execution.isCall = isCall;
  execution.rowMode = options.rowMode === 'array' ? 'array' : objectRowMode(settings);
  execution.prepare = options.prepare !== false;
  if (timeout > 0 || signal !== undefined) execution.watch(route.alarms, timeout, signal);
  traceIfHeard(route, execution, values);
  return execution;
}

/** How a caller's rows are read as objects. */
export function objectRowMode({ columnNames }: Settings): RowMode {
  return columnNames === 'camelCase' ? 'camelCase' : 'object';
}

function traceIfHeard({ settings, events, alarms }: Route, execution: Execution, values: readonly unknown[]): void {
  const { topics, observers } = events;
  const isHeard = topics.query.isHeard || (settings.slowQueryThreshold > 0 && topics.slowQuery.isHeard);
  if (isHeard || topics.notice.isHeard) execution.scope = new AsyncResource('MillraceStatement');
  if (!isHeard && observers.length === 0) return;
  const { plan } = execution;
  // A cursor is reported once, by the fetch that opens it.
  if (plan?.type === 'fetch' && (plan.cursor.handle !== undefined || plan.cursor.name !== undefined)) return;
  const valueSets = plan?.type === 'batch' ? (values as readonly unknown[][]) : [values];
  execution.trace = new StatementTrace(execution, valueSets, settings, events, alarms);
}
