import type { Execution } from '../../../contract/execution';
import type { QueryResult, Row } from '../../../contract/result';
import type { CallResult, CallShape, CompiledCall, ResultSet, RoutineParameter } from '../../../contract/routines';
import { rowFromValues } from '../../common/row-factory';
import { quoteIdentifier } from '../sql/syntax';
import { encodeValues } from '../types/parameters';
import type { ProcedureAnswer } from './answer';
import { isBuiltIn } from './built-ins';
import { outValue } from './out-values';

/**
 * Every parameter is a placeholder, OUT ones too. The server then sends their values as a row of their declared types,
 * in the same answer, and no user variable is involved.
 */
export function compileCall({ name, signature, args }: CallShape): CompiledCall {
  const builtIn = isBuiltIn(signature);
  const isProcedure = signature.kind === 'procedure';
  const valuesOf = (given: readonly unknown[]): readonly unknown[] => (builtIn ? (given[0] as unknown[]) : given);
  // The name stays as the caller wrote it, so that the session's database decides at each call.
  const target = builtIn ? signature.name : name.parts.map(({ text }) => quoteIdentifier(text)).join('.');
  const call = `${target}(${Array.from(valuesOf(args), () => '?').join(', ')})`;
  const outputs = signature.parameters.filter(({ mode }) => mode !== 'in');
  return {
    text: isProcedure ? `CALL ${call}` : `SELECT ${call} AS result LIMIT 1`,
    needsTransaction: false,
    encode: (given: readonly unknown[]): readonly unknown[] => encodeValues(valuesOf(given)),
    prepare(execution: Execution): void {
      if (!isProcedure) execution.rowMode = 'array';
      // It has to be prepared to run at all, and keeping the statement saves the next call that round trip.
      execution.promoteAtOnce = true;
    },
    decode: (result: QueryResult<unknown>): CallResult =>
      isProcedure ? decodeProcedure(result as ProcedureAnswer, outputs) : decodeFunction(result),
  };
}

function decodeFunction({ rows }: QueryResult<unknown>): CallResult {
  return { out: {}, returnValue: (rows[0] as unknown[])[0], resultSets: [], updateCounts: [] };
}

function decodeProcedure({ results, outValues, rowCount }: ProcedureAnswer, outputs: RoutineParameter[]): CallResult {
  const resultSets = results.map(({ rows, fields }): ResultSet => ({ rows: rows as Row[], fields }));
  return { out: outOf(outValues, outputs), returnValue: undefined, resultSets, updateCounts: [rowCount] };
}

function outOf(outValues: QueryResult<unknown> | undefined, outputs: RoutineParameter[]): Row {
  const names = outputs.map(({ name }) => name);
  if (outValues === undefined) {
    if (names.length > 0) throw new Error(`the server sent no value for ${names.join(', ')}.`);
    return {};
  }
  const { fields } = outValues;
  const row = outValues.rows[0] as Row;
  // A declared signature has names of its own. If the number of outputs has changed, the server's are the right ones.
  const isAsDeclared = fields.length === names.length;
  const typeAt = (index: number): RoutineParameter['type'] | undefined =>
    (isAsDeclared ? outputs[index] : outputs.find(({ name }) => name === fields[index].name))?.type;
  return rowFromValues(
    isAsDeclared ? names : fields.map(({ name }) => name),
    fields.map((field, index) => outValue(row[field.name], field, typeAt(index))),
  );
}
