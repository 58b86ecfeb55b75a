import { AsyncResource } from 'node:async_hooks';
import type { BackendMessage } from 'pg-protocol/dist/messages';
import { Execution } from '../../contract/execution';
import type { RawChannel } from '../../contract/plan';
import { createExecution } from '../../dispatch/create-execution';
import { QUERY_CANCELED } from '../../drivers/postgres/errors';
import { internalStatement } from '../../statements/statement';
import { nextTick } from '../../time/real-timers';
import { guarded } from '../callbacks';
import { asAbortReason, READ_TIMEOUT } from '../errors';
import type { QuerySpec } from '../types/queries';
import type { RawQuery } from '../types/raw-query';
import type { JobRunner, Job, JobContext } from './job';

const HANDLERS = new Map([
  ['rowDescription', 'handleRowDescription'],
  ['dataRow', 'handleDataRow'],
  ['commandComplete', 'handleCommandComplete'],
  ['copyData', 'handleCopyData'],
]);
/** These are given the connection and no message. */
const BARE_HANDLERS = new Map([
  ['portalSuspended', 'handlePortalSuspended'],
  ['emptyQuery', 'handleEmptyQuery'],
  ['copyInResponse', 'handleCopyInResponse'],
]);
const UNKNOWN_TEXT = internalStatement('', 'other');

/** A query that writes and reads the protocol's messages itself. It has the wire until its last ReadyForQuery. */
export class RawJob implements Job {
  readonly mayOverlap = false;
  onSettled: (() => void) | undefined = undefined;
  readonly #context: JobContext;
  readonly #scope = new AsyncResource('MillracePgQuery');
  /** Undefined once it has had its outcome, and for messages that belong to no query. */
  #query: RawQuery | undefined;

  constructor(
    context: JobContext,
    readonly query: RawQuery | undefined,
    readonly signal: AbortSignal | undefined = undefined,
  ) {
    this.#context = context;
    this.#query = query;
  }

  start(runner: JobRunner): void {
    const { route, connection } = this.#context;
    const query = this.#query;
    const text = query?.text ?? (query as { cursor?: QuerySpec } | undefined)?.cursor?.text;
    const statement = typeof text === 'string' && !text.includes('\0') ? route.statements.get(text) : UNKNOWN_TEXT;
    const plan = {
      type: 'raw',
      onOpen: (channel: RawChannel): boolean => this.#submit(channel),
      onMessage: (bytes: Buffer): boolean => connection.stream.push(bytes),
      onReady: (): boolean => {
        const isLast = --connection._expected <= 0;
        if (isLast) [connection._channel, connection._expected] = [undefined, 0];
        return isLast;
      },
    } as const;
    const values = Array.isArray(query?.values) ? query.values : [];
    const execution = query
      ? createExecution(route, statement, values, { timeout: 0, signal: this.signal }, { plan, encoded: [] })
      : new Execution(statement, [], plan);
    // What a program writes to the connection by itself has no text to report, and no deadline but its own.
    execution.internal = !query;
    // Its errors arrive as messages, and a lost connection is reported by the client.
    execution.promise.catch(() => undefined);
    runner.execute(execution);
  }

  /** A message has come out of the connection's stream. */
  receive(message: BackendMessage): void {
    const { connection } = this.#context;
    const query = this.#query;
    const { name } = message;
    if (name === 'error' || name === 'readyForQuery') this.#settle();
    if (name === 'parseComplete' && query?.name) connection.parsedStatements[query.name] = query.text ?? '';
    if (query) {
      this.#inScope(() => {
        const handlers = query as unknown as Record<string, ((...args: unknown[]) => void) | undefined>;
        if (name === 'error') query.handleError(this.#errorFor(message), connection);
        else if (name === 'readyForQuery') query.handleReadyForQuery(connection);
        else if (HANDLERS.has(name)) handlers[HANDLERS.get(name) as string]?.(message, connection);
        else if (BARE_HANDLERS.has(name)) handlers[BARE_HANDLERS.get(name) as string]?.(connection);
      });
    }
    this.#scope.runInAsyncScope(() => connection.announce(message));
    if (name !== 'readyForQuery' || connection._channel !== undefined) return;
    this.#context.onJobEnded(this);
  }

  detach(): boolean {
    return false;
  }

  fail(error: unknown): void {
    const query = this.#query;
    this.#settle();
    if (query) this.#inScope(() => query.handleError(error, this.#context.connection));
  }

  timeOut(): void {
    this.fail(new Error(READ_TIMEOUT));
  }

  /** Returns false if the query refuses to be sent. */
  #submit(channel: RawChannel): boolean {
    const { connection } = this.#context;
    connection._channel = channel;
    for (const chunk of connection._unsent.splice(0)) channel.write(chunk, () => undefined);
    let refusal: unknown;
    try {
      refusal = this.#scope.runInAsyncScope(() => this.#query?.submit(connection));
    } catch (error) {
      refusal = error;
    }
    if (!refusal && (this.#query || connection._expected > 0)) return true;
    nextTick(() => {
      if (refusal) this.fail(refusal);
    });
    return false;
  }

  #errorFor(message: BackendMessage): unknown {
    const wasStopped = this.signal?.aborted && (message as { code?: string }).code === QUERY_CANCELED;
    return wasStopped ? asAbortReason(this.signal?.reason) : message;
  }

  #settle(): void {
    this.#query = undefined;
    this.onSettled?.();
  }

  #inScope(run: () => void): void {
    this.#scope.runInAsyncScope(guarded, undefined, run);
  }
}
