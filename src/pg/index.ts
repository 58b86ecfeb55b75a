import { DatabaseError as ProtocolError } from 'pg-protocol';
// eslint-disable-next-line @typescript-eslint/no-require-imports -- the module itself, where `import *` gives a copy
import pgTypes = require('pg-types');
import { keepNames } from './class-names';
import { Client as ClientClass } from './client/client';
import { Connection as ConnectionClass } from './client/connection';
import defaultOptions from './lib/defaults';
import QueryClass from './lib/query';
import ResultClass from './lib/result';
import TypeOverridesClass from './lib/type-overrides';
import * as utilities from './lib/utils';
import { Pool as PoolClass } from './pool/pool';
import type { QueryConstructor, TypedQuery } from './types/events';
import type { QueryResultRow } from './types/queries';

// Constants and not re-exports, which compile to getters: test doubles and instrumentation assign to these.
/**
 * One connection to PostgreSQL, outside any pool. Call `connect()` to open it and `end()` when you are done. It can
 * connect only once.
 * @class
 */
export const Client = ClientClass;
/**
 * A pool of clients. Use `query` for single statements, and `connect` to borrow a client for a transaction. Call
 * `end()` when you are done.
 * @class
 */
export const Pool = PoolClass;
/**
 * A query object to pass to `client.query`, which emits `'row'`, `'end'` and `'error'`. It bypasses the statement
 * cache.
 * @class
 */
export const Query = QueryClass as QueryConstructor;
/**
 * The result of one statement. Add-ons such as pg-cursor use its methods to build one from the server's messages.
 * @class
 */
export const Result = ResultClass;
/**
 * The class of `client.connection`, which add-ons use to send protocol messages and to hear the answers as events. It
 * cannot open a connection by itself.
 * @class
 */
export const Connection = ConnectionClass;
/**
 * A set of type parsers, for the `types` option. A type that it has no parser for falls back to another set.
 * @class
 */
export const TypeOverrides = TypeOverridesClass;
/**
 * The class of errors that the server sends, from pg-protocol. They have the SQLSTATE in `code`, and fields such as
 * `detail` and `constraint`.
 */
export const DatabaseError = ProtocolError;
/**
 * The process-wide type parsers, from pg-types. `types.setTypeParser(oid, parse)` changes how every client reads a
 * type.
 */
export const types = pgTypes;
/**
 * What a client uses for an option that neither its config nor a `PG*` variable gives. You may assign to its
 * properties.
 */
export const defaults = defaultOptions;
/**
 * Helpers that add-ons use to build queries.
 * @namespace
 */
export const utils = utilities;
/**
 * Puts a name in double quotes, so that it is safe as a table's or column's name in SQL text.
 * @function
 */
export const escapeIdentifier = utilities.escapeIdentifier;
/**
 * Writes text as a quoted SQL string. Prefer a bound value wherever the statement allows one.
 * @function
 */
export const escapeLiteral = utilities.escapeLiteral;
/** Always null, as there is no binding to libpq. */
export const native = null as {
  /** Never present. It is declared so that code which tests for the binding compiles. */
  Client: typeof ClientClass;
  /** Never present. It is declared so that code which tests for the binding compiles. */
  Pool: typeof PoolClass;
} | null;

// As in node-postgres, where merely reading it may load a binding.
Reflect.defineProperty(exports as object, 'native', { enumerable: false });
keepNames({ Client, Pool, Query, Result, Connection, TypeOverrides });

/* eslint-disable @typescript-eslint/no-explicit-any -- as in @types/pg */
/** One connection to PostgreSQL. */
export type Client = ClientClass;
/** Any client, whether it stands alone or is borrowed from a pool. */
export type ClientBase = ClientClass;
/** A pool of clients. */
export type Pool = PoolClass;
/** A query object that emits its rows as events. */
export type Query<R extends QueryResultRow = any, I extends any[] = any> = TypedQuery<R, I>;
/** The result of one statement, with the methods that add-ons build it with. */
export type Result<R extends QueryResultRow = any> = ResultClass<R>;
/** The protocol-level object in `client.connection`. */
export type Connection = ConnectionClass;
/** A set of type parsers that falls back to another. */
export type TypeOverrides = TypeOverridesClass;
/** An error that the server sent, with its SQLSTATE in `code`. */
export type DatabaseError = ProtocolError;
export type { PoolInsight } from './pool/pool';
export type * from './types/client-config';
export type { ClientEvents, PoolEvents, QueryEvents } from './types/events';
export type * from './types/pool-config';
export type * from './types/queries';
export type * from './types/raw-query';

// For compilers that take the default import of a module like this one from its `default` property.
// Through Reflect, or analysers take it for a default export that differs from the module, and warn of it.
Reflect.defineProperty(exports as object, 'default', { value: exports });
