import { isDeepStrictEqual } from 'node:util';
import type { MethodOptions } from '../../callable/interface';
import { isInput } from '../../callable/names';
import { unqualified } from '../../callable/type-names';
import type { RoutineSupport, Signature } from '../../contract/routines';
import { camelCase, pascalCase, unique } from './identifiers';
import { distinctiveParameters, fewestInputs, type Overload } from './overloads';
import type { NamedRoutines } from './read-routines';

/** A method of the generated interface. */
export interface Method {
  /** The property that it is. */
  readonly key: string;
  /** The options that lead it to its routine. */
  readonly target: Pick<MethodOptions, 'kind' | 'parameterTypes'> & { readonly name: string };
  /** At least one. */
  readonly overloads: readonly Overload[];
}

/** A routine that has no method. `reason` completes "... because". */
export interface Omission {
  readonly signature: Signature;
  readonly reason: string;
}

/** A routine that can be called, and the others that its name could mean. */
interface Callable extends Overload {
  readonly rivals: readonly Signature[];
}

/** Gives each routine that can be called a method that is certain to reach it. */
export function planMethods(
  routines: readonly NamedRoutines[],
  support: RoutineSupport,
): { methods: Method[]; omissions: Omission[] } {
  const omissions: Omission[] = [];
  const taken = new Set(['then', 'constructor', '__proto__']);
  // Every routine takes its own name before any overload makes one up.
  const named = routines.flatMap(({ name, listed, candidates }) => {
    const outcomes = listed.map((signature) => examine(signature, candidates, support));
    omissions.push(...outcomes.filter((each) => 'reason' in each));
    const callables = outcomes.filter((each) => 'rivals' in each);
    return callables.length === 0 ? [] : [{ name, callables, key: unique(camelCase(listed[0].name), taken) }];
  });
  return { methods: named.flatMap(({ name, callables, key }) => methodsOf(name, key, callables, taken)), omissions };
}

function examine(signature: Signature, candidates: readonly Signature[], support: RoutineSupport): Callable | Omission {
  if (signature.obstacle !== undefined) return { signature, reason: signature.obstacle };
  const rivals = candidates.filter((candidate) => !isDeepStrictEqual(candidate, signature));
  if (rivals.length === candidates.length)
    return { signature, reason: 'its name leads to a routine of another schema: generate with --schema' };
  const required = fewestInputs(signature, rivals, support);
  if (required === undefined)
    return { signature, reason: 'the server cannot tell a call of it from one of another overload' };
  return { signature, required, distinctive: [], rivals };
}

/** Overloads that values tell apart share the routine's name. Each that needs more than their number also gets its own. */
function methodsOf(name: string, key: string, callables: readonly Callable[], taken: Set<string>): Method[] {
  if (callables.length === 1) return [{ key, target: targetOf(name, callables[0]), overloads: callables }];
  const shared: Overload[] = [];
  const own: Method[] = [];
  for (const callable of callables) {
    const { signature, rivals } = callable;
    const distinctive = needsOwnOptions(signature) ? undefined : distinctiveParameters(callable, rivals);
    if (distinctive) shared.push({ ...callable, distinctive });
    if (distinctive?.length !== 0)
      own.push({
        key: unique(key + suffixOf(callable), taken),
        target: targetOf(name, callable),
        overloads: [callable],
      });
  }
  return shared.length === 0 ? own : [{ key, target: { name }, overloads: shared }, ...own];
}

/** What such a call gave does not show what its method is to resolve with, as it may have sent no result set. */
function needsOwnOptions(signature: Signature): boolean {
  return signature.returnsRows === 'maybe' || isCursorSet(signature);
}

/** Whether it is a function that gives a set of cursors, each of which becomes a result set. */
export function isCursorSet({ returns, returnsRows }: Signature): boolean {
  return returnsRows === 'always' && returns?.fields?.length === 1 && returns.fields[0].type.category === 'cursor';
}

function differsInKind({ signature, rivals }: Callable): boolean {
  return rivals.every(({ kind }) => kind !== signature.kind);
}

function targetOf(name: string, callable: Callable): Method['target'] {
  const { signature, rivals } = callable;
  if (rivals.length === 0) return { name };
  return differsInKind(callable) ? { name, kind: signature.kind } : { name, parameterTypes: inputTypes(signature) };
}

function inputTypes({ parameters }: Signature): string[] {
  return parameters.filter(isInput).map(({ type }) => type.sql);
}

/** What sets it apart: its kind, or else the types that not all of its rivals have in the same place. */
function suffixOf(callable: Callable): string {
  const { signature, rivals } = callable;
  if (differsInKind(callable)) return pascalCase(signature.kind);
  const types = inputTypes(signature);
  const differing = types.filter((type, index) => rivals.some((rival) => inputTypes(rival)[index] !== type));
  return (
    pascalCase(differing.map((type) => unqualified(type).replace(/\[\]$/, ' array')).join(' ')) || `Of${types.length}`
  );
}
