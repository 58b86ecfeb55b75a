/** A row by column name. Give `query` a type argument to say what it holds. */
export type Row = Record<string, unknown>;

/** One column of a result. */
export interface Field {
  /** The column's name, after any renaming by the setting `columnNames`. */
  readonly name: string;
  /** The database's number for the type; on PostgreSQL, its OID. */
  readonly dataTypeID: number;
  /** The size that the server reports for the type. On PostgreSQL it is in bytes, and negative if it varies. */
  readonly dataTypeSize: number;
  /**
   * On PostgreSQL, the type's modifier, which encodes a length or a precision, or -1. On MySQL and SQL Server, the
   * scale that the server reports.
   */
  readonly dataTypeModifier: number;
  /** On PostgreSQL, the OID of the table that the column comes from. Otherwise 0. */
  readonly tableID: number;
  /** On PostgreSQL, the column's number in the table that it comes from. Otherwise 0. */
  readonly columnID: number;
}

/** What a statement gave. */
export interface QueryResult<R = Row> {
  /** All the rows, or an empty array if there were none. */
  rows: R[];
  /** Rows returned or changed; 0 for a command that has no count. */
  rowCount: number;
  /** The first word of what the server says it did, such as `'SELECT'`; '' for an empty statement. */
  command: string;
  /** The columns, in order. The array is frozen, as results share it. */
  fields: readonly Field[];
  /**
   * The keys that an INSERT generated, as text. Present with the option `generatedKey`, and on MySQL also without it
   * where the keys are certain.
   */
  generatedKeys?: string[];
  /** For text with several statements, each one's result in order. The other properties are the last one's. */
  results?: QueryResult<R>[];
}

/** What a batch gave, over all its sets of values. */
export interface BatchResult<R = Row> extends QueryResult<R> {
  /** Rows changed by each set of values. `rowCount` is their sum, and `rows` holds what all of them returned. */
  rowCounts: number[];
}

export const NO_FIELDS: readonly Field[] = Object.freeze([]);

export function emptyResult(command: string = ''): QueryResult<never> {
  return { rows: [], rowCount: 0, command, fields: NO_FIELDS };
}
