import type { QueryResult, Row } from '../../../contract/result';
import type {
  CallResult,
  CallShape,
  CompiledCall,
  ResultSet,
  RoutineParameter,
  RoutineType,
} from '../../../contract/routines';
import { refusal } from '../../../errors/millrace-error';
import { rowFromValues } from '../../common/row-factory';
import { quoteIdentifier } from '../sql/syntax';
import { encodeValues, type Parameter } from '../types/parameters';
import { STATUS, WRITES } from './answer';
import { encodeArgument } from './arguments';
import { isBuiltIn } from './built-ins';

const PARAMETER_NAME = /^[\p{L}\p{N}_@#$]{1,127}$/u;

export function compileCall(shape: CallShape): CompiledCall {
  for (const { name, type } of shape.signature.parameters) {
    if (!PARAMETER_NAME.test(name))
      throw refusal('usage', `${JSON.stringify(name.slice(0, 128))} cannot be the name of a parameter.`);
    if (type.category === 'cursor')
      throw refusal(
        'usage',
        `"${name}" is a cursor, which SQL Server hands to T-SQL alone. Have the procedure select the rows.`,
      );
  }
  return shape.signature.kind === 'procedure' ? compileProcedure(shape) : compileFunction(shape);
}

/**
 * An EXECUTE, then a SELECT of its outputs, in one request. They are thereby read as columns are, and the text has a
 * handle in the statement cache like any other.
 */
function compileProcedure({ name, signature, args }: CallShape): CompiledCall {
  const { parameters } = signature;
  const sent: number[] = [];
  const variables = ['@status int'];
  const list: string[] = [];
  const columns = [`@status AS [${STATUS}]`];
  parameters.forEach(({ name: own, mode, type }: RoutineParameter, index: number): void => {
    const value = args[index] === undefined ? undefined : `@p${sent.push(index)}`;
    if (mode === 'in') return void (value && list.push(` @${own} = ${value}`));
    const variable = `@out${index + 1}`;
    variables.push(`${variable} ${roomyType(type)}${value ? ` = ${value}` : ''}`);
    list.push(` @${own} = ${variable} OUTPUT`);
    columns.push(`${variable} AS ${quoteIdentifier(own)}`);
  });
  // The name stays as the caller wrote it, so that the session's schema decides at each call.
  const target = name.parts.map(({ text }) => quoteIdentifier(text)).join('.');
  const names = parameters.filter(({ mode }) => mode !== 'in').map((output) => output.name);
  return {
    text: `DECLARE ${variables.join(', ')}; EXECUTE @status = ${target}${list.join(',')}; SELECT ${columns.join(', ')}`,
    needsTransaction: false,
    encode: (given: readonly unknown[]): Parameter[] =>
      sent.map((index) => encodeArgument(parameters[index], given[index])),
    decode: (result: QueryResult<unknown>): CallResult => decodeProcedure(result.results ?? [result], names),
  };
}

/** An OUTPUT value that has been made longer since the signature was read still comes back whole. */
function roomyType({ sql }: RoutineType): string {
  return sql.replace(
    /^(n?)(var(?:char|binary))\(\d+\)$/,
    (_, n: string, base: string) => `${n}${base}(${n ? 4000 : 8000})`,
  );
}

function decodeProcedure(results: readonly QueryResult<unknown>[], names: readonly string[]): CallResult {
  const last = results.at(-1)?.rows[0] as Row | undefined;
  if (last === undefined || !Object.hasOwn(last, STATUS)) throw new Error('the server sent no return status.');
  const resultSets: ResultSet[] = [];
  const updateCounts: number[] = [];
  for (const { rows, fields, command, rowCount } of results.slice(0, -1)) {
    if (fields.length > 0) resultSets.push({ rows: rows as Row[], fields });
    if (WRITES.has(command)) updateCounts.push(rowCount);
  }
  return {
    out: rowFromValues(
      names,
      names.map((name) => last[name]),
    ),
    returnValue: last[STATUS],
    resultSets,
    updateCounts,
  };
}

function compileFunction({ signature, args }: CallShape): CompiledCall {
  const { parameters, returnsRows } = signature;
  const builtIn = isBuiltIn(signature);
  let count = 0;
  const list = Array.from(builtIn ? (args[0] as unknown[]) : args, (value) =>
    builtIn || value !== undefined ? `@p${++count}` : 'DEFAULT',
  );
  // A user's scalar function can be called only with its schema.
  const target = builtIn
    ? signature.name
    : `${quoteIdentifier(signature.schema || 'dbo')}.${quoteIdentifier(signature.name)}`;
  const call = `${target}(${list.join(', ')})`;
  return {
    text: returnsRows ? `SELECT * FROM ${call}` : `SELECT ${call} AS result`,
    needsTransaction: false,
    encode: (given: readonly unknown[]): Parameter[] =>
      builtIn
        ? encodeValues(given[0] as unknown[])
        : parameters.flatMap((each, index) => (given[index] === undefined ? [] : encodeArgument(each, given[index]))),
    decode: ({ rows, fields }: QueryResult<unknown>): CallResult => ({
      out: {},
      returnValue: returnsRows ? undefined : (rows[0] as Row).result,
      resultSets: returnsRows ? [{ rows: rows as Row[], fields }] : [],
      updateCounts: [],
    }),
  };
}
