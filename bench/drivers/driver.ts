import type { Readable } from 'node:stream';
import type { Round } from '../harness/closed-loop';

/** Only workloads for PostgreSQL bind more than numbers and strings. */
export type Value = number | string | boolean | null | Date | Value[] | { [key: string]: Value };

/** One SQL statement, split where its parameters go so that each driver can write its own placeholders. */
export interface Statement {
  /** Unique among the statements of a workload. */
  readonly name: string;
  readonly parts: readonly string[];
}

/** The library's own pool or transaction object. Workloads only hand it back to the client it came from. */
export type Handle = unknown;

/** Returns the library's own promise, so that no driver pays for a wrapper. `Client.rowsOf` reads the result. */
export type Execute = (on: Handle, values: Value[]) => PromiseLike<unknown>;

/** Runs a statement once for each set of values, all or none, and resolves with the number of rows changed. */
export type ExecuteBatch = (valueSets: readonly Value[][]) => Promise<number>;

/** Runs its statements, the nth with the nth set of values, all or none, and resolves with a result for each. */
export type ExecuteList = (valueSets: readonly Value[][]) => PromiseLike<readonly unknown[]>;

/** Whose conventions a library follows for the types that have no one obvious form in JavaScript. */
export type ValueForms = 'pg' | 'postgres.js' | 'postgrejs';

/** A separate program that generates the load and times it, in place of a workload's callers. */
export interface Program {
  /** Takes one operation, written as a pgbench script. */
  load(script: string): void;
  run(callers: number, seconds: number): Promise<Round>;
}

/** Borrowing from the library's pool. Both methods return what the library returns. */
export interface Lender<Connection = Handle> {
  acquire(): PromiseLike<Connection>;
  release(connection: Connection): PromiseLike<void> | void;
}

/** What workloads see of a connected library. */
export interface Client {
  /** Where statements outside a transaction run. */
  readonly pool: Handle;
  /** Puts a statement in the form the library takes, once and without I/O, as a constant in source code would be. */
  define(statement: Statement): Execute;
  /** `define` calls the routine that has the statement's name, and takes values for its inputs only. */
  readonly callsRoutines?: boolean;
  rowsOf(result: unknown): readonly unknown[];
  transaction(body: (transaction: Handle) => Promise<void>): PromiseLike<unknown>;
  /** Present if the driver `canStream`. */
  stream?(statement: Statement, values: Value[], fetchSize: number): AsyncIterable<unknown>;
  /** As `define`, for the library's way to run one statement many times. */
  defineBatch?(statement: Statement): ExecuteBatch;
  /** As `define`, if the library has a way to send a whole transaction without waiting for each answer. */
  defineList?(statements: readonly Statement[]): ExecuteList | Promise<ExecuteList>;
  /** Default: `pg`. */
  readonly valueForms?: ValueForms;
  /** Feeds `source` to a `COPY ... FROM STDIN`, and resolves with the number of rows stored. */
  copyFrom?(text: string, source: Readable): Promise<number>;
  readonly program?: Program;
  readonly lender?: Lender;
  /** The pool's limit at the moment, if it can change. */
  limit?(): number;
  /** Starts background work for one turn, so that it costs no other driver anything. The result stops it. */
  startTurn?(): () => Promise<void>;
  close(): Promise<void>;
}

/** One library with one set of options. */
export interface Driver {
  /** As written after `--drivers`. */
  readonly name: string;
  /** The npm package, or the program, whose version is reported. */
  readonly packageName: string;
  readonly summary: string;
  readonly canStream?: boolean;
  /** Imports the library only when called, so that a worker's heap holds no other driver. */
  connect(url: string, connections: number): Promise<Client>;
}

/** What a template literal hands its tag: the same frozen array on every call, so caches keyed on it hit. */
export function templateOf({ parts }: Statement): TemplateStringsArray {
  return Object.freeze(Object.assign([...parts], { raw: parts }));
}

/** The statement's text with `$1`, `$2`, ... */
export function numberedText(statement: Statement): string {
  return statement.parts.reduce((text, part, index) => `${text}$${index}${part}`);
}

/** The statement's text with `?`. */
export function questionMarkText(statement: Statement): string {
  return statement.parts.join('?');
}

/** The statement's text with `@p1`, `@p2`, ... */
export function atSignText(statement: Statement): string {
  return statement.parts.reduce((text, part, index) => `${text}@p${index}${part}`);
}
