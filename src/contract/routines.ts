import type { TypeOptions } from '../config/options';
import type { Settings } from '../config/settings';
import type { Execution } from './execution';
import type { Field, QueryResult, Row } from './result';

/** A type by what a JavaScript caller gives and gets for it. */
export type TypeCategory =
  | 'integer'
  | 'bigint'
  | 'decimal'
  | 'float'
  | 'boolean'
  | 'text'
  | 'date'
  | 'bytes'
  | 'json'
  | 'array'
  | 'composite'
  | 'table'
  | 'cursor'
  /** Takes the type of its argument. */
  | 'any'
  /** Given as text; what it reads as is up to the driver. */
  | 'other';

export interface RoutineType {
  /** As the database writes it. */
  readonly sql: string;
  readonly category: TypeCategory;
  /** The database's number for it, where it has one. */
  readonly id?: number;
  /** Of an enum, a composite or a table type: what the user called it, without schema or quotes. */
  readonly name?: string;
  /** Of an enum, in order. */
  readonly labels?: readonly string[];
  readonly element?: RoutineType;
  /** Of a composite, or of each row of a table. */
  readonly fields?: readonly { readonly name: string; readonly type: RoutineType }[];
}

export interface RoutineParameter {
  /** Without any sigil; '' if it has none. */
  readonly name: string;
  readonly mode: 'in' | 'out' | 'inout';
  readonly type: RoutineType;
  readonly hasDefault?: boolean;
  /** Its type is an array, and it takes the remaining arguments. */
  readonly variadic?: boolean;
}

export interface RoutineName {
  /** The schema, if given, and the name, without their quotes. */
  readonly parts: readonly { readonly text: string; readonly quoted: boolean }[];
}

export interface Signature {
  readonly schema: string;
  readonly name: string;
  readonly kind: 'procedure' | 'function';
  readonly parameters: readonly RoutineParameter[];
  /** A function's value; with `returnsRows`, a composite for its rows if they are known. Undefined for none. */
  readonly returns?: RoutineType;
  /** 'always': a function that gives a set. 'maybe': a procedure whose body may send result sets. */
  readonly returnsRows?: 'always' | 'maybe';
  /** With 'maybe': its body shows that no call sends more than one result set. */
  readonly sendsOneSet?: boolean;
  /** Why no arguments would make a call of it work, if that is so. It completes "... because". */
  readonly obstacle?: string;
}

/** One set of rows that a routine gave. */
export interface ResultSet<R = Row> {
  /** All the rows of the set. */
  readonly rows: R[];
  /** Its columns, in order. */
  readonly fields: readonly Field[];
}

/** What a call of a stored routine gave. */
export interface CallResult<Out = Row, Return = unknown> {
  /** The OUT and INOUT values by name. A cursor is an array of its rows, or with `fetchSize` a stream of them. */
  out: Out;
  /** A function's value, or SQL Server's return status. */
  returnValue: Return;
  /** The rows of a function that gives a set, or each result that a procedure sent, in order. */
  resultSets: ResultSet[];
  /** Rows changed by the statements of a procedure, as far as the database reports them. */
  updateCounts: number[];
}

/** Stands in a `CallResult` for a cursor that has not been read yet. */
export class CursorName {
  constructor(readonly name: string) {}
}

/** One way to call a routine: with a certain choice of its parameters. */
export interface CompiledCall {
  readonly text: string;
  /** It gives cursors, which last only as long as a transaction. */
  readonly needsTransaction: boolean;
  /** The values to send, encoded, from one argument for each parameter; undefined where none was given. */
  encode(args: readonly unknown[]): readonly unknown[];
  /** Sets whatever else the driver needs to know on the execution. */
  prepare?(execution: Execution): void;
  /** Cursors in it are `CursorName`s; `cursors` are those that are to become result sets. */
  decode(result: QueryResult<unknown>): CallResult & { cursors?: CursorName[] };
}

export interface CallShape {
  readonly name: RoutineName;
  readonly signature: Signature;
  /** As for `encode`. Which are undefined is part of the shape; their values are only for types that depend on them. */
  readonly args: readonly unknown[];
  /** Other routines have the same name. */
  readonly isOverloaded: boolean;
  readonly settings: Settings;
}

/** Runs the library's own SQL where the call will run, and gives the rows as arrays. */
export type CatalogQuery = (text: string, values: readonly unknown[]) => Promise<unknown[][]>;

/** Reads the types that users have defined, where the driver's own decoders leave them as text. */
export interface UserTypeParser {
  /**
   * Replaces such texts in the rows of `result`, which is one statement's. Gives a promise only if it has to ask the
   * catalog. Throws, or rejects, if a value cannot be read.
   */
  parse(result: QueryResult<unknown>, query: CatalogQuery): Promise<void> | undefined;
}

/** A database's stored routines. */
export interface RoutineSupport {
  /** Every routine that the name could mean. */
  find(name: RoutineName, query: CatalogQuery): Promise<Signature[]>;
  /** The user's routines in `schema`, or else in the schemas that an unqualified name reaches. */
  list(schema: string | undefined, query: CatalogQuery): Promise<Signature[]>;
  /** A type that a user declared by name. `sql` has been checked to be nothing but a type's name. */
  declareType(sql: string): RoutineType;
  compile(shape: CallShape): CompiledCall;
  /**
   * Whether the server cannot tell a call of `signature` with its first `count` inputs from one of `rival`, although each
   * argument states its type. Absent where that never happens.
   */
  isAmbiguous?(signature: Signature, count: number, rival: Signature): boolean;
  /** Whether an error may mean that the routine is no longer as it was read, and the call has had no effect. */
  isStale(error: Error): boolean;
  /** Gives the rows of each cursor and closes it, as one text with a result for each statement. */
  readCursorsSql?(names: readonly string[]): string;
  /** Present where a column can have a type that a user has defined. `now` gives the time in milliseconds. */
  createUserTypeParser?(options: Required<TypeOptions>, now: () => number): UserTypeParser;
}
