import type { CatalogQuery, RoutineName, RoutineParameter, RoutineType, Signature } from '../../../contract/routines';
import { obstacleOf } from './obstacles';
import { typeResolver, TYPE_ROWS, usedTypesSql, type TypeRow } from './type-catalog';

type RoutineRow = [
  schema: string,
  name: string,
  kind: string,
  returnsSet: boolean,
  returns: number,
  types: number[],
  modes: string[] | null,
  names: string[] | null,
  defaults: number,
  language: string,
];

const VOID = 2278;
const MODES: Readonly<Record<string, RoutineParameter['mode']>> = { i: 'in', v: 'in', o: 'out', b: 'inout' };

/** Routines and every type that they use, in one answer. It is JSON inside a name-like type, which no user's parser reads. */
function catalogSql(condition: string): string {
  return `WITH RECURSIVE routine AS (
    SELECT n.nspname, p.*, coalesce(p.proallargtypes, p.proargtypes::oid[]) AS types
    FROM pg_catalog.pg_proc p JOIN pg_catalog.pg_namespace n ON n.oid = p.pronamespace
    WHERE CASE WHEN $1::text IS NULL THEN pg_catalog.pg_function_is_visible(p.oid) ELSE n.nspname = $1 END AND ${condition}
  ), ${usedTypesSql('SELECT unnest(types || prorettype) FROM routine')}
  SELECT json_build_array(
    (SELECT json_agg(json_build_array(nspname, proname, prokind, proretset, prorettype::int8, types::int8[], proargmodes, proargnames, pronargdefaults,
        (SELECT lanname FROM pg_catalog.pg_language l WHERE l.oid = prolang))
      ORDER BY nspname, proname COLLATE "C", pg_catalog.pg_get_function_identity_arguments(oid) COLLATE "C") FROM routine),
    ${TYPE_ROWS}
  )::text::pg_catalog.cstring`;
}

const FIND = catalogSql(`p.proname = $2 AND p.prokind IN ('f', 'p')
  AND p.prorettype NOT IN ('trigger'::regtype, 'event_trigger'::regtype, 'internal'::regtype)`);
const LIST = catalogSql(`n.nspname NOT IN ('pg_catalog', 'information_schema')
  AND NOT EXISTS (SELECT FROM pg_catalog.pg_depend WHERE classid = 'pg_catalog.pg_proc'::regclass AND objid = p.oid AND deptype = 'e')`);

/** As the server reads a name: in lower case unless it is quoted. */
export function foldedParts({ parts }: RoutineName): string[] {
  return parts.map(({ text, quoted }) => (quoted ? text : text.replace(/[A-Z]/g, (letter) => letter.toLowerCase())));
}

export function findRoutines(name: RoutineName, query: CatalogQuery): Promise<Signature[]> {
  const parts = foldedParts(name);
  return readSignatures(query, FIND, [parts.length > 1 ? parts[0] : null, parts.at(-1)]);
}

export function listRoutines(schema: string | undefined, query: CatalogQuery): Promise<Signature[]> {
  return readSignatures(query, LIST, [schema ?? null]);
}

async function readSignatures(query: CatalogQuery, text: string, values: unknown[]): Promise<Signature[]> {
  const [[json]] = await query(text, values);
  const [routines, types] = JSON.parse(json as string) as [RoutineRow[] | null, TypeRow[] | null];
  const typeOf = typeResolver(types ?? []);
  return (routines ?? []).map((row: RoutineRow): Signature => {
    const signature = toSignature(row, typeOf);
    const obstacle = obstacleOf(signature, row[2], row[9]);
    return obstacle === undefined ? signature : { ...signature, obstacle };
  });
}

function toSignature(
  [schema, name, kind, returnsSet, returns, types, modes, names, defaults]: RoutineRow,
  typeOf: (oid: number) => RoutineType,
): Signature {
  const all = types.map((oid, index) => ({
    name: names?.[index] ?? '',
    code: modes?.[index] ?? 'i',
    type: typeOf(oid),
  }));
  const inputs = all.filter(({ code }) => 'ibv'.includes(code));
  const outputs = all.filter(({ code }) => 'obt'.includes(code));
  // The server calls an output without a name by its place among them.
  outputs.forEach((output, index) => (output.name ||= output.code === 'b' ? '' : `column${index + 1}`));
  const parameters = (returnsSet ? inputs : all).map((each): RoutineParameter => ({
    name: each.name,
    mode: returnsSet ? 'in' : MODES[each.code],
    type:
      each.code === 'v' && each.type.category === 'any'
        ? { sql: each.type.sql, category: 'array', element: each.type }
        : each.type,
    hasDefault: inputs.includes(each) && inputs.indexOf(each) >= inputs.length - defaults,
    variadic: each.code === 'v',
  }));
  const signature = { schema, name, kind: kind === 'p' ? 'procedure' : 'function', parameters } as const;
  if (kind === 'p' || returns === VOID || (outputs.length > 1 && !returnsSet)) return signature;
  if (!returnsSet) return { ...signature, returns: typeOf(returns) };
  const whole = typeOf(returns);
  const fields = outputs.length > 1 ? outputs : [{ name: outputs[0]?.name ?? name, type: whole }];
  return {
    ...signature,
    returnsRows: 'always',
    returns: whole.category === 'composite' ? whole : { sql: whole.sql, category: 'composite', fields },
  };
}
