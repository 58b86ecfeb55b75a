// What code written for @types/pg expects of the classes beyond their own declarations: above all, typed events.
import type { Readable, Writable } from 'node:stream';
import type { serialize } from 'pg-protocol';
import type { NoticeMessage } from 'pg-protocol/dist/messages';
import type QueryClass from '../lib/query';
import type { PoolClient } from './pool-config';
import type {
  BindConfig,
  ExecuteConfig,
  MessageConfig,
  Notification,
  QueryConfig,
  QueryParse,
  QueryResultRow,
  ResultBuilder,
} from './queries';

/* eslint-disable @typescript-eslint/no-explicit-any -- as in @types/pg */

// An overload with this would do alone, but only a pair of overloads is assignable to the `on` of @types/pg.
/** The listener for the event `Name`, or any function if `Events` does not list it. */
type Listener<Events, Name> = Name extends keyof Events ? Events[Name] : (...args: any[]) => void;

/** The events of a client, each with the type of its listener. */
export interface ClientEvents {
  /** It has connected and logged in. */
  connect: () => void;
  /** Its last query has finished, and no other is waiting. */
  drain: () => void;
  /** Its connection has closed. */
  end: () => void;
  /** Its connection has failed. Listen for this, as Node throws an `'error'` event that has no listener. */
  error: (error: Error) => void;
  /** The server has sent a message that is not an error. */
  notice: (notice: NoticeMessage) => void;
  /** A NOTIFY has arrived on a channel that the session listens to. */
  notification: (message: Notification) => void;
}

/** The events of a pool, each with the type of its listener. */
export interface PoolEvents {
  /** A new client has connected, and has not been lent yet. */
  connect: (client: PoolClient) => void;
  /** A client is being lent. While this has a listener, `pool.query` is not pipelined. */
  acquire: (client: PoolClient) => void;
  /**
   * A client has been given back. `error` is what `release` was given, so it is often undefined despite its type. While
   * this has a listener, `pool.query` is not pipelined.
   */
  release: (error: Error, client: PoolClient) => void;
  /** A client has been closed, and has left the pool. */
  remove: (client: PoolClient) => void;
  /** An idle client has failed, and is dropped. Without a listener, this is a process warning. */
  error: (error: Error, client: PoolClient) => void;
}

/** The events of a `Query`, each with the type of its listener. */
export interface QueryEvents<R extends QueryResultRow = any> {
  /** A row has arrived. While this has a listener, rows are kept in the result only if the query has a callback. */
  row: (row: R, result?: ResultBuilder<R>) => void;
  /** The query has failed, and has no callback to tell. */
  error: (error: Error) => void;
  /** The query has succeeded. */
  end: (result: ResultBuilder<R>) => void;
}

declare module '../client/client' {
  interface Client {
    /** Adds a listener for one of the {@link ClientEvents}. */
    on<Name extends keyof ClientEvents>(event: Name, listener: ClientEvents[Name]): this;
    /** Adds a listener for an event of any name. */
    on<Name extends string | symbol>(event: Name, listener: Listener<ClientEvents, Name>): this;
    /** Adds a listener for the next occurrence of one of the {@link ClientEvents}. */
    once<Name extends keyof ClientEvents>(event: Name, listener: ClientEvents[Name]): this;
    /** Adds a listener for the next occurrence of an event of any name. */
    once<Name extends string | symbol>(event: Name, listener: Listener<ClientEvents, Name>): this;

    // Callbacks as @types/pg declares them. The type parameter keeps them from clashing with the class's looser ones.
    /**
     * Connects and logs in, then calls back.
     * @typeParam Done - A callback that is typed for a failure, as in @types/pg.
     */
    connect<Done extends (error: Error, client: this) => void>(callback: Done): void;
    /**
     * Connects and logs in, then calls back.
     * @typeParam Done - A callback that is typed for success, as in @types/pg.
     */
    connect<Done extends (error: null, client: this) => void>(callback: Done): void;
    /**
     * Closes the connection, and calls back once it has closed.
     * @typeParam Done - A callback that is typed as in @types/pg. It is given no error.
     */
    end<Done extends (error: Error) => void>(callback: Done): void;

    // @types/pg still declares these four. Without them, no library typed with it would take this client or its pool.

    /** @deprecated Absent at run time, as in node-postgres. Use pg-copy-streams. */
    copyFrom(text: string): Writable;
    /** @deprecated Absent at run time, as in node-postgres. Use pg-copy-streams. */
    copyTo(text: string): Readable;
    /** @deprecated Absent at run time, as in node-postgres. */
    pauseDrain(): void;
    /** @deprecated Absent at run time, as in node-postgres. */
    resumeDrain(): void;
  }
}

declare module '../pool/pool' {
  interface Pool {
    /** Adds a listener for one of the {@link PoolEvents}. */
    on<Name extends keyof PoolEvents>(event: Name, listener: PoolEvents[Name]): this;
    /** Adds a listener for an event of any name. */
    on<Name extends string | symbol>(event: Name, listener: Listener<PoolEvents, Name>): this;
    /** Adds a listener for the next occurrence of one of the {@link PoolEvents}. */
    once<Name extends keyof PoolEvents>(event: Name, listener: PoolEvents[Name]): this;
    /** Adds a listener for the next occurrence of an event of any name. */
    once<Name extends string | symbol>(event: Name, listener: Listener<PoolEvents, Name>): this;
  }
}

/** What pg-protocol takes to write this message. */
type Serialized<Message extends keyof typeof serialize> = Parameters<(typeof serialize)[Message]>[0];

declare module '../client/connection' {
  /** @types/pg requires `more`, which node-postgres ignores too. */
  interface Connection {
    /** Sends Parse, which prepares a statement. `more` is ignored. */
    parse(query: QueryParse | Serialized<'parse'>, more: boolean): void;
    /** Sends Bind, which gives a prepared statement its values. `more` is ignored. */
    bind(config: BindConfig | Serialized<'bind'> | null, more: boolean): void;
    /** Sends Describe, which asks for the columns of a statement or a portal. `more` is ignored. */
    describe(message: MessageConfig, more: boolean): void;
    /** Sends Execute, which runs a portal. `more` is ignored. */
    execute(config: ExecuteConfig | Serialized<'execute'> | null, more: boolean): void;
    /** Sends Close, which drops a prepared statement or a portal. `more` is ignored. */
    close(message: MessageConfig, more: boolean): void;
  }
}

/** Gets a query's failure, or else its result. */
type QueryCallback<R extends QueryResultRow> = (error: Error | undefined, result: ResultBuilder<R>) => void;

// A subtype, because a class that is a file's `export =` cannot be augmented.
/** A `Query` with typed events. */
export interface TypedQuery<R extends QueryResultRow = any, I extends any[] = any> extends QueryClass<R, I> {
  /** Adds a listener for one of the {@link QueryEvents}. */
  on<Name extends keyof QueryEvents<R>>(event: Name, listener: QueryEvents<R>[Name]): this;
  /** Adds a listener for an event of any name. */
  on<Name extends string | symbol>(event: Name, listener: Listener<QueryEvents<R>, Name>): this;
  /** Adds a listener for the next occurrence of one of the {@link QueryEvents}. */
  once<Name extends keyof QueryEvents<R>>(event: Name, listener: QueryEvents<R>[Name]): this;
  /** Adds a listener for the next occurrence of an event of any name. */
  once<Name extends string | symbol>(event: Name, listener: Listener<QueryEvents<R>, Name>): this;
}

/** The type of the `Query` class. */
export interface QueryConstructor {
  /** Describes a query by its text or config. Nothing is sent until it is passed to `client.query`. */
  new <R extends QueryResultRow = any, I extends any[] = any>(
    query?: string | QueryConfig<I>,
    callback?: QueryCallback<R>,
  ): TypedQuery<R, I>;
  /** Describes a query with values for `$1`, `$2` and so on. Nothing is sent until it is passed to `client.query`. */
  new <R extends QueryResultRow = any, I extends any[] = any>(
    query?: string | QueryConfig<I>,
    values?: I,
    callback?: QueryCallback<R>,
  ): TypedQuery<R, I>;
  /** The methods that all queries share. While one is patched, every query bypasses the statement cache. */
  readonly prototype: TypedQuery;
}
