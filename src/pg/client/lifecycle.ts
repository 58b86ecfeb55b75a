import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import { DatabaseError } from 'pg-protocol';
import type { BackendMessage } from 'pg-protocol/dist/messages';
import type { ParserLookup } from '../../contract/execution';
import type { PostgresSession, SessionTap } from '../../drivers/postgres/session/session';
import { MillraceError } from '../../errors/millrace-error';
import type { Lease } from '../../pool/lease';
import { standaloneLease } from '../../pool/standalone';
import type { Route } from '../../routing/route';
import { nextTick, queueMicrotask } from '../../time/real-timers';
import { guarded } from '../callbacks';
import { CarriedError, TERMINATED, TERMINATED_UNEXPECTEDLY, toPgError } from '../errors';
import { lookupIn } from '../query/cached-query';
import { BackingSource } from '../source/backing-source';
import type { ClientConfig } from '../types/client-config';
import type { CustomTypesConfig } from '../types/queries';
import { Connection, type ConnectionHost } from './connection';
import type { JobRunner, Job, JobContext } from './job';
import { JobQueue, type QueueOwner } from './job-queue';
import { RawJob } from './raw-job';
import type ConnectionParameters from '../lib/connection-parameters';

/**
 * new -> connecting -> connected -> closed; a failed connect goes straight to closed. On the way there it is 'dying'
 * while a query that the server has answered, or has ended the session under, is told first.
 */
type ClientState = 'new' | 'connecting' | 'connected' | 'dying' | 'closed';

/** The properties of a `Client` that its user may read and change. */
export interface ClientProperties
  extends
    EventEmitter,
    Pick<ConnectionParameters, 'user' | 'database' | 'host' | 'port' | 'password' | 'replication' | 'binary'> {
  readonly connectionParameters: ConnectionParameters;
  readonly pipeline: boolean;
  processID: number | null;
  secretKey: number | null;
}

/** What a pool tells a client of its own, before that connects. */
export interface PoolMembership {
  readonly source: BackingSource;
  /** The names used in `pool.query`, which may have run on this connection without its client. */
  readonly names: ReadonlyMap<string, string>;
  /** Of its host's addresses, one whose server takes writes is preferred. */
  readonly needsPrimary: boolean;
}

/** The life of one `Client`: it connects, runs its queue on a lease, and reports the end of its connection. */
export class ClientLifecycle implements JobContext, QueueOwner, ConnectionHost, SessionTap {
  state: ClientState = 'new';
  /** `end()` has been called. */
  isEnding = false;
  session: PostgresSession | undefined = undefined;
  /** Undefined while a pooled client is in its pool. */
  lease: Lease | undefined = undefined;
  /** Set by a pool: gets a lease for queries on a client that has been released, which node-postgres allows. */
  reclaim: (() => void) | undefined = undefined;
  /** Set by a pool: hears of the connection's end, and returns whether it has taken over reporting the error. */
  onLoss: ((error: Error | undefined, hadWork: boolean) => boolean) | undefined = undefined;
  /** Called once when the queue is empty. */
  whenDrained: (() => void) | undefined = undefined;
  /** Text by the `name` that queries have used. */
  names = new Map<string, string>();
  /** A query has been given that may have left something in the session, such as a setting. */
  mayHaveChangedSession = false;
  membership: PoolMembership | undefined = undefined;
  readonly parsers: ParserLookup;
  readonly jobs = new JobQueue(this);
  readonly #client: ClientProperties;
  readonly #config: ClientConfig;
  readonly #connecting = new AbortController();
  readonly #onEnded: (() => void)[] = [];
  #ownSource: BackingSource | undefined;
  #connection: Connection | undefined;
  #standIn: JobRunner | undefined;
  #hasEmittedEnd = false;

  constructor(
    client: ClientProperties,
    config: ClientConfig,
    readonly types: CustomTypesConfig,
  ) {
    this.#client = client;
    this.#config = config;
    this.parsers = lookupIn(types);
  }

  get route(): Route {
    return this.#source.route;
  }

  get connection(): Connection {
    return (this.#connection ??= new Connection(this));
  }

  get overlaps(): boolean {
    return this.#client.pipeline;
  }

  get isBinary(): boolean {
    return this.#client.binary;
  }

  get socket(): Socket | undefined {
    return this.session?.wire.socket;
  }

  get isIdle(): boolean {
    return this.jobs.isEmpty;
  }

  /** Whether even ordinary queries have to produce protocol messages for someone. */
  get needsRawMessages(): boolean {
    return Boolean(this.#client.binary || this.#client.replication) || this.#connection?.isWatched === true;
  }

  async connect(): Promise<void> {
    const client = this.#client;
    if (this.state !== 'new') throw new Error('Client has already been connected. You cannot reuse a client.');
    this.state = 'connecting';
    const timeout = Number(this.#config.connectionTimeoutMillis);
    const timer =
      timeout > 0 ? setTimeout(() => this.abortConnect(new Error('timeout expired')), timeout).unref() : undefined;
    try {
      const { user, database, host, port, password, connectionParameters: parameters } = client;
      if (host !== parameters.host) parameters.hostList = undefined;
      this.session = await this.#source.opener.open({
        parameters: Object.assign(parameters, { user, database, host, port, password }),
        config: this.#config,
        needsPrimary: this.membership?.needsPrimary === true,
        signal: this.#connecting.signal,
        onStartupMessage: (message) => this.onUnprompted(message),
      });
    } catch (thrown) {
      const error = toPgError(thrown);
      this.#close([], new Error(this.isEnding ? TERMINATED : TERMINATED_UNEXPECTEDLY), Promise.resolve());
      throw error;
    } finally {
      clearTimeout(timer);
    }
    this.state = 'connected';
    this.session.tap = this;
    const { keepAlive, keepAliveInitialDelayMillis } = this.#config;
    if (keepAlive) this.socket?.setKeepAlive?.(true, keepAliveInitialDelayMillis);
    ({ processID: client.processID, secretKey: client.secretKey } = this.session.key);
    if (client.connectionParameters.hostList) this.#showHost(this.session);
    this.attach(standaloneLease(this.#source.route.poolContext, this.session));
  }

  /** Makes it take queries without ever connecting. */
  standIn(runner: JobRunner): void {
    this.#standIn = runner;
    this.state = 'connected';
  }

  abortConnect(error: Error): void {
    this.#connecting.abort(new CarriedError(error));
  }

  attach(lease: Lease): void {
    this.lease = lease;
    lease.overlapsAlways = this.overlaps;
    if (this.jobs.waiting.length > 0) queueMicrotask(() => this.jobs.advance());
  }

  enqueue(job: Job, timeout: number): void {
    const refusal = this.isEnding
      ? 'Client was closed and is not queryable'
      : this.state === 'closed' && this.session
        ? 'Client has encountered a connection error and is not queryable'
        : undefined;
    if (refusal ?? this.state === 'closed')
      return nextTick(() => job.fail(new Error(refusal ?? TERMINATED_UNEXPECTEDLY)));
    this.jobs.add(job, timeout, this.overlaps);
  }

  /** Resolves once no query is waiting or running. */
  drained(): Promise<void> {
    return new Promise((resolve) => (this.isIdle ? resolve() : void (this.whenDrained = resolve)));
  }

  /** Calls `done` once the connection has closed. A running query is cut off, except in pipeline mode. */
  end(done: () => void): void {
    this.isEnding = true;
    if (this.state === 'new' || this.#hasEmittedEnd || this.#standIn) return done();
    this.#onEnded.push(done);
    if (this.overlaps && !this.isIdle) this.whenDrained = (): void => this.#hangUp();
    else if (this.state === 'connecting') this.abortConnect(new Error(TERMINATED));
    else this.#hangUp();
  }

  executorForJobs(): JobRunner | undefined {
    if (this.state !== 'connected') return undefined;
    if (this.lease !== undefined) return this.lease;
    this.reclaim?.();
    return this.#standIn;
  }

  onJobEnded(job: Job): void {
    this.jobs.onJobEnded(job);
  }

  onOverlappedTimeout(): void {
    this.cut(null);
  }

  onDrained(): void {
    const { whenDrained } = this;
    this.whenDrained = undefined;
    if (this.#client.listenerCount('drain') > 0) this.#emit('drain');
    whenDrained?.();
  }

  textOfName(name: string): string | undefined {
    return this.names.get(name);
  }

  onRawMessage(message: BackendMessage): void {
    const [job] = this.jobs.running;
    if (job instanceof RawJob) job.receive(message);
  }

  onUnownedRequest(): void {
    this.jobs.waiting.unshift(new RawJob(this, undefined));
    queueMicrotask(() => this.jobs.advance());
  }

  cut(error: Error | null): void {
    if (this.state === 'connecting') this.abortConnect(error ?? new Error(TERMINATED_UNEXPECTEDLY));
    else
      void this.session?.close(
        new MillraceError('connection-lost', 'The stream was destroyed.', { cause: error ?? undefined }),
      );
  }

  keepAlive(enabled: boolean): void {
    this.session?.keepAlive(enabled);
  }

  onUnprompted(message: BackendMessage): void {
    if (message.name === 'notice' || message.name === 'notification') this.#emit(message.name, message);
    this.#connection?.announce(message);
  }

  onClosed(reason: MillraceError, closed: Promise<void>, hadWork: boolean): void {
    // The pool closes connections too, and that is no error of theirs.
    this.isEnding ||= reason.kind === 'closed';
    if (this.jobs.running.filter((job) => job.detach()).length === 0) return this.#reportLoss(reason, closed, hadWork);
    // An answer that came just before the end, such as a COMMIT's, is still on its way through promises, and must stand.
    this.state = 'dying';
    queueMicrotask(() => nextTick(() => this.#reportLoss(reason, closed, hadWork)));
  }

  get #source(): BackingSource {
    return this.membership?.source ?? (this.#ownSource ??= new BackingSource(this.#config));
  }

  /** In node-postgres' order: the cause, to the query if the server gave it, then the end. */
  #reportLoss(reason: MillraceError, closed: Promise<void>, hadWork: boolean): void {
    const terminated = new Error(this.isEnding ? TERMINATED : TERMINATED_UNEXPECTEDLY);
    const cause = reason.kind === 'connection-lost' || this.isEnding ? reason.cause : reason;
    if (this.onLoss?.(this.isEnding ? undefined : ((cause ?? terminated) as Error), hadWork)) this.isEnding = true;
    if (cause instanceof DatabaseError && this.jobs.running.length > 0) {
      const job = this.jobs.running.shift() as Job;
      nextTick(() => job.fail(cause));
      this.state = 'dying';
      // By then the borrower has usually released the client, and needs no 'error' listener on it.
      void closed.then(() => this.#close([terminated], terminated, closed));
    } else {
      this.#close(cause ? [cause, terminated] : [terminated], cause ?? terminated, closed);
    }
  }

  #close(events: unknown[], forQueries: unknown, closed: Promise<void>): void {
    this.state = 'closed';
    const { whenDrained } = this;
    this.whenDrained = undefined;
    const jobs = this.jobs.takeAll();
    // Outside the core's handling of the socket.
    nextTick(() => {
      if (!this.isEnding && events.length > 0) this.#emit('error', events[0]);
      for (const job of jobs) job.fail(forQueries);
      whenDrained?.();
      void closed.then(() => {
        if (!this.isEnding && events.length > 1) this.#emit('error', events[1]);
        this.#hasEmittedEnd = true;
        this.#connection?.announceEnd();
        for (const done of this.#onEnded.splice(0)) guarded(done);
        nextTick(() => this.#emit('end'));
      });
    });
  }

  #hangUp(): void {
    void this.session?.close(new MillraceError('closed', TERMINATED));
  }

  /** Tracers and logs then name the host that was chosen. */
  #showHost({ host: { name: host, port } }: PostgresSession): void {
    Object.assign(this.#client, { host, port });
    Object.assign(this.#client.connectionParameters, { host, port });
  }

  #emit(name: string, ...args: unknown[]): void {
    guarded(() => this.#client.emit(name, ...args));
  }
}
