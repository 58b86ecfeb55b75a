import { types } from 'node:util';
import type { TypeParser } from '../../../config/options';
import type { Execution } from '../../../contract/execution';
import type { QueryResult, Row } from '../../../contract/result';
import {
  CursorName,
  type CallResult,
  type CallShape,
  type CompiledCall,
  type RoutineType,
  type Signature,
} from '../../../contract/routines';
import { messageOf, refusal } from '../../../errors/millrace-error';
import { TypedValue } from '../../../statements/typed-value';
import { rowFromValues } from '../../common/row-factory';
import { quoteIdentifier } from '../sql/syntax';
import { encodeValues } from '../types/parameters';
import { foldedParts } from './catalog';
import { CompositeParsers } from './composite-parsers';
import { toLiteral } from './composites';

export function compileCall(shape: CallShape): CompiledCall {
  const { signature, settings } = shape;
  const { kind, parameters, returns, returnsRows } = signature;
  const outputs = parameters.filter(({ mode }) => mode !== 'in');
  // The name stays as the caller wrote it, so that search_path decides at each call.
  const call = `${foldedParts(shape.name).map(quoteIdentifier).join('.')}(${argumentList(shape)})`;
  const expands = returnsRows ? returns?.sql !== 'record' || (returns.fields?.length ?? 0) > 1 : outputs.length > 1;
  const columns: RoutineType[] = returnsRows
    ? (returns?.fields?.map(({ type }) => type) ?? [])
    : outputs.length > 0
      ? outputs.map(({ type }) => type)
      : returns
        ? [returns]
        : [];
  const composites = new CompositeParsers(settings.types);
  const parsers = columns.map((type) => (type.category === 'cursor' ? toCursorName : composites.forColumn(type)));
  const isCursorSet = returnsRows !== undefined && columns.length === 1 && columns[0].category === 'cursor';
  const names = outputs.map(({ name }, index) => name || `column${index + 1}`);

  return {
    text: kind === 'procedure' ? `CALL ${call}` : `SELECT ${expands ? '* FROM ' : ''}${call}`,
    needsTransaction: isCursorSet || (!returnsRows && columns.some(({ category }) => category === 'cursor')),
    encode: (args) => encodeValues(valuesOf(signature, args)),
    prepare(execution: Execution): void {
      if (!returnsRows || isCursorSet) execution.rowMode = 'array';
    },
    decode(result: QueryResult<unknown>): ReturnType<CompiledCall['decode']> {
      const decoded: CallResult = { out: {}, returnValue: undefined, resultSets: [], updateCounts: [] };
      if (isCursorSet)
        return {
          ...decoded,
          cursors: (result.rows as [string | null][]).flatMap(([name]) =>
            name === null ? [] : [new CursorName(name)],
          ),
        };
      if (returnsRows)
        return { ...decoded, resultSets: [{ rows: parseRows(result, columns, parsers), fields: result.fields }] };
      const values = ((result.rows[0] ?? []) as unknown[]).map((value, index) => parseValue(value, parsers[index]));
      // A function may have gained an output since it was read, and then the server's names are the right ones.
      if (outputs.length > 0)
        decoded.out = rowFromValues(
          values.length === names.length ? names : result.fields.map(({ name }) => name),
          values,
        );
      if (kind === 'function' && columns.length === 1) decoded.returnValue = values[0];
      return decoded;
    },
  };
}

function toCursorName(text: string): CursorName {
  return new CursorName(text);
}

function parseValue(value: unknown, parser: TypeParser | undefined): unknown {
  return parser && typeof value === 'string' ? parser(value) : value;
}

function parseRows(
  { rows, fields }: QueryResult<unknown>,
  columns: readonly RoutineType[],
  parsers: readonly (TypeParser | undefined)[],
): Row[] {
  parsers.forEach((parser, index) => {
    const field = fields[index];
    if (
      parser === undefined ||
      columns[index].category === 'cursor' ||
      field?.dataTypeID !== (columns[index].id ?? field?.dataTypeID)
    )
      return;
    for (const row of rows as Row[]) row[field.name] = parseValue(row[field.name], parser);
  });
  return rows as Row[];
}

/** Arguments go by position up to the first that is left to its default, and by name after it. */
function argumentList({ signature, args, isOverloaded }: CallShape): string {
  const list: string[] = [];
  let count = 0;
  let hasGap = false;
  signature.parameters.forEach(({ name, mode, type, variadic }, index) => {
    const value = args[index];
    if (mode === 'out' && signature.kind === 'function') return;
    if (mode !== 'out' && value === undefined) return void (hasGap = true);
    if (hasGap && name === '')
      throw refusal(
        'usage',
        `Parameter ${index + 1} of ${signature.name} has no name, so it cannot be given after one that was left out.`,
      );
    if (takesAnything(type))
      return void list.push(...(value as unknown[]).map((item) => `$${++count}::${typeOfValue(item)}`));
    const isPolymorphic = type.category === 'any' || type.element?.category === 'any';
    const cast = isPolymorphic ? `::${typeOfValue(value)}` : isOverloaded || variadic ? `::${type.sql}` : '';
    const expression = mode === 'out' ? `NULL${isPolymorphic ? '' : cast}` : `$${++count}${cast}`;
    list.push(`${variadic ? 'VARIADIC ' : ''}${hasGap ? `${quoteIdentifier(name)} => ` : ''}${expression}`);
  });
  return list.join(', ');
}

/** VARIADIC "any", as format() has it: each argument is of its own type. */
function takesAnything({ element }: RoutineType): boolean {
  return element?.sql === '"any"';
}

function valuesOf({ parameters, name }: Signature, args: readonly unknown[]): unknown[] {
  const values: unknown[] = [];
  for (let index = 0; index < args.length; index++) {
    if (args[index] === undefined) continue;
    const { type, name: parameter } = parameters[index];
    try {
      if (takesAnything(type)) values.push(...(args[index] as unknown[]));
      else values.push(toLiteral(args[index], type));
    } catch (error) {
      throw refusal(
        'usage',
        `The argument ${parameter || index + 1} of ${name} cannot be sent: ${messageOf(error)}`,
        error,
      );
    }
  }
  return values;
}

function typeOfValue(value: unknown): string {
  if (value instanceof TypedValue) return value.type;
  if (Array.isArray(value))
    return `${['numeric', 'bigint'].find((wide) => value.some((item) => typeOfValue(item) === wide)) ?? typeOfValue(value.find((item) => item !== null))}[]`;
  if (typeof value === 'number')
    return !Number.isInteger(value) ? 'numeric' : (value | 0) === value ? 'integer' : 'bigint';
  if (typeof value === 'bigint' || typeof value === 'boolean') return typeof value;
  if (typeof value !== 'object' || value === null) return 'text';
  return types.isDate(value) ? 'timestamptz' : ArrayBuffer.isView(value) ? 'bytea' : 'jsonb';
}
