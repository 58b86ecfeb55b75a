import type { Execution } from '../../contract/execution';
import type { MillraceError } from '../../errors/millrace-error';
import type { Lease } from '../../pool/lease';
import { Client } from '../client/client';
import type { JobRunner } from '../client/job';
import { DOUBLE_RELEASE, toPgError } from '../errors';
import { readArguments } from '../query/read-arguments';
import type { PoolClient, PoolOptions } from '../types/pool-config';
import type { QuerySpec } from '../types/queries';
import type { ClientRoster } from './client-roster';
import { sharableStatement } from './query-sharing';

// A tracer makes its spans in `client.query`, so `pool.query` cannot go round the client. To be pipelined all the same,
// a pure read gets a client that has no connection, and that passes it on to the pool.

const MAX_SPARE = 64;

/** Lends clients that stand in for any of a pool's. */
export class StandIns {
  readonly #roster: ClientRoster;
  readonly #options: PoolOptions;
  readonly #spare: StandIn[] = [];
  #onAllBack: (() => void) | undefined;

  constructor(roster: ClientRoster, options: PoolOptions) {
    this.#roster = roster;
    this.#options = options;
  }

  /** Whether the query would have to wait for a client, and would get the same answer from any. */
  suit(config: string | QuerySpec, values: unknown[] | undefined): boolean {
    const roster = this.#roster;
    const { idle, total, limit } = roster.connections;
    if (idle > 0 || total < limit || !roster.areUntouched || !config) return false;
    if (typeof config !== 'string' && 'submit' in config) return false;
    const spec = readArguments(config, values);
    // A client would count the wait for a connection towards it.
    if (spec.query_timeout || roster.queryTimeout) return false;
    return sharableStatement(roster, spec)?.effects.isPureRead === true;
  }

  lend(): PoolClient {
    const roster = this.#roster;
    const standIn = this.#spare.pop() ?? new StandIn(roster, this.#options);
    const client = standIn.client as PoolClient;
    let isReleased = false;
    const takeBack = (): void => {
      if (--roster.lentStandIns === 0) this.#onAllBack?.();
      if (standIn.finish() && this.#spare.length < MAX_SPARE) this.#spare.push(standIn);
    };
    roster.lentStandIns++;
    client.release = (): void => {
      if (isReleased) throw new Error(DOUBLE_RELEASE);
      isReleased = true;
      void client._lifecycle.drained().then(takeBack);
    };
    return client;
  }

  /** Resolves once none is lent. */
  allBack(): Promise<void> {
    return new Promise((resolve) => (this.#roster.lentStandIns === 0 ? resolve() : void (this.#onAllBack = resolve)));
  }
}

/** A wrapper that does more than trace may give it other queries too. From the first of those on, it has a connection to itself. */
class StandIn implements JobRunner {
  readonly client: Client;
  readonly #roster: ClientRoster;
  #lease: Promise<Lease> | undefined;

  constructor(roster: ClientRoster, options: PoolOptions) {
    this.#roster = roster;
    this.client = new Client(options);
    this.client._lifecycle.membership = { source: roster.source, names: roster.names, needsPrimary: false };
    this.client._lifecycle.standIn(this);
  }

  execute(execution: Execution): void {
    const { connections } = this.#roster;
    if (this.#lease === undefined && execution.isPureRead) return connections.execute(execution);
    this.#roster.areUntouched = false;
    this.#lease ??= new Promise((resolve) => resolve(connections.acquire()));
    this.#lease.then(
      (lease) => execution.isSettled || lease.execute(execution),
      (error: MillraceError) => execution.fail(error.with({})),
    );
    if (execution.plan?.type === 'raw') execution.promise.catch((error: MillraceError) => this.#onRawFailure(error));
  }

  /** Returns whether it can be lent again. A connection of its own is closed, as its real client knows nothing of what ran there. */
  finish(): boolean {
    this.#lease?.then(
      (lease) => lease.discard(),
      () => undefined,
    );
    return this.#lease === undefined && !this.client._lifecycle.isEnding;
  }

  /** A query that speaks the protocol gets the server's errors as messages, and any other from its client. */
  #onRawFailure(error: MillraceError): void {
    if (error.code !== undefined && error.kind !== 'connection-lost') return;
    const { jobs } = this.client._lifecycle;
    const [job] = jobs.running;
    job?.fail(toPgError(error));
    jobs.onJobEnded(job);
  }
}
