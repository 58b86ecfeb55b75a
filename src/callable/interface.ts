import type { Duration } from '../config/duration';
import type { Field, Row } from '../contract/result';
import type { CallResult, Signature } from '../contract/routines';
import { MillraceError, refusal } from '../errors/millrace-error';
import type { DeclaredSignature } from './declared';
import { isOutput } from './names';

/** What a method resolves with: its OUT values or return value, its rows, or both. By default, whichever the call gave. */
export type ResultShape = 'out' | 'rows' | 'both';

/** The last two OUT parameters are a status code and a message, and any code but `success` (0) is an error. */
export type StatusConvention = boolean | { readonly success: number | string };

/** Which result set or cursor a row came from. */
export interface RowSource {
  /** Counted from 0: the result sets in the order they were sent, or the cursors in the order of their parameters. */
  readonly index: number;
  /** The name of a cursor's OUT parameter. Undefined for any other rows. */
  readonly name: string | undefined;
  /** The columns of a result set. Undefined for a cursor that is an OUT value or a function's value. */
  readonly fields: readonly Field[] | undefined;
}

/* eslint-disable @typescript-eslint/no-explicit-any -- a mapper states the type of what it is given */
export interface MethodOptions {
  /** The routine, where the naming strategy does not give it. */
  readonly name?: string;
  /** In place of the catalog's. */
  readonly signature?: DeclaredSignature;
  /** Calls the overload whose IN and INOUT parameters have these types, whatever the values are. */
  readonly parameterTypes?: readonly string[];
  /** Says which is meant, where a function and a procedure have the same name. */
  readonly kind?: 'procedure' | 'function';
  /** Fixes what the method resolves with. */
  readonly shape?: ResultShape;
  /** Gives the rows as an array of result sets, also when the call sent one set or none. */
  readonly multipleResultSets?: boolean;
  /** Overrides the interface's. */
  readonly status?: StatusConvention;
  /** For each call. Overrides the interface's; 0 turns that off. */
  readonly timeout?: Duration;
  /** Overrides the interface's. */
  readonly signal?: AbortSignal;
  /** Applied to each row of the result sets and cursors, and told which of them the row came from. */
  readonly mapRow?: (row: any, source: RowSource) => unknown;
  /** Applied to the OUT values, by name. Its result takes their place. */
  readonly mapOut?: (out: any) => unknown;
}

export interface ProceduresOptions<Interface = any> {
  readonly schema?: string;
  /** From a method's name to its routine's. Default `'snake_case'`. */
  readonly naming?: 'snake_case' | 'as-is' | ((method: string) => string);
  readonly status?: StatusConvention;
  /** For each call of a method. Overrides `queryTimeout`; 0 turns that off. */
  readonly timeout?: Duration;
  /** Stops the calls that are running when it aborts, and refuses later ones. */
  readonly signal?: AbortSignal;
  /** By method: a routine's name, or more. */
  readonly methods?: { readonly [Method in keyof Interface]?: string | MethodOptions };
}

export function snakeCase(method: string): string {
  return method.replace(/([a-z\d])(?=[A-Z])|([A-Z])(?=[A-Z][a-z])/g, '$1$2_').toLowerCase();
}

/** Everything about one method, with `name` filled in. */
export function methodOptions(
  method: string,
  { schema, naming = 'snake_case', status, methods = {} }: ProceduresOptions,
): MethodOptions & { name: string } {
  const given = Object.hasOwn(methods, method) ? methods[method] : undefined;
  const own = typeof given === 'string' ? { name: given } : given;
  if (own?.name !== undefined) return { status, ...own, name: own.name };
  const name = naming === 'snake_case' ? snakeCase(method) : naming === 'as-is' ? method : naming(method);
  return { status, ...own, name: schema === undefined ? name : `${schema}.${name}` };
}

/** Turns a call's result into what its method resolves with. */
export function shapeResult(
  result: CallResult,
  signature: Signature,
  { name, shape, multipleResultSets, status, mapRow, mapOut }: MethodOptions,
): unknown {
  const mapRows = (rows: unknown, source: RowSource): unknown =>
    mapRow && Array.isArray(rows) ? rows.map((row) => mapRow(row, source)) : rows;
  // A call names an output that has no name by its place.
  const cursors = signature.parameters
    .filter(isOutput)
    .flatMap((each, index) => (each.type.category === 'cursor' ? [each.name || `column${index + 1}`] : []));
  const entries = Object.entries(result.out).map(([key, value]): [string, unknown] => [
    key,
    cursors.includes(key) ? mapRows(value, { index: cursors.indexOf(key), name: key, fields: undefined }) : value,
  ]);
  if (status) checkStatus(name as string, entries, status === true ? 0 : status.success);
  const out: Row = Object.fromEntries(entries);
  const sets = result.resultSets.map(({ rows, fields }, index) => mapRows(rows, { index, name: undefined, fields }));

  const hasOut = entries.length > 0 || mapOut !== undefined;
  const rows = sets.length > 1 || multipleResultSets ? sets : (sets[0] ?? []);
  switch (shape ?? (sets.length === 0 && !multipleResultSets ? 'out' : hasOut ? 'both' : 'rows')) {
    case 'rows':
      return rows;
    case 'both':
      return { out: mapOut ? mapOut(out) : out, rows };
    case 'out':
      if (mapOut) return mapOut(out);
      if (entries.length > 0) return entries.length === 1 ? entries[0][1] : out;
      if (signature.kind !== 'function' || status) return undefined;
      return signature.returns?.category === 'cursor'
        ? mapRows(result.returnValue, { index: 0, name: undefined, fields: undefined })
        : result.returnValue;
  }
}

/** Takes the code and the message off the end of `entries`. */
function checkStatus(name: string, entries: [string, unknown][], success: number | string): void {
  if (entries.length < 2)
    throw refusal(
      'usage',
      `The status convention needs a code and a message as the last two OUT parameters of ${name}. The routine has run.`,
    ).with({ safeToRetry: false });
  const [[, status], [, message]] = entries.splice(-2);
  if (String(status) === String(success)) return;
  throw Object.assign(
    new MillraceError('routine-status', `${name} reported status ${String(status)}: ${String(message)}`),
    { status },
  );
}
