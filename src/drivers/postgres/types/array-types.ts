import { builtins } from 'pg-types';

export const POINT: number = 600;
export const NUMRANGE: number = 3906;

const ARRAY_TYPES: ReadonlyMap<number, number> = new Map([
  [builtins.BOOL, 1000],
  [builtins.BPCHAR, 1014],
  [builtins.BYTEA, 1001],
  [builtins.CIDR, 651],
  [builtins.DATE, 1182],
  [builtins.FLOAT4, 1021],
  [builtins.FLOAT8, 1022],
  [builtins.INET, 1041],
  [builtins.INT2, 1005],
  [builtins.INT4, 1007],
  [builtins.INT8, 1016],
  [builtins.INTERVAL, 1187],
  [builtins.JSON, 199],
  [builtins.JSONB, 3807],
  [builtins.MACADDR, 1040],
  [builtins.MONEY, 791],
  [builtins.NUMERIC, 1231],
  [NUMRANGE, 3907],
  [builtins.OID, 1028],
  [POINT, 1017],
  [builtins.REGPROC, 1008],
  [builtins.TEXT, 1009],
  [builtins.TIME, 1183],
  [builtins.TIMESTAMP, 1115],
  [builtins.TIMESTAMPTZ, 1185],
  [builtins.TIMETZ, 1270],
  [builtins.UUID, 2951],
  [builtins.VARCHAR, 1015],
]);

/** The OID of the arrays of a built-in type. Throws for a type that is not listed here. */
export function arrayTypeOf(type: number): number {
  const arrayType = ARRAY_TYPES.get(type);
  if (arrayType === undefined) throw new Error(`No array type is listed for the type ${type}.`);
  return arrayType;
}
