import { parseRoutineName } from '../../callable/names';
import type { CatalogQuery, RoutineSupport, Signature } from '../../contract/routines';

/** The routines of one name. */
export interface NamedRoutines {
  /** As `call` takes it. */
  readonly name: string;
  /** The user's own. At least one. */
  readonly listed: readonly Signature[];
  /** All that a call chooses among, which may include built-in functions and those of extensions. */
  readonly candidates: readonly Signature[];
}

/** The user's routines in `schema`, named with it; or else those that an unqualified name reaches. */
export async function readRoutines(
  schema: string | undefined,
  support: RoutineSupport,
  query: CatalogQuery,
): Promise<NamedRoutines[]> {
  const byName = new Map<string, Signature[]>();
  for (const signature of await support.list(schema, query)) {
    const name = (schema === undefined ? [signature.name] : [signature.schema, signature.name])
      .map(quotedIfNeeded)
      .join('.');
    byName.set(name, [...(byName.get(name) ?? []), signature]);
  }
  const routines: NamedRoutines[] = [];
  for (const [name, listed] of byName)
    routines.push({ name, listed, candidates: await support.find(parseRoutineName(name), query) });
  return routines;
}

function quotedIfNeeded(name: string): string {
  return /^[a-z_][a-z\d_]*$/.test(name) ? name : `"${name.replaceAll('"', '""')}"`;
}
