import type { QueryResult } from '../../../contract/result';
import type { Exchange } from '../wire/exchange';

type Result = QueryResult<unknown>;

/** A procedure's answer, taken apart. `rowCount` is the rows that it changed. */
export interface ProcedureAnswer extends Result {
  /** The result sets that its body sent. */
  results: Result[];
  outValues: Result | undefined;
}

export function procedureAnswer({ results, outValues }: Exchange): ProcedureAnswer {
  const { rows, rowCount, fields } = results[results.length - 1];
  const sets = results.filter((result: Result): boolean => result !== outValues && result.fields.length > 0);
  return { rows, rowCount, command: 'CALL', fields, results: sets, outValues };
}
