/** A row by column name. Give `query` a type argument to say what it holds. */
export type Row = Record<string, unknown>;

export interface Field {
  readonly name: string;
  /** The database's number for the type; on PostgreSQL, its OID. */
  readonly dataTypeID: number;
  readonly dataTypeSize: number;
  readonly dataTypeModifier: number;
  /** 0 where the column is not a table's. */
  readonly tableID: number;
  readonly columnID: number;
}

export interface QueryResult<R = Row> {
  rows: R[];
  /** Rows returned or changed; 0 for a command that has no count. */
  rowCount: number;
  /** The first word of what the server says it did, such as `'SELECT'`; '' for an empty statement. */
  command: string;
  /** Frozen, and shared between results. */
  fields: readonly Field[];
  /** With the option `generatedKey`, and on MySQL after an INSERT whose keys are certain: each key as text. */
  generatedKeys?: string[];
  /** For text with several statements, each one's result in order. The other properties are the last one's. */
  results?: QueryResult<R>[];
}

export interface BatchResult<R = Row> extends QueryResult<R> {
  /** Rows changed by each set of values. `rowCount` is their sum, and `rows` holds what all of them returned. */
  rowCounts: number[];
}

export const NO_FIELDS: readonly Field[] = Object.freeze([]);

export function emptyResult(command: string = ''): QueryResult<never> {
  return { rows: [], rowCount: 0, command, fields: NO_FIELDS };
}
