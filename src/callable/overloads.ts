import { types } from 'node:util';
import type { RoutineParameter, RoutineType, Signature, TypeCategory } from '../contract/routines';
import { refusal } from '../errors/millrace-error';
import { didYouMean } from '../errors/suggest';
import { TypedValue } from '../statements/typed-value';
import { isInput, listSignatures } from './names';
import { sameType } from './type-names';

/** Values for the IN and INOUT parameters: in order, or by name. */
export type CallArguments = readonly unknown[] | object;

export interface Match {
  readonly signature: Signature;
  /** One for each parameter; undefined for an OUT one, and where the default applies. */
  readonly args: readonly unknown[];
}

/** Gives one argument for each parameter of a candidate, or the reason why it does not fit. */
export type Binder = (signature: Signature) => unknown[] | string;

/** The categories that each kind of JavaScript value suits, best first. */
const SUITS: Readonly<Record<string, readonly TypeCategory[]>> = {
  integer: ['integer', 'bigint', 'decimal', 'float', 'any', 'json'],
  large: ['bigint', 'decimal', 'float', 'any', 'json'],
  fraction: ['decimal', 'float', 'any', 'json'],
  boolean: ['boolean', 'any', 'json'],
  string: ['text', 'other', 'any', 'decimal', 'bigint', 'date', 'json', 'cursor', 'integer', 'float'],
  date: ['date', 'any'],
  bytes: ['bytes', 'any'],
  array: ['array', 'table', 'json', 'any'],
  object: ['composite', 'json', 'other'],
};
/** The cost of a value for a type that it does not suit. */
export const UNSUITED: number = 100;

/** The candidate that the arguments fit best. Throws, listing the candidates, when none fits or several do equally. */
export function choose(name: string, candidates: readonly Signature[], bind: Binder): Match {
  const fitting: (Match & { cost: number })[] = [];
  let problem = '';
  for (const signature of candidates) {
    const args = bind(signature);
    if (typeof args === 'string') problem = args;
    else if (candidates.length === 1) return { signature, args };
    else
      fitting.push({
        signature,
        args,
        cost: signature.parameters.reduce((sum, { type }, index) => sum + costOf(args[index], type), 0),
      });
  }
  fitting.sort((a, b) => a.cost - b.cost);
  if (fitting.length === 1 || fitting[0]?.cost < fitting[1]?.cost) return fitting[0];
  const tied = fitting.filter(({ cost }) => cost === fitting[0].cost).map(({ signature }) => signature);
  const listed = listSignatures(tied.length > 0 ? tied : candidates);
  if (tied.length > 0)
    throw refusal(
      'usage',
      `The call of ${name} fits several routines equally. Give a value its type with sql.typed():${listed}`,
    );
  throw refusal(
    'usage',
    `${candidates.length === 1 ? `The call of ${name} ${problem}` : `No routine ${name} takes these arguments.`} Candidates:${listed}`,
  );
}

export function binderFor(given: CallArguments | undefined): Binder {
  if (given === undefined || Array.isArray(given))
    return (signature) => byPosition(signature, (given as unknown[] | undefined) ?? []);
  if (typeof given !== 'object' || given === null)
    throw refusal('usage', 'The arguments of a call must be an array, or an object by name.');
  return (signature) => byName(signature, given as Record<string, unknown>);
}

export function byPosition({ parameters }: Signature, values: readonly unknown[]): unknown[] | string {
  const inputs = parameters.filter(isInput);
  // Nobody has a value for an INOUT cursor, so one may be passed over.
  const takers = values.length < inputs.length ? inputs.filter((parameter) => !isOpenedCursor(parameter)) : inputs;
  const last = takers.at(-1);
  if (values.length > takers.length && !last?.variadic)
    return `has ${values.length} arguments, and it takes at most ${takers.length}.`;
  return complete(parameters, (parameter) => {
    const position = takers.indexOf(parameter);
    if (position < 0 || !parameter.variadic) return values[position];
    const rest = values.slice(position);
    return rest.length === 1 && Array.isArray(rest[0])
      ? (rest[0] as unknown[])
      : rest.length === 0 && parameter.hasDefault
        ? undefined
        : rest;
  });
}

function byName({ parameters }: Signature, given: Record<string, unknown>): unknown[] | string {
  const inputs = parameters.filter(isInput);
  const values = new Map<RoutineParameter, unknown>();
  for (const [key, value] of Object.entries(given)) {
    const loose = key.replace(/^@/, '').toLowerCase();
    const parameter =
      inputs.find(({ name }) => name === key) ?? inputs.find(({ name }) => name !== '' && name.toLowerCase() === loose);
    if (parameter === undefined)
      return `has the argument "${key}", which is no IN or INOUT parameter.${didYouMean(
        key,
        inputs.map(({ name }) => name),
      )}`;
    if (values.has(parameter)) return `has "${parameter.name}" twice.`;
    values.set(parameter, value);
  }
  return complete(parameters, (parameter) => values.get(parameter));
}

function isOpenedCursor({ mode, type }: RoutineParameter): boolean {
  return mode === 'inout' && type.category === 'cursor';
}

function complete(
  parameters: readonly RoutineParameter[],
  valueOf: (parameter: RoutineParameter) => unknown,
): unknown[] | string {
  const args: unknown[] = [];
  for (const parameter of parameters) {
    let value = isInput(parameter) ? valueOf(parameter) : undefined;
    if (value === undefined && isInput(parameter) && !parameter.hasDefault) {
      if (!isOpenedCursor(parameter) && !parameter.variadic)
        return `has no value for ${parameter.name ? `"${parameter.name}"` : `parameter ${args.length + 1}`}; pass null for NULL.`;
      value = parameter.variadic ? [] : null;
    }
    args.push(value);
  }
  return args;
}

/** What decides between overloads about a value. Calls whose values are of the same kinds resolve alike. */
export function kindOf(value: unknown): string {
  if (typeof value === 'number')
    return !Number.isInteger(value) ? 'fraction' : (value | 0) === value ? 'integer' : 'large';
  if (typeof value !== 'object' || value === null)
    return typeof value === 'bigint' ? 'large' : value === null ? 'null' : typeof value;
  if (value instanceof TypedValue) return `typed ${value.type}`;
  if (Array.isArray(value)) return 'array';
  return types.isDate(value) ? 'date' : ArrayBuffer.isView(value) ? 'bytes' : 'object';
}

/** How ill a value suits a type. A call goes to the overload with the least sum of these. */
export function costOf(value: unknown, type: RoutineType): number {
  if (value === undefined || value === null) return 0;
  if (value instanceof TypedValue) return sameType(value.type, type.sql) ? 0 : UNSUITED * UNSUITED;
  const rank = SUITS[kindOf(value)]?.indexOf(type.category) ?? -1;
  if (rank < 0) return UNSUITED;
  if (Array.isArray(value) && type.element)
    return (
      rank +
      costOf(
        value.find((item) => item !== null),
        type.element,
      ) /
        10
    );
  if (
    type.category === 'composite' &&
    !Object.keys(value).every((key) => type.fields?.some(({ name }) => name === key))
  )
    return UNSUITED;
  // Of the types in one category, the widest loses nothing.
  return rank + (/^(?:smallint|real|character|"char"|name|date$|timestamp without|json$)/.test(type.sql) ? 0.5 : 0);
}
