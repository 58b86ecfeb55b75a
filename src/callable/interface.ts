import type { Duration } from '../config/duration';
import type { Field, Row } from '../contract/result';
import type { CallResult, Signature } from '../contract/routines';
import { MillraceError, refusal } from '../errors/millrace-error';
import type { DeclaredSignature } from './declared';
import { isOutput } from './names';

/**
 * What a method of `procedures` resolves with: `'out'` for its OUT values or a function's value, `'rows'` for its rows,
 * or `'both'` for `{ out, rows }`.
 */
export type ResultShape = 'out' | 'rows' | 'both';

/**
 * Treats a routine's last two OUT parameters as a status code and a message, and leaves them out of the result. Any
 * code but that of success rejects with `routine-status`. With `true`, success is 0.
 */
export type StatusConvention =
  | boolean
  | {
      /** The code that means success. */
      readonly success: number | string;
    };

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
/** The options of one method of `procedures`. */
export interface MethodOptions {
  /** The routine to call, with its schema if needed. Default: what `naming` and `schema` make of the method's name. */
  readonly name?: string;
  /** The routine's signature, so that the catalog is not read. */
  readonly signature?: DeclaredSignature;
  /** Calls the overload whose IN and INOUT parameters have these types, whatever the values are. */
  readonly parameterTypes?: readonly string[];
  /** Says which is meant, where a function and a procedure have the same name. */
  readonly kind?: 'procedure' | 'function';
  /** Fixes what the method resolves with. By default that depends on what the call gave. */
  readonly shape?: ResultShape;
  /** Gives the rows as an array of result sets, also when the call sent one set or none. */
  readonly multipleResultSets?: boolean;
  /** Whether this routine reports a status code. Default: the `status` given to `procedures`. */
  readonly status?: StatusConvention;
  /** The time allowed for each call; 0 for no limit. Default: the `timeout` given to `procedures`. */
  readonly timeout?: Duration;
  /** Stops this method's calls with `aborted`. Default: the `signal` given to `procedures`. */
  readonly signal?: AbortSignal;
  /** Replaces each row of the result sets and cursors with what it returns. `source` says where the row came from. */
  readonly mapRow?: (row: any, source: RowSource) => unknown;
  /** Gets the OUT values as an object by name, and replaces them with what it returns. */
  readonly mapOut?: (out: any) => unknown;
}

/** The options of `procedures`. They hold for every method that does not give its own. */
export interface ProceduresOptions<Interface = any> {
  /** The schema of the routines. It is not added to a name that `methods` gives. */
  readonly schema?: string;
  /** How a method's name becomes its routine's. Default `'snake_case'`: `dailyTotal` calls `daily_total`. */
  readonly naming?: 'snake_case' | 'as-is' | ((method: string) => string);
  /** Whether the routines report a status code and a message in their last two OUT parameters. Default false. */
  readonly status?: StatusConvention;
  /** The time allowed for each call; 0 for no limit. Default: the setting `queryTimeout`. */
  readonly timeout?: Duration;
  /** Stops the calls that are running when it aborts, and refuses later ones. */
  readonly signal?: AbortSignal;
  /** For single methods: the name of the routine to call, or further options. */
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
