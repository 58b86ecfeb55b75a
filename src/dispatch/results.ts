/* eslint-disable @typescript-eslint/no-require-imports -- loaded on first use */
import type { Checked } from '../config/check-options';
import type { Execution } from '../contract/execution';
import type { QueryResult } from '../contract/result';
import { onFirstUse } from '../loading/on-first-use';
import type { Route } from '../routing/route';
import type { Dispatcher } from './dispatcher';
import type { QueryOptions } from './options';
import type { UserTypes } from './user-types';

const userTypes = onFirstUse(() => require('./user-types') as typeof import('./user-types'));

const parsers = new WeakMap<Route, UserTypes>();

/** What a caller gets of a submitted execution: its own promise, unless the result has user-defined types to parse. */
export function resultOf(
  execution: Execution,
  route: Route,
  options: Checked<QueryOptions>,
  dispatcher: Dispatcher,
): Promise<QueryResult<unknown>> {
  return userTypesOf(route)?.parse(execution.promise, options, dispatcher) ?? execution.promise;
}

/** What parses each result of the route under `types.userDefined: 'parsed'`. Undefined without that. */
export function userTypesOf(route: Route): UserTypes | undefined {
  if (route.settings.types.userDefined !== 'parsed') return undefined;
  if (!parsers.has(route)) parsers.set(route, new (userTypes().UserTypes)(route));
  return parsers.get(route);
}
