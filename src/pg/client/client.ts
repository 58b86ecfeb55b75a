import { EventEmitter } from 'node:events';
import { deliver, guarded } from '../callbacks';
import { throwAsPgError } from '../errors';
import ConnectionParameters from '../lib/connection-parameters';
import defaults from '../lib/defaults';
import Query from '../lib/query';
import TypeOverrides from '../lib/type-overrides';
import { escapeIdentifier, escapeLiteral } from '../lib/utils';
import { readArguments } from '../query/read-arguments';
import type { ClientConfig } from '../types/client-config';
import type { Callback, QueryMethod, QuerySpec, TransactionStatus } from '../types/queries';
import type { RawQuery } from '../types/raw-query';
import type { Connection } from './connection';
import type { Job } from './job';
import { ClientLifecycle } from './lifecycle';
import { submit, submitRaw } from './submit';

const STATUS = { idle: 'I', open: 'T', failed: 'E' } as const;

/** node-postgres' `Client`. Its state is in a plain property, so that proxies and subclasses of it work. */
// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging -- `query` is put on the prototype below
export class Client extends EventEmitter {
  /** The `Query` class, for add-ons that reach it through the client's class. */
  static Query = Query;
  /** The settings that it connects with, from its config, the `PG*` variables and `defaults`. */
  connectionParameters: ConnectionParameters;
  /** The user that it logs in as. */
  user: string | undefined;
  /** The database that it uses. */
  database: string | undefined;
  /** The server's host. With a list of hosts, it names the one in use once the client has connected. */
  host: string;
  /** The port of `host`. */
  port: number;
  /** The password as it was configured. It is left out when the client is printed. */
  declare password: string | undefined;
  /** Truthy if it connects with TLS. */
  ssl: boolean;
  /** The `replication` option that it connects with. */
  replication: ClientConfig['replication'];
  /** Whether it asks for results in binary format. */
  binary: boolean;
  /** Whether it sends a query without waiting for the answer to the one before. */
  pipeline: boolean;
  /** The ID of the server process behind it. Null until it has connected. */
  processID: number | null = null;
  /** The key that a request to cancel its query must carry. Null until it has connected. */
  secretKey: number | null = null;
  /** @hidden */
  _types: TypeOverrides;
  /** @hidden */
  _Promise: PromiseConstructorLike;
  /** @internal */ declare readonly _lifecycle: ClientLifecycle;

  /** Takes a connection string or a config, and does not connect yet. Throws for a bad `sslnegotiation`. */
  constructor(config?: string | ClientConfig) {
    super();
    const parameters = (this.connectionParameters = new ConnectionParameters(config));
    const options = typeof config === 'string' ? { connectionString: config } : (config ?? {});
    ({
      user: this.user,
      database: this.database,
      host: this.host,
      port: this.port,
      replication: this.replication,
    } = parameters);
    this.ssl = (parameters.ssl || false) as boolean;
    this.binary = Boolean(options.binary ?? defaults.binary);
    this.pipeline = options.pipeline === true;
    this._types = new TypeOverrides(options.types);
    this._Promise = options.Promise ?? Promise;
    Object.defineProperty(this, 'password', { value: parameters.password, writable: true, configurable: true });
    Object.defineProperty(this, '_lifecycle', {
      value: new ClientLifecycle(this, options, this._types),
      writable: true,
      configurable: true,
    });
  }

  /** Its protocol messages as methods and events, for add-ons. */
  get connection(): Connection {
    return this._lifecycle.connection;
  }

  // Pools and ORMs read these to tell whether a client is still usable.

  /** Whether it is connected, with no query running or waiting. */
  get readyForQuery(): boolean {
    return this._lifecycle.state === 'connected' && this._lifecycle.isIdle;
  }

  /** @hidden */
  get _connected(): boolean {
    return this._lifecycle.session !== undefined;
  }

  /** @hidden */
  get _queryable(): boolean {
    return this._lifecycle.state !== 'closed' || this._lifecycle.isEnding;
  }

  /** @hidden */
  get _ending(): boolean {
    return this._lifecycle.isEnding;
  }

  // dd-trace finds the query that it has just issued through these, and wraps its callback.

  /** @internal */
  get activeQuery(): QuerySpec | null {
    return this._lifecycle.jobs.running[0]?.query ?? null;
  }

  /** @internal */
  get queryQueue(): QuerySpec[] {
    return queriesOf(this._lifecycle.jobs.waiting);
  }

  /** @internal */
  get _sentQueryQueue(): QuerySpec[] {
    return queriesOf(this._lifecycle.jobs.running.slice(1));
  }

  /** Connects and logs in, and resolves with the client. Rejects if that fails, or if `connect` was called before. */
  connect(): Promise<this>;
  /** Connects and logs in. This form is for libraries that are typed with @types/pg 8.15 or older. */
  connect(): Promise<void>;
  /** Connects and logs in, then calls back with the error, or with null and the client. */
  connect(callback: (error: Error, client?: this) => void): void;
  connect(callback?: Callback<this>): Promise<this | void> | void {
    const connected = this._lifecycle.connect();
    if (callback) {
      return void connected.then(
        () => guarded(() => (callback(null, this), this.emit('connect'))),
        (error: unknown) => guarded(() => callback(error)),
      );
    }
    const outcome = deliver(
      connected.then(() => (guarded(() => this.emit('connect')), this)),
      undefined,
      this._Promise,
    ) as Promise<this>;
    // node-postgres leaves a connect that `end()` has cut short pending, so programs have no handler on it.
    connected.catch(() => void (this._lifecycle.isEnding && outcome.catch(() => undefined)));
    return outcome;
  }

  /**
   * Closes the connection, and resolves once it has closed. Unfinished queries fail, unless `pipeline` is on, which
   * lets them finish. For a client of a pool, call `release` instead.
   */
  end(): Promise<void>;
  /** Closes the connection, and calls back once it has closed. */
  end(callback: (error?: Error) => void): void;
  end(callback?: () => void): Promise<void> | void {
    if (callback) return this._lifecycle.end(callback);
    return deliver(new Promise<void>((resolve) => this._lifecycle.end(resolve)), undefined, this._Promise);
  }

  /** Calls `end()` at the end of an `await using` block. A client of a pool is released instead. */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.end();
  }

  /** Says whether the session was in a transaction at the server's last answer. Null before it has connected. */
  getTransactionStatus(): TransactionStatus {
    const status = this._lifecycle.session?.transactionStatus;
    return status ? STATUS[status] : null;
  }

  /** Sets how this client alone reads the type with this OID. */
  setTypeParser: TypeOverrides['setTypeParser'] = (...args: unknown[]): void =>
    this._types.setTypeParser(...(args as [number, never]));

  /** Gives the function with which this client reads the type with this OID. */
  getTypeParser: TypeOverrides['getTypeParser'] = (oid, format): unknown => this._types.getTypeParser(oid, format);

  /** Puts a name in double quotes, so that it is safe as a table's or column's name in SQL text. */
  escapeIdentifier(name: string): string {
    return escapeIdentifier(name);
  }

  /** Writes text as a quoted SQL string. Prefer a bound value wherever the statement allows one. */
  escapeLiteral(text: string): string {
    return escapeLiteral(text);
  }

  /** Makes its connection keep the process running again, after `unref()`. */
  ref(): void {
    this._lifecycle.keepAlive(true);
  }

  /** Lets the process exit although its connection is open. */
  unref(): void {
    this._lifecycle.keepAlive(false);
  }
}

// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging
export interface Client {
  /**
   * Runs a statement, after those issued before it on this client. It fails with a `DatabaseError` if the server
   * refuses it.
   */
  query: QueryMethod;
}

function query(
  this: Client,
  config: string | QuerySpec | RawQuery,
  values?: unknown[] | Callback,
  callback?: Callback,
): unknown {
  if (config === null || config === undefined) throw new TypeError('Client was passed a null or undefined query');
  const timeout = Number((config as QuerySpec).query_timeout || this.connectionParameters.query_timeout);
  if (typeof (config as RawQuery).submit === 'function') {
    const submittable = config as RawQuery;
    const given = typeof values === 'function' ? values : callback;
    if (given) submittable.callback ||= given;
    submitRaw(this._lifecycle, submittable, timeout, undefined);
    return submittable;
  }
  const spec = readArguments(config, values, callback);
  if (spec.callback) return submit(this._lifecycle, spec, timeout, true);
  const outcome = new Promise((resolve, reject) => {
    spec.callback = (error, result): void => (error === null ? resolve(result) : reject(error as Error));
    submit(this._lifecycle, spec, timeout, false);
  });
  return deliver(outcome.catch(throwAsPgError), undefined, this._Promise);
}

Object.defineProperty(Client.prototype, 'query', { value: query, writable: true, configurable: true });

function queriesOf(jobs: readonly Job[]): QuerySpec[] {
  return jobs.map(({ query }) => query).filter((query) => query !== undefined);
}
