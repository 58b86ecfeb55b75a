import type { QueryResult, Row } from '../../../contract/result';

/** The column for a procedure's return status. No parameter can have a space in its name. */
export const STATUS = 'return status';
export const WRITES: ReadonlySet<string> = new Set(['INSERT', 'UPDATE', 'DELETE', 'MERGE']);

/** Whether this part of a call's answer can only have come from a procedure that started. */
export function showsWork({ command, fields, rows }: QueryResult<unknown>): boolean {
  return fields.length === 0 ? WRITES.has(command) : (rows[0] as Row | undefined)?.[STATUS] !== null;
}
