import type { IsolationLevel } from '../config/isolation';
import type { SqlLanguage } from '../statements/statement-registry';
import type { RoutineSupport } from './routines';

/** The SQL and the values of one kind of database. It holds no connection. */
export interface Dialect extends SqlLanguage {
  readonly name: string;
  /** The values in the form that the driver sends, in a new array. Throws on one that cannot be sent. */
  encodeValues(values: readonly unknown[]): readonly unknown[];
  /** What a caller would pass to have one of `encodeValues`' results sent again. Undefined if nothing simple does. */
  plainValue(encoded: unknown): unknown;
  /** The cheapest statement that proves a connection alive. */
  readonly ping: string;
  /** Gives the server's product and version as text. */
  readonly versionSql: string;
  /** What to append to an INSERT so that it returns its generated key as a row. Absent where results carry it anyway. */
  keySuffix?(column: string): string;
  readonly savepoints: {
    create(name: string): string;
    /** Undefined where savepoints cannot be released. */
    release(name: string): string | undefined;
    rollBackTo(name: string): string;
    /** Rolls back to it and releases it. */
    discard(name: string): string;
  };
  readonly isolation: {
    readonly levels: readonly IsolationLevel[];
    /** Gives the name of the level that it runs at. */
    readonly currentSql: string;
  };
  /** The server itself refuses a write in a read-only transaction. */
  readonly enforcesReadOnly: boolean;
  /** Its sessions take a `ListPlan`. */
  readonly sendsLists?: boolean;
  readonly replication?: Replication;
  readonly routines: RoutineSupport;
  /** Present where the database has publish and subscribe. */
  readonly notifications?: {
    listen(channel: string): string;
    unlisten(channel: string): string;
    /** Takes the channel and the payload as values. */
    readonly notify: string;
  };
}

/** Positions in the stream of commits are whole numbers, given as decimal text. */
export interface Replication {
  /** Gives a position at or after every commit so far. Fails on a standby. */
  readonly positionSql: string;
  /** Gives a position that a healthy replica reaches without any further write. Fails on a standby. */
  readonly sentSql: string;
  /** Gives the position that this server has applied, and its own estimate of its lag in milliseconds, or NULL. */
  readonly appliedSql: string;
}
