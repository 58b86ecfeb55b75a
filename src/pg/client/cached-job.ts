import type { AsyncResource } from 'node:async_hooks';
import type { Execution } from '../../contract/execution';
import { MillraceError } from '../../errors/millrace-error';
import type { Statement } from '../../statements/statement';
import { queueMicrotask } from '../../time/real-timers';
import { throwLater } from '../callbacks';
import { READ_TIMEOUT, toPgError } from '../errors';
import { executionOf, lookupIn, toResult } from '../query/cached-query';
import type { QuerySpec } from '../types/queries';
import type { JobRunner, Job, JobContext } from './job';

/** An ordinary query, which goes through Millrace's statement cache and decoders. */
export class CachedJob implements Job {
  readonly query: QuerySpec;
  readonly mayOverlap: boolean;
  onSettled: (() => void) | undefined = undefined;
  readonly #context: JobContext;
  readonly #statement: Statement;
  readonly #scope: AsyncResource | undefined;
  #execution: Execution | undefined = undefined;
  #isDetached = false;
  #isReported = false;

  /** The outcome goes to the `callback` of `query`, in `scope` if there is one. */
  constructor(context: JobContext, statement: Statement, query: QuerySpec, scope: AsyncResource | undefined) {
    this.#context = context;
    this.#statement = statement;
    this.query = query;
    this.#scope = scope;
    this.mayOverlap = context.overlaps;
  }

  get signal(): AbortSignal | undefined {
    return this.query.signal;
  }

  start(runner: JobRunner): void {
    const context = this.#context;
    const { query } = this;
    const types = query.types ?? context.types;
    let execution: Execution;
    try {
      const parsers = query.types ? lookupIn(types) : context.parsers;
      execution = this.#execution = executionOf(context.route, this.#statement, query, parsers);
    } catch (error) {
      return queueMicrotask(() => this.#end(error));
    }
    // A named statement that has gone stale is run again, which would put it after those written behind it.
    if (context.overlaps) execution.prepare = false;
    runner.execute(execution);
    execution.promise.then(
      (outcome) => this.#end(null, toResult(outcome, execution, types)),
      (error: unknown) => {
        if (!this.#isDetached) this.#end(toPgError(error));
      },
    );
  }

  detach(): boolean {
    this.#isDetached = this.#execution?.isSettled === false;
    return !this.#isDetached;
  }

  fail(error: unknown): void {
    this.#report(error);
  }

  timeOut(): void {
    this.#report(new Error(READ_TIMEOUT));
    this.#execution?.interrupt(new MillraceError('query-timeout', READ_TIMEOUT));
  }

  #end(error: unknown, result?: unknown): void {
    this.#report(error, result);
    this.#context.onJobEnded(this);
  }

  #report(error: unknown, result?: unknown): void {
    if (this.#isReported) return;
    this.#isReported = true;
    this.onSettled?.();
    try {
      if (this.#scope) this.#scope.runInAsyncScope(callBack, undefined, this.query, error, result);
      else callBack(this.query, error, result);
    } catch (thrown) {
      throwLater(thrown);
    }
  }
}

function callBack(query: QuerySpec, error: unknown, result: unknown): void {
  if (error === null) query.callback?.(null, result);
  else query.callback?.(error);
}
