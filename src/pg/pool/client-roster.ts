import type { EventEmitter } from 'node:events';
import type { Session } from '../../contract/session';
import { warn } from '../../errors/warn';
import type { PoolContext } from '../../pool/context';
import type { Lease } from '../../pool/lease';
import type { Pool as ConnectionPool } from '../../pool/pool';
import { nextTick } from '../../time/real-timers';
import { guarded } from '../callbacks';
import { Client } from '../client/client';
import { CarriedError, connectTimeoutError, DOUBLE_RELEASE, TERMINATED_UNEXPECTEDLY } from '../errors';
import { BackingSource } from '../source/backing-source';
import type { PoolClient, PoolConfig, PoolOptions } from '../types/pool-config';
import { PooledClient } from './pooled-client';

/** The properties of a `Pool` that its user may read and change. */
export interface PoolProperties extends EventEmitter {
  readonly options: PoolOptions;
  readonly Client: new (config: PoolConfig) => Client;
  log(...messages: unknown[]): void;
}

const RESTED = 50;

/** The clients of one `Pool`: it makes one for each connection that Millrace's pool opens, and hands them out. */
export class ClientRoster {
  readonly source: BackingSource;
  /** A client has been set up, and none has been given a `query` or parsers of its own. */
  areOrdinary: boolean | undefined = undefined;
  /** No borrower has left anything in a session, so each is as the pool's set-up made it. */
  areUntouched = true;
  /** How many stand-ins are lent, whose queries count on that. */
  lentStandIns = 0;
  /** The clients' `query_timeout`, which may have come from a connection string. */
  queryTimeout: number | false | undefined = undefined;
  /** Text by `name`, for queries that do not check a client out. */
  readonly names = new Map<string, string>();
  /** Those that are connecting or connected. */
  readonly clients = new Set<Client>();
  readonly #pool: PoolProperties;
  readonly #bySession = new Map<Session, PooledClient>();
  readonly #removals = new Set<Promise<void>>();

  constructor(pool: PoolProperties, config: PoolConfig) {
    this.#pool = pool;
    this.source = new BackingSource(config, (own) => ({
      holdsProcess: () => !pool.options.allowExitOnIdle,
      open: (signal, needsPrimary) => this.#open(signal, needsPrimary === true),
      initialize: (lease) => this.#initialize(lease, own),
    }));
  }

  get connections(): ConnectionPool {
    return this.source.route.pool;
  }

  /** Whether callers wait, each with a connection being opened for it. */
  get isConnectingForAll(): boolean {
    const { connections } = this;
    return connections.waiting > 0 && connections.waiting <= connections.opening;
  }

  get all(): PooledClient[] {
    return [...this.#bySession.values()];
  }

  /** Whether the connection has been idle for so long that the process may have been frozen meanwhile. */
  hasRested({ connection }: Lease): boolean {
    return connection !== undefined && this.source.route.alarms.now() - connection.lastAliveAt > RESTED;
  }

  checkOut(lease: Lease): PoolClient {
    const pooled = lease.session && this.#bySession.get(lease.session);
    if (pooled === undefined) throw new Error(TERMINATED_UNEXPECTEDLY);
    const { client } = pooled;
    let isReleased = false;
    pooled.checkOut(lease);
    this.#emit('acquire', client);
    client.release = (destroy): void => {
      if (isReleased) throw new Error(DOUBLE_RELEASE);
      isReleased = true;
      this.#release(pooled, destroy);
    };
    return client;
  }

  /** The client's borrower is `pool.query`, so a transaction that it leaves open stays. */
  keepTransactionOf(client: PoolClient): void {
    const pooled = this.#bySession.get(client._lifecycle?.session as Session);
    if (pooled) pooled.keepsTransaction = true;
  }

  /** node-postgres drops a client whose `pool.query` failed. That matters only if it has left a failed transaction. */
  discardIfFailed(connectionId: number | undefined): void {
    for (const [session, { connection }] of this.#bySession) {
      if (connection && connection.id === connectionId && session.transactionStatus === 'failed')
        void connection.close('discarded');
    }
  }

  /** Resolves once 'remove' has been emitted for every client that has been closed. */
  async removed(): Promise<void> {
    await Promise.all(this.#removals);
  }

  #release(pooled: PooledClient, destroy: Error | boolean | undefined): void {
    const { client } = pooled;
    const isSpent = ++pooled.uses >= this.#pool.options.maxUses;
    const wasTouched = client._lifecycle.mayHaveChangedSession;
    if (wasTouched) this.areUntouched = false;
    this.#noteCustomization(client);
    pooled.disown();
    this.#emit('release', destroy, client);
    if (isSpent) this.#pool.log('a client has reached maxUses');
    const isUnfit = client._lifecycle.state === 'closed' || (wasTouched && this.lentStandIns > 0);
    if (destroy || isSpent || isUnfit) pooled.discard();
    else pooled.checkIn(pooled.keepsTransaction);
  }

  async #open(signal: AbortSignal, needsPrimary: boolean): Promise<Session> {
    const { options } = this.#pool;
    let made: Client | undefined;
    try {
      const client = (made = new this.#pool.Client(options));
      if (!(client instanceof Client))
        throw new TypeError("The pool's Client must be millrace/pg's Client, or extend it.");
      const lifecycle = client._lifecycle;
      this.clients.add(client);
      lifecycle.membership = { source: this.source, names: this.names, needsPrimary };
      this.#pool.log('opening a client');
      signal.addEventListener('abort', () => lifecycle.abortConnect(signal.reason as Error));
      await new Promise<void>((resolve, reject) => client.connect((error) => (error ? reject(error) : resolve())));
      await lifecycle.drained();
      if (lifecycle.state !== 'connected') throw new Error(TERMINATED_UNEXPECTEDLY);
      lifecycle.lease = undefined;
      this.#watch(client as PoolClient, lifecycle.session as Session);
      this.#pool.log('opened a client');
      return lifecycle.session as Session;
    } catch (cause) {
      if (made) this.clients.delete(made);
      guarded(() => this.#pool.log('could not open a client', cause));
      const timedOut = cause instanceof Error && cause.message === 'timeout expired';
      throw new CarriedError(timedOut ? connectTimeoutError(cause) : cause);
    }
  }

  #watch(client: PoolClient, session: Session): void {
    let hasFailed = false;
    const pooled: PooledClient = new PooledClient(client, (error) => {
      if (hasFailed) return this.#pool.log('a closed client reported another error', error);
      hasFailed = true;
      pooled.discard();
      this.#reportIdleError(error, client);
    });
    this.#bySession.set(session, pooled);
    client._lifecycle.onLoss = (error, hadWork): boolean => {
      this.#bySession.delete(session);
      this.clients.delete(client);
      const announceRemoval = (): void => {
        if (!this.#removals.delete(removal) || !pooled.connection?.isAdopted) return;
        guarded(() => this.#pool.log(`closed a client: ${pooled.connection?.closeReason}`));
        this.#emit('remove', client);
      };
      const removal: Promise<void> = new Promise<void>((resolve) => client.once('end', resolve)).then(announceRemoval);
      this.#removals.add(removal);
      if (pooled.isCheckedOut) return false;
      // The queries that were running have been told; otherwise the pool is, as no borrower is there to hear it.
      if (!error || hadWork) return true;
      // node-postgres learns of a silent hang-up only once the socket has closed, so there 'remove' comes first.
      if (error.message === TERMINATED_UNEXPECTEDLY) nextTick(announceRemoval);
      nextTick(guarded, () => client.emit('error', error));
      return true;
    };
  }

  #reportIdleError(error: Error, client: PoolClient): void {
    Object.assign(error, { client });
    if (this.#pool.listenerCount('error') > 0) this.#emit('error', error, client);
    else warn(`An idle connection was lost, and will be replaced: ${error.message}`, undefined);
  }

  async #initialize(lease: Lease, context: PoolContext): Promise<void> {
    const pooled = this.#bySession.get(lease.session as Session) as PooledClient;
    const { client } = pooled;
    const { onConnect, verify } = this.#pool.options;
    const lifecycle = client._lifecycle;
    pooled.connection = lease.connection;
    try {
      await context.initialize?.(lease);
      lifecycle.attach(lease);
      await onConnect?.(client);
      client.release = (): void => undefined;
      this.#emit('connect', client);
      if (verify)
        await new Promise<void>((resolve, reject) => verify(client, (error) => (error ? reject(error) : resolve())));
      await lifecycle.drained();
    } catch (error) {
      lifecycle.isEnding = true;
      throw new CarriedError(error);
    }
    lifecycle.lease = undefined;
    lifecycle.mayHaveChangedSession = false;
    this.#noteCustomization(client);
    this.queryTimeout = client.connectionParameters.query_timeout;
    this.areOrdinary ??= true;
  }

  #noteCustomization(client: PoolClient): void {
    if (this.areOrdinary === false) return;
    const hasOwnParsers = Object.keys(client._types.text).length > 0;
    if (hasOwnParsers || Object.hasOwn(client, 'query') || client._lifecycle.needsRawMessages) this.areOrdinary = false;
  }

  #emit(name: string, ...args: unknown[]): void {
    if (this.#pool.listenerCount(name) > 0) guarded(() => this.#pool.emit(name, ...args));
  }
}
