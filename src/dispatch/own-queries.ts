import { isolationLevel, type IsolationLevel } from '../config/isolation';
import { ownExecution, rowsOf, type Deadline } from '../contract/own-statements';
import type { CatalogQuery } from '../contract/routines';
import { refusal } from '../errors/millrace-error';
import type { Route } from '../routing/route';
import type { Executor } from './dispatcher';

// What the library asks the server on a caller's behalf. It asks where the caller's statement runs, so a transaction
// sees its own routines and types, and needs no second connection.

/** The options of a caller's statement that also hold for what the library asks on its behalf. */
export interface AskOptions {
  /** In milliseconds, for each question. Default: the route's `queryTimeout`. */
  readonly timeout?: number;
  readonly signal?: AbortSignal;
  /** The position that a replica must have reached. */
  readonly after?: string;
}

export function deadlineOf({ alarms, settings }: Route, { timeout, signal }: AskOptions): Deadline {
  return { alarms, timeout: timeout ?? settings.queryTimeout, signal };
}

/** A function that runs the library's own queries there, and gives their rows as arrays. */
export function askerOn(executor: Pick<Executor, 'route' | 'submit'>, options: AskOptions = {}): CatalogQuery {
  const { route } = executor;
  return async (text, values) => {
    const parts = { values: route.dialect.encodeValues(values) };
    const execution = ownExecution(route.statements.get(text), deadlineOf(route, options), parts);
    executor.submit(execution, { after: options.after });
    return await rowsOf(execution);
  };
}

/** The level that the server says a statement runs at there. */
export async function serverLevel(executor: Executor): Promise<IsolationLevel> {
  const [[reported]] = await askerOn(executor)(executor.route.dialect.isolation.currentSql, []);
  const level = isolationLevel.parse(reported);
  if (level === undefined)
    throw refusal('protocol', `The server reports an unknown isolation level: ${String(reported)}.`);
  return level;
}
