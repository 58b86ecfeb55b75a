import { emptyResult, type BatchResult, type QueryResult } from '../../../../contract/result';

export type Total = BatchResult<unknown>;

export function emptyTotal(): Total {
  return { ...emptyResult(), rowCounts: [] };
}

/** Adds the result of the next set. */
export function addResult(
  total: Total,
  { rows, rowCount, command, fields, generatedKeys }: QueryResult<unknown>,
): void {
  for (const row of rows) total.rows.push(row);
  for (const key of generatedKeys ?? []) (total.generatedKeys ??= []).push(key);
  total.rowCounts.push(rowCount);
  total.rowCount += rowCount;
  total.command = command;
  total.fields = fields;
}
