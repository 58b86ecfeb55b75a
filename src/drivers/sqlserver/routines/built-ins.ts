import type { RoutineParameter, RoutineType, Signature } from '../../../contract/routines';

const ANY: RoutineType = { sql: 'any', category: 'any' };
const PARAMETERS: readonly RoutineParameter[] = [
  { name: 'args', mode: 'in', type: { sql: 'any[]', category: 'array', element: ANY }, variadic: true },
];

/**
 * The functions that take plain values. No catalog lists them, and asking the parser about a name would fail the
 * caller's transaction under XACT_ABORT.
 */
const NAMES = new Set(
  `abs acos app_name ascii asin atan atn2 ceiling char charindex checksum choose coalesce compress concat concat_ws cos
  cot datalength datefromparts day db_id db_name decompress degrees difference eomonth exp floor format getdate
  getutcdate greatest host_name isdate isjson isnull isnumeric least left len log log10 lower ltrim month nchar newid
  nullif object_id object_name patindex pi power quotename radians rand replace replicate reverse right round rtrim
  schema_name serverproperty sign sin soundex space sqrt square str stuff substring suser_name suser_sname sysdatetime
  sysutcdatetime tan translate trim unicode upper user_name year`.split(/\s+/),
);

export function findBuiltIn(name: string): Signature[] {
  const lower = name.toLowerCase();
  return NAMES.has(lower) ? [{ schema: '', name: lower, kind: 'function', parameters: PARAMETERS, returns: ANY }] : [];
}

/** If so, its name must go unquoted, and its one argument is the list of values. */
export function isBuiltIn({ parameters }: Signature): boolean {
  return parameters === PARAMETERS;
}
