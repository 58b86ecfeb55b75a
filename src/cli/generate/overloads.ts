import { isInput } from '../../callable/names';
import { costOf, UNSUITED } from '../../callable/overloads';
import type { RoutineParameter, RoutineSupport, Signature, TypeCategory } from '../../contract/routines';

/** One way to call a routine: a line of the generated interface. */
export interface Overload {
  readonly signature: Signature;
  /** How many of its IN and INOUT parameters must be given, although they may have defaults. */
  readonly required: number;
  /** The parameters whose values choose it among the overloads of its method. */
  readonly distinctive: readonly RoutineParameter[];
}

const NUMBERS: readonly unknown[] = [1, 1.5, 2 ** 40];
const ANYTHING: readonly unknown[] = [...NUMBERS, '', true, new Date(0), new Uint8Array(), [], {}, null];
/** A value of each kind that `TypeWriter.distinctive` lets through. */
const SAMPLES: Readonly<Record<TypeCategory, readonly unknown[]>> = {
  integer: NUMBERS,
  bigint: NUMBERS,
  decimal: NUMBERS,
  float: NUMBERS,
  boolean: [true],
  text: [''],
  other: [''],
  cursor: [''],
  date: [new Date(0)],
  bytes: [new Uint8Array()],
  array: [[]],
  table: [[]],
  composite: [{}],
  json: ANYTHING,
  any: ANYTHING,
};

/** The parameters that a method takes. Nobody has a value for an INOUT cursor. */
export function argumentsOf({ parameters }: Signature): RoutineParameter[] {
  return parameters.filter((each) => isInput(each) && !(each.mode === 'inout' && each.type.category === 'cursor'));
}

/** The fewest inputs from which on the server tells `signature` from its rivals. Undefined if even all are too few. */
export function fewestInputs(
  signature: Signature,
  rivals: readonly Signature[],
  support: RoutineSupport,
): number | undefined {
  const inputs = signature.parameters.filter(isInput);
  const isClear = (count: number): boolean => !rivals.some((rival) => support.isAmbiguous?.(signature, count, rival));
  let count = inputs.length;
  if (!isClear(count)) return undefined;
  while (count > 0 && inputs[count - 1].hasDefault && isClear(count - 1)) count--;
  return count;
}

/**
 * The parameters by whose values every call of `overload` is told from its rivals; none, if the number of arguments
 * does that. Undefined if some call would tie, or reach a rival.
 */
export function distinctiveParameters(
  overload: Overload,
  rivals: readonly Signature[],
): RoutineParameter[] | undefined {
  const { signature, required } = overload;
  const own = argumentsOf(signature);
  const fewest = own.filter(
    (each) => !each.variadic && signature.parameters.filter(isInput).indexOf(each) < required,
  ).length;
  const distinctive = new Set<RoutineParameter>();
  for (const rival of rivals) {
    const others = argumentsOf(rival);
    const shared = Math.max(fewest, others.filter((each) => !each.hasDefault && !each.variadic).length);
    if (shared > Math.min(mostArguments(signature), mostArguments(rival))) continue;
    if (mostArguments(signature) !== own.length || mostArguments(rival) !== others.length) return undefined;
    let lead = 0;
    own.slice(0, others.length).forEach((parameter: RoutineParameter, index: number): void => {
      if (parameter.type.sql === others[index].type.sql) return;
      distinctive.add(parameter);
      const least = leastLead(parameter, others[index]);
      // An argument that may be left out can count against it, and never for it.
      lead += index < fewest ? least : Math.min(0, least);
    });
    if (lead <= 0) return undefined;
  }
  return [...distinctive];
}

function mostArguments({ parameters }: Signature): number {
  return parameters.some(({ variadic }) => variadic) ? Infinity : parameters.filter(isInput).length;
}

/** By how much a value for `own` suits it better than `rival`, at the least. One that suits neither is a mistake anyway. */
function leastLead({ type: own }: RoutineParameter, { type: rival }: RoutineParameter): number {
  const costs = SAMPLES[own.category].map((value) => [costOf(value, own), costOf(value, rival)]);
  return Math.min(
    UNSUITED,
    ...costs.filter((both) => Math.min(...both) < UNSUITED).map(([mine, theirs]) => theirs - mine),
  );
}
