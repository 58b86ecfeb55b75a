import type { Checked } from '../config/check-options';
import { isolationLevel, type IsolationLevel } from '../config/isolation';
import { Execution } from '../contract/execution';
import { refusal } from '../errors/millrace-error';
import type { RoutingOptions } from '../routing/router';
import type { TransactionOptions } from '../transaction/options';
import type { TransactionScope } from '../transaction/scope';
import type { QueryOptions, StreamOptions } from './call-options';
import type { CursorChannel } from './row-stream';
import type { Runtime, Shared } from './runtime';
import type { Transaction } from './transaction';

export type TransactionWork<Value> = (transaction: Transaction) => Value | Promise<Value>;

/** Where a handle's statements go: the pools, one connection, or one transaction. */
export interface Target {
  readonly shared: Shared;
  /** Where a statement with these options is to run. Throws when it cannot be given what they ask for. */
  place(options: RoutingOptions): Placement;
  runTransaction<Value>(options: Checked<TransactionOptions>, work: TransactionWork<Value>): Promise<Value>;
}

export interface Placement {
  readonly runtime: Runtime;
  /** Its statements run on any connection, and see no caller's session or transaction. */
  readonly isPooled?: boolean;
  /** Never throws: it fails the execution. */
  submit(execution: Execution, options: Checked<QueryOptions>): void;
  openChannel(options: Checked<StreamOptions>): Promise<CursorChannel>;
  /** In a transaction of the caller's own: as `TransactionScope.commitWith`. */
  commitWith?(makeList: () => Execution): boolean;
}

/** A channel for a cursor in a transaction that was opened for it. `then` runs once that has ended. */
export function ownChannel(scope: TransactionScope, then?: () => unknown): CursorChannel {
  return {
    execute: (execution) => scope.execute(execution),
    end: (commit) => (commit ? scope.commit() : scope.rollback()).finally(then),
  };
}

/** The single value that the library's own `text` gives when placed there. */
export async function ask(placement: Placement, text: string): Promise<unknown> {
  const { statements, settings, alarms } = placement.runtime;
  const execution = Execution.internal(statements.get(text));
  execution.rowMode = 'array';
  if (settings.queryTimeout > 0) execution.watch(alarms, settings.queryTimeout, undefined);
  placement.submit(execution, {});
  return ((await execution.promise).rows as unknown[][])[0][0];
}

/** The level that the server says a statement placed there runs at. */
export async function serverLevel(placement: Placement): Promise<IsolationLevel> {
  const reported = await ask(placement, placement.runtime.dialect.isolation.currentSql);
  const level = isolationLevel.parse(reported);
  if (level === undefined)
    throw refusal('protocol', `The server reports an unknown isolation level: ${String(reported)}.`);
  return level;
}
