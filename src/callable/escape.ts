import type { EscapeSyntaxCallMode } from '../config/options';
import { isRecord } from '../config/value-types';
import type { RoutineParameter, Signature } from '../contract/routines';
import { refusal, type MillraceError } from '../errors/millrace-error';
import { didYouMean } from '../errors/suggest';
import { scan } from '../statements/scanner';
import type { SqlSyntax } from '../statements/syntax';
import { isInput, isOutput, parseRoutineName } from './names';
import { byPosition } from './overloads';

type Slot = 'placeholder' | { readonly name: string } | { readonly literal: unknown };

/** In order for `?`, and by name for `:name`. */
export type EscapeValues = readonly unknown[] | Readonly<Record<string, unknown>>;

/** JDBC's `{[? =] call name[(?, ...)]}`, whose placeholders may also be `:name`. */
export interface CallEscape {
  readonly name: string;
  readonly hasReturn: boolean;
  readonly slots: readonly Slot[];
}

const MAX_LENGTH = 100_000;
/** The scanner gives `:name` as one token, and any other colon apart. */
const NAMED = /^:[^:]/;

export function parseEscape(text: string, syntax: SqlSyntax): CallEscape {
  if (typeof text !== 'string' || text.length > MAX_LENGTH)
    throw malformed(`it must be text of at most ${MAX_LENGTH} characters`);
  const tokens: string[] = [];
  scan(text, syntax, (_, start, end) => void tokens.push(text.slice(start, end)));
  let at = 0;
  const take = (token: string): boolean => tokens[at]?.toLowerCase() === token && ++at > 0;
  const isBraced = take('{');
  const hasReturn = take('?') || (NAMED.test(tokens[at] ?? '') && take(tokens[at].toLowerCase()));
  if ((hasReturn && !take('=')) || !take('call')) throw malformed('it does not start with "{call" or "{? = call"');
  let name = '';
  do name += (name === '' ? '' : '.') + (tokens[at++] ?? '');
  while (take('.'));
  parseRoutineName(name);

  const slots: Slot[] = [];
  if (take('(') && !take(')')) {
    do {
      const start = at;
      while (at < tokens.length && tokens[at] !== ',' && tokens[at] !== ')') at++;
      slots.push(readSlot(tokens.slice(start, at), syntax));
    } while (take(','));
    if (!take(')')) throw malformed('its "(" is not closed');
  }
  if ((isBraced && !take('}')) || at < tokens.length) throw malformed('it does not end after the arguments, with "}"');
  if (slots.includes('placeholder') && slots.some(isNamed))
    throw malformed('its arguments have both "?" and ":name". Use one form throughout');
  return { name, hasReturn, slots };
}

function isNamed(slot: Slot): slot is { readonly name: string } {
  return slot !== 'placeholder' && 'name' in slot;
}

/** Throws unless the values are in the form that the escape's placeholders call for. */
export function checkEscapeValues({ slots }: CallEscape, values: unknown): asserts values is EscapeValues {
  const named = slots.find(isNamed);
  if (named === undefined) {
    const isNone = isRecord(values) && Object.keys(values).length === 0;
    if (!Array.isArray(values) && !isNone)
      throw refusal('usage', 'execute() takes an array of values. For an object, write the placeholders as :name.');
  } else if (Array.isArray(values) ? values.length > 0 : !isRecord(values))
    throw refusal('usage', `The escape has named placeholders, so execute() takes an object: { ${named.name}: ... }.`);
}

function readSlot(tokens: readonly string[], syntax: SqlSyntax): Slot {
  const token = tokens.join('');
  const isNumber =
    /^-?\d+(?:\.\d+)?$/.test(token) && tokens.filter((each) => /^\d/.test(each)).length <= token.split('.').length;
  if (tokens.length === 1 && token === '?') return 'placeholder';
  if (tokens.length === 1 && NAMED.test(token)) return { name: token.slice(1) };
  if (isNumber) return { literal: String(Number(token)) === token ? Number(token) : token };
  if (tokens.length === 1 && /^(?:null|true|false)$/i.test(token))
    return { literal: JSON.parse(token.toLowerCase()) as unknown };
  const isString =
    tokens.length === 1 &&
    token.length > 1 &&
    token[0] === "'" &&
    token.at(-1) === "'" &&
    !token.slice(1, -1).replaceAll("''", '').includes("'");
  if (isString && !(syntax.backslashEscapes && token.includes('\\')))
    return { literal: token.slice(1, -1).replaceAll("''", "'") };
  throw malformed('an argument is not "?", ":name", a number, a plain string, a boolean or NULL');
}

function malformed(reason: string): MillraceError {
  return refusal('usage', `The call escape is malformed: ${reason}.`);
}

/**
 * Lays an escape over a candidate. Its slots stand for every parameter, as in JDBC, or else for the inputs alone.
 * `registered` are the placeholders, counted from 1, or the names that were said to be outputs.
 */
export function bindEscape(
  escape: CallEscape,
  mode: EscapeSyntaxCallMode,
  registered: ReadonlySet<number | string>,
  supplied: EscapeValues,
  signature: Signature,
): unknown[] | string {
  const wanted =
    mode === 'select' || (mode === 'callIfNoReturn' && escape.hasReturn)
      ? 'function'
      : mode === 'auto'
        ? signature.kind
        : 'procedure';
  if (signature.kind !== wanted) return `needs a ${wanted} under escapeSyntaxCallMode=${mode}.`;
  const { parameters } = signature;
  const { slots, hasReturn } = escape;
  const firstOut = parameters.find(({ mode: each }) => each === 'out');
  // A function's first OUT parameter is its value, for which "? =" stands.
  const all =
    hasReturn && signature.kind === 'function' && slots.length < parameters.length
      ? parameters.filter((each) => each !== firstOut)
      : parameters;
  const inputs = parameters.filter(isInput);
  const takers = slots.length > inputs.length && !inputs.at(-1)?.variadic ? all : inputs;
  if (slots.length > takers.length && !takers.at(-1)?.variadic)
    return `has ${slots.length} arguments, and it has ${takers.length} parameters.`;

  const values: readonly unknown[] = Array.isArray(supplied) ? supplied : [];
  const outputNames = parameters.filter(isOutput).map(({ name }) => name);
  const given: unknown[] = [];
  let used = 0;
  let position = hasReturn ? 1 : 0;
  const fed = takers.filter((parameter, index) => slots[index] === 'placeholder' && isInput(parameter));
  const feedsOnlyRequired = values.length === fed.filter((parameter) => !mayGoWithoutValue(parameter)).length;
  for (const [index, slot] of slots.entries()) {
    const parameter = takers[Math.min(index, takers.length - 1)];
    if ((slot === 'placeholder' || isNamed(slot)) && registered.has(++position) && !isOutput(parameter))
      return `has parameter ${position} registered as OUT, and it is IN.`;
    if (isNamed(slot) && isOutput(parameter)) outputNames.push(slot.name);
    if (!isInput(parameter)) continue;
    if (isNamed(slot)) {
      const value = valueNamed(slot.name, supplied);
      if (value === undefined && !mayGoWithoutValue(parameter)) return missingValue(slot.name, slots, supplied);
      given.push(value);
      continue;
    }
    const isSkipped = mayGoWithoutValue(parameter) && (feedsOnlyRequired || used >= values.length);
    given.push(slot !== 'placeholder' ? slot.literal : isSkipped ? undefined : values[used++]);
  }
  for (const each of registered) {
    const isKnown =
      typeof each === 'number'
        ? each <= position
        : outputNames.some((name) => name.toLowerCase() === each.toLowerCase());
    if (!isKnown) return `has ${JSON.stringify(each)} registered, which is no OUT parameter.`;
  }
  return used === values.length
    ? byPosition(signature, given)
    : `was given ${values.length} values for ${used} IN and INOUT placeholders.`;
}

/** What an object or an array inherits from the language, such as `constructor`, is no value. */
function valueNamed(name: string, values: EscapeValues): unknown {
  if (Array.isArray(values) || (name in Object.prototype && !Object.hasOwn(values, name))) return undefined;
  return (values as Record<string, unknown>)[name];
}

function missingValue(name: string, slots: readonly Slot[], values: EscapeValues): string {
  const unused = Object.keys(values).filter((key) => !slots.some((slot) => isNamed(slot) && slot.name === key));
  return `has no value for :${name}; pass null for NULL.${didYouMean(name, unused)}`;
}

/** An INOUT parameter that may be meant as OUT: a cursor, or any OUTPUT parameter of SQL Server. */
function mayGoWithoutValue({ mode, type, hasDefault }: RoutineParameter): boolean {
  return mode === 'inout' && (type.category === 'cursor' || hasDefault === true);
}
