import type { MillraceError } from '../errors/millrace-error';
// A circle: an execution may have a plan, and the parts of a list are executions.
import type { Execution } from './execution';
import type { QueryResult } from './result';

/** What an execution does when it is more than one statement with one result. */
export type Plan = BatchPlan | CursorPlan | CopyInPlan | CopyOutPlan | EndPlan | ListPlan | RawPlan;

/** The statement once for each set of values, all or nothing. */
export interface BatchPlan {
  readonly type: 'batch';
  readonly valueSets: readonly (readonly unknown[])[];
  /** The statement is a plain INSERT of these columns, so a driver may load the rows by a quicker way. */
  readonly into?: { readonly table: readonly string[]; readonly columns: readonly string[] };
}

/** The next rows of a cursor, which the first fetch opens; or its closing. */
export interface CursorPlan {
  readonly type: 'fetch' | 'close-cursor';
  readonly cursor: Cursor;
}

export interface Cursor {
  readonly fetchSize: number;
  /** A cursor that is already open on the server, as a routine has returned it. The statement is then not run. */
  readonly name?: string;
  /** The driver's record of the open cursor. */
  handle: unknown;
  /** Set by the driver when there are no more rows. */
  exhausted: boolean;
}

export interface CopyInPlan {
  readonly type: 'copy-in';
  /** The server is ready for data. */
  onOpen(target: CopyTarget): void;
}

export interface CopyTarget {
  /** Calls `done` when there is room for more. */
  write(chunk: Buffer, done: () => void): void;
  end(): void;
}

export interface CopyOutPlan {
  readonly type: 'copy-out';
  /** The receiver owns `chunk`. After it returns false, no more is read until it calls `resume`. */
  onData(chunk: Buffer, resume: () => void): boolean;
}

/** Ends the transaction that the execution belongs to. */
export interface EndPlan {
  readonly type: 'end';
}

/** A whole transaction in one request: the BEGIN that comes with the execution, these statements, and COMMIT. */
export interface ListPlan {
  readonly type: 'list';
  /** The driver reads them, and does not settle them. */
  readonly parts: readonly Execution[];
  /** Set by the driver, for each part that has run to its end: its result, or why that could not be read. */
  outcomes: (QueryResult<unknown> | MillraceError)[];
}

/** Lends the connection to code that speaks the database's protocol itself. */
export interface RawPlan {
  readonly type: 'raw';
  /** Returns false if it has nothing to send after all. */
  onOpen(channel: RawChannel): boolean;
  /** One whole message, which the receiver owns. After it returns false, no more is read until `resume`. */
  onMessage(bytes: Buffer): boolean;
  /** The server is ready for a request, as the next message will say. Returns whether that ends the execution. */
  onReady(): boolean;
}

export interface RawChannel {
  /** Calls `done` when there is room for more. */
  write(bytes: Buffer, done: () => void): void;
  resume(): void;
}
