import type { CatalogQuery, RoutineParameter, RoutineType, Signature } from '../../../contract/routines';
import { ER_PARSE, errnoOf } from '../errors';

const ANY: RoutineType = { sql: 'any', category: 'any' };
/** No catalog has a built-in function's parameters, so the server checks the arguments. */
const PARAMETERS: readonly RoutineParameter[] = [
  { name: 'args', mode: 'in', type: { sql: 'any[]', category: 'array', element: ANY }, variadic: true },
];
/** Arguments are missing: for a function that is part of the grammar, and for any other. */
const NEEDS_ARGUMENTS = new Set<number | undefined>([ER_PARSE, 1582, 1583]);
/** The server took it for a stored function: no database, no such function, no right to it. */
const NOT_BUILT_IN = new Set<number | undefined>([1046, 1305, 1630, 1370]);

/** MySQL does not list its functions, so this asks the parser, in a query that evaluates nothing. */
export async function findBuiltIn(name: string, query: CatalogQuery): Promise<Signature[]> {
  if (!/^[a-z][a-z\d_]{0,63}$/i.test(name)) return [];
  try {
    await query(`SELECT ${name}() LIMIT 0`, []);
  } catch (error) {
    if (NOT_BUILT_IN.has(errnoOf(error))) return [];
    if (!NEEDS_ARGUMENTS.has(errnoOf(error))) throw error;
  }
  return [{ schema: '', name, kind: 'function', parameters: PARAMETERS, returns: ANY }];
}

/** If so, its name is a bare word, and must go unquoted. */
export function isBuiltIn({ parameters }: Signature): boolean {
  return parameters === PARAMETERS;
}
