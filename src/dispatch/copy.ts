import type { Checked } from '../config/check-options';
import type { Execution } from '../contract/execution';
import type { CopyInPlan, CopyOutPlan } from '../contract/plan';
import { refusal } from '../errors/millrace-error';
import type { Sql } from '../statements/fragment';
import { createExecution } from './create-execution';
import type { Dispatcher } from './dispatcher';
import type { QueryOptions } from './options';

/** Submits a COPY to or from the client. Throws unless `query` is one, in the direction of `plan`. */
export function startCopy(
  dispatcher: Dispatcher,
  query: string | Sql,
  options: Checked<QueryOptions>,
  plan: CopyInPlan | CopyOutPlan,
): Execution {
  const executor = dispatcher.executorFor(options);
  const { statement, values } = executor.route.statements.bind(query, undefined);
  if (statement.kind !== 'copy')
    throw refusal('usage', 'copyFrom() and copyTo() take one COPY ... FROM STDIN or COPY ... TO STDOUT statement.');
  if (plan.type === 'copy-in' && statement.verb !== 'copy from')
    throw refusal('usage', 'copyFrom() was given COPY ... TO STDOUT. Use copyTo().');
  if (plan.type === 'copy-out' && statement.verb !== 'copy to')
    throw refusal('usage', 'copyTo() was given COPY ... FROM STDIN. Use copyFrom().');
  if (values.length > 0) throw refusal('usage', 'COPY cannot take values. Use sql.identifier() for names.');
  const execution = createExecution(executor.route, statement, values, options, { plan });
  executor.submit(execution, options);
  return execution;
}
