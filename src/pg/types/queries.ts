/* eslint-disable @typescript-eslint/no-explicit-any -- code written for @types/pg relies on `any` in these places */

/** A source of type parsers, for the `types` option. */
export interface CustomTypesConfig {
  /** Gives the function that reads the type with this OID, in `'text'` or `'binary'` format. */
  getTypeParser(oid: any, format?: any): any;
}

/** The type of a query's values, which must be an array. */
export type QueryConfigValues<T> = T extends (infer _Item)[] ? T : never;

/** A query as an object, for when it needs more than its text and values. */
export interface QueryConfig<I = any[]> {
  /**
   * Has the statement prepared at its first run, and not only at `prepareThreshold`. A client may use a name for one
   * text only. The server knows the statement by another name.
   */
  name?: string | undefined;
  /** The SQL, with `$1`, `$2` and so on for its values. */
  text: string;
  /** The values to bind, in order. */
  values?: QueryConfigValues<I>;
  /** The parsers for this query's result, in place of the client's. */
  types?: CustomTypesConfig | undefined;
  /** `'extended'` uses the extended protocol even without values, so the text must be a single statement. */
  queryMode?: 'extended' | undefined;
  /** The milliseconds after which this query fails. Default: the client's `query_timeout`. */
  query_timeout?: number | undefined;
  /** Stops the query, which then fails with the signal's reason. node-postgres has no such option. */
  signal?: AbortSignal | undefined;
}

/** A query whose rows are to be arrays. */
export interface QueryArrayConfig<I = any[]> extends QueryConfig<I> {
  /** Gives each row as an array of its columns. */
  rowMode: 'array';
}

/** An object that sends its own protocol messages when passed to `client.query`, such as a pg-cursor. */
export interface Submittable {
  /** Called with `client.connection` when its turn has come. */
  submit: (connection: any) => void;
}

/** One column of a result. */
export interface FieldDef {
  /** The column's name, which is its key in a row. */
  name: string;
  /** The OID of the table that it comes from, or 0. */
  tableID: number;
  /** Its number in that table, or 0. */
  columnID: number;
  /** The OID of its type. */
  dataTypeID: number;
  /** The size of its type in bytes; negative if that varies. */
  dataTypeSize: number;
  /** The type's modifier, which encodes a length or a precision; -1 if it has none. */
  dataTypeModifier: number;
  /** How the server sent it: `'text'` or `'binary'`. */
  format: string;
}

/** What every result has beside its rows. */
export interface QueryResultBase {
  /** The first word of the server's answer, such as `'SELECT'`. */
  command: string;
  /** How many rows were returned or changed, or null for a command that reports no count. */
  rowCount: number | null;
  /** The OID in the answer to an INSERT, which current servers give as 0. Otherwise null. */
  oid: number;
  /** The columns, in order. */
  fields: FieldDef[];
}

/** A row as an object. Give `query` a type argument to say what it holds. */
export interface QueryResultRow {
  /** The value of the column of that name. */
  [column: string]: any;
}

/** What a statement gave. A text with several statements gives an array of these. */
export interface QueryResult<R extends QueryResultRow = any> extends QueryResultBase {
  /** All the rows, as objects by column name. */
  rows: R[];
}

/** What a statement gave under `rowMode: 'array'`. */
export interface QueryArrayResult<R extends any[] = any[]> extends QueryResultBase {
  /** All the rows, each as an array of its columns. */
  rows: R[];
}

/** A result that is still being filled, as the listeners of a `Query` get it. */
export interface ResultBuilder<R extends QueryResultRow = any> extends QueryResult<R> {
  /** Appends a row to `rows`. */
  addRow(row: R): void;
}

/** A message sent with NOTIFY, as the `'notification'` event gives it. */
export interface Notification {
  /** The ID of the server process that sent it. */
  processId: number;
  /** The channel that it was sent on. */
  channel: string;
  /** The text that was sent with it. */
  payload?: string | undefined;
}

/** What `connection.parse` takes. */
export interface QueryParse {
  /** The name to prepare the statement under, or `''` for the unnamed one. */
  name: string;
  /** The statement's SQL. */
  text: string;
  /** The OIDs of its parameters' types. The server works out any that are missing. */
  types: string[];
}

/** What `connection.bind` takes. */
export interface BindConfig {
  /** The name of the portal to make. Default: the unnamed one. */
  portal?: string | undefined;
  /** The name of the prepared statement. Default: the unnamed one. */
  statement?: string | undefined;
  /** If truthy, the result comes in binary format. */
  binary?: string | undefined;
  /** The values, in order: text, bytes, or null for NULL. */
  values?: (Buffer | string | null | undefined)[] | undefined;
  /** Turns each value into text, bytes or null before it is sent. */
  valueMapper?: ((value: any, index: number) => any) | undefined;
}

/** What `connection.execute` takes. */
export interface ExecuteConfig {
  /** The name of the portal to run. Default: the unnamed one. */
  portal?: string | undefined;
  /** The most rows to fetch. Default: all. */
  rows?: string | undefined;
}

/** What `connection.describe` and `connection.close` take. */
export interface MessageConfig {
  /** `'S'` for a prepared statement, or `'P'` for a portal. */
  type: string;
  /** The name of the statement or portal. Default: the unnamed one. */
  name?: string | undefined;
}

/** `'I'` outside a transaction, `'T'` in one, `'E'` in one that has failed, or null before connecting. */
export type TransactionStatus = 'I' | 'T' | 'E' | null;

/** The forms of `query`, on a client and on a pool. */
export interface QueryMethod {
  /** Runs an object that speaks the protocol itself, such as a cursor, and returns that object. */
  <T extends Submittable>(submittable: T): T;
  /** Runs an object that speaks the protocol itself, and gives it `callback` unless it has one. Returns that object. */
  <T extends Submittable>(submittable: T, callback: (error: Error, result: any) => void): T;
  /**
   * Runs a statement, and resolves with its rows as arrays. Rejects with a `DatabaseError` if the server refuses it.
   */
  <R extends any[] = any[], I = any[]>(
    config: QueryArrayConfig<I>,
    values?: QueryConfigValues<I>,
  ): Promise<QueryArrayResult<R>>;
  /**
   * Runs a statement with `values` bound to `$1`, `$2` and so on, and resolves with its result. Rejects with a
   * `DatabaseError` if the server refuses it.
   */
  <R extends QueryResultRow = any, I = any[]>(
    query: string | QueryConfig<I>,
    values?: QueryConfigValues<I>,
  ): Promise<QueryResult<R>>;
  /** Runs a statement, and calls back with the error or with its rows as arrays. */
  <R extends any[] = any[], I = any[]>(
    config: QueryArrayConfig<I>,
    callback: (error: Error, result: QueryArrayResult<R>) => void,
  ): void;
  /** Runs a statement, and calls back with the error or its result. */
  <R extends QueryResultRow = any, I = any[]>(
    query: string | QueryConfig<I>,
    callback: (error: Error, result: QueryResult<R>) => void,
  ): void;
  /** Runs a statement with `values` bound to `$1`, `$2` and so on, and calls back with the error or its result. */
  <R extends QueryResultRow = any, I = any[]>(
    query: string | QueryConfig<I>,
    values: QueryConfigValues<I>,
    callback: (error: Error, result: QueryResult<R>) => void,
  ): void;
}

/** Everything that a query's config may hold, each part optional. */
export interface QuerySpec {
  /** The statement's SQL. */
  text?: string;
  /** The name under which the statement is prepared and reused. */
  name?: string;
  /** The values for `$1`, `$2` and so on. */
  values?: unknown[];
  /** `'array'` gives each row as an array. */
  rowMode?: string;
  /** The parsers for the result, in place of the client's. */
  types?: CustomTypesConfig;
  /** `'extended'` uses the extended protocol even without values. */
  queryMode?: string;
  /** How many rows to fetch at a time. */
  rows?: number;
  /** The name of the portal to run in. */
  portal?: string;
  /** Whether to ask for the result in binary format. */
  binary?: boolean;
  /** The milliseconds after which the query fails. */
  query_timeout?: number;
  /** Stops the query, which then fails with the signal's reason. */
  signal?: AbortSignal;
  /** Called with the error or the result. */
  callback?: Callback;
}

/** A callback in Node's style: the error first, and then the value if there was no error. */
export type Callback<Value = any> = (error: any, value?: Value) => void;
