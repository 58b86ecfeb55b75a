import type { CatalogQuery, RoutineName, RoutineParameter, Signature } from '../../../contract/routines';
import { mostResultSets } from './body';
import { findBuiltIn } from './built-ins';
import { typeNamed } from './types';

/** A routine's own row has no position, and its body in place of a type. A function's value has position 0. */
type CatalogRow = [
  schema: string,
  name: string,
  kind: string,
  position: string,
  mode: string,
  parameter: string,
  type: string,
];

/** Every column is bytes, which no user's parser reads. */
function asBytes(...columns: string[]): string {
  return columns.map((column: string): string => `CAST(${column} AS BINARY)`).join(', ');
}

/** A union, since a join of these two tables makes the server load every routine that it has. */
function catalogSql(hasSchema: boolean, hasName: boolean): string {
  const where = (prefix: string): string =>
    `WHERE ROUTINE_TYPE IN ('PROCEDURE', 'FUNCTION') AND ${prefix}_SCHEMA = ${hasSchema ? '?' : 'DATABASE()'}` +
    (hasName ? ` AND ${prefix}_NAME = ?` : '');
  const routine = asBytes(
    'ROUTINE_SCHEMA',
    'ROUTINE_NAME',
    'ROUTINE_TYPE',
    'NULL',
    'NULL',
    'NULL',
    'ROUTINE_DEFINITION',
  );
  const parameter = asBytes(
    'SPECIFIC_SCHEMA',
    'SPECIFIC_NAME',
    'ROUTINE_TYPE',
    'ORDINAL_POSITION',
    'PARAMETER_MODE',
    'PARAMETER_NAME',
    // MySQL sends an OUT value in the parameter's own character set, and does not say which that is.
    "CONCAT(DTD_IDENTIFIER, IF(CHARACTER_SET_NAME NOT LIKE 'utf8%', CONCAT(' character set ', CHARACTER_SET_NAME), ''))",
  );
  // The limit overrides a session's sql_select_limit.
  return `SELECT ${routine} FROM information_schema.ROUTINES ${where('ROUTINE')}
    UNION ALL SELECT ${parameter} FROM information_schema.PARAMETERS ${where('SPECIFIC')} LIMIT 4294967295`;
}

/** A routine's name has no letter case on the server, quoted or not. */
export async function findRoutines({ parts }: RoutineName, query: CatalogQuery): Promise<Signature[]> {
  const { text: name } = parts[parts.length - 1];
  const schema = parts.length > 1 ? parts[0].text : undefined;
  const stored = await readSignatures(query, schema, name);
  return stored.length > 0 || schema !== undefined ? stored : await findBuiltIn(name, query);
}

export function listRoutines(schema: string | undefined, query: CatalogQuery): Promise<Signature[]> {
  return readSignatures(query, schema, undefined);
}

async function readSignatures(
  query: CatalogQuery,
  schema: string | undefined,
  name: string | undefined,
): Promise<Signature[]> {
  const values = [schema, name].filter((value) => value !== undefined);
  const answer = await query(catalogSql(schema !== undefined, name !== undefined), [...values, ...values]);
  const all = answer.map((row) => (row as (Buffer | null)[]).map((value) => value?.toString() ?? '') as CatalogRow);
  // The catalog may compare without case where two databases differ by nothing else.
  const exact = all.filter((row) => row[0] === schema);
  const byRoutine = new Map<string, CatalogRow[]>();
  for (const row of exact.length > 0 ? exact : all) {
    const key = row.slice(0, 3).join('\0');
    byRoutine.set(key, [...(byRoutine.get(key) ?? []), row]);
  }
  return [...byRoutine.keys()].sort().map((key) => toSignature(byRoutine.get(key) as CatalogRow[]));
}

function toSignature(rows: readonly CatalogRow[]): Signature {
  const [[schema, name, kind]] = rows;
  const parameters = rows
    .filter((row) => Number(row[3]) > 0)
    .sort((a, b) => Number(a[3]) - Number(b[3]))
    .map(([, , , , mode, parameter, type]): RoutineParameter => ({
      name: parameter,
      mode: mode === 'OUT' ? 'out' : mode === 'INOUT' ? 'inout' : 'in',
      type: typeNamed(type),
    }));
  const textAt = (position: string): string => rows.find((row) => row[3] === position)?.[6] ?? '';
  if (kind === 'FUNCTION') return { schema, name, kind: 'function', parameters, returns: typeNamed(textAt('0')) };
  const sets = mostResultSets(textAt(''));
  const returnsRows = sets > 0 ? 'maybe' : undefined;
  return { schema, name, kind: 'procedure', parameters, returnsRows, sendsOneSet: sets === 1 };
}
