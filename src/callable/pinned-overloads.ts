import type { Signature } from '../contract/routines';
import { refusal } from '../errors/millrace-error';
import type { MethodOptions } from './interface';
import { isInput, listSignatures } from './names';
import { sameType, unqualified } from './type-names';

/** Ways to compare a type that was asked for with a parameter's. The first that fits any overload decides. */
const COMPARISONS: readonly ((asked: string, own: string) => boolean)[] = [
  (asked, own) => asked === own,
  sameType,
  (asked, own) => sameType(unqualified(asked), own) || sameType(asked, unqualified(own)),
];

/** Keeps the overloads of `name` that a method's options ask for, and throws if there is none. Undefined if they ask nothing. */
export function pinnedOverloads(
  name: string,
  { kind, parameterTypes }: MethodOptions,
): ((candidates: readonly Signature[]) => Signature[]) | undefined {
  if (kind === undefined && parameterTypes === undefined) return undefined;
  return (candidates: readonly Signature[]): Signature[] => {
    for (const isSame of COMPARISONS) {
      const fitting = candidates.filter((candidate: Signature): boolean => {
        if (kind !== undefined && candidate.kind !== kind) return false;
        if (parameterTypes === undefined) return true;
        const inputs = candidate.parameters.filter(isInput);
        return (
          inputs.length === parameterTypes.length &&
          inputs.every(({ type }, at) => isSame(parameterTypes[at], type.sql))
        );
      });
      if (fitting.length > 0) return fitting;
    }
    const types = parameterTypes ? `(${parameterTypes.join(', ')})` : '';
    throw refusal(
      'usage',
      `There is no ${kind ?? 'routine'} ${name}${types}. Candidates:${listSignatures(candidates)}`,
    );
  };
}
