import type { RoutineType, TypeCategory } from '../../../contract/routines';

/** A composite's fields in order: the name and the type of each. Null if it has none. */
export type FieldRows = [name: string, type: number][] | null;

/** One type, as `TYPE_ROWS` gives it. */
export type TypeRow = [
  oid: number,
  sql: string,
  name: string,
  kind: string,
  base: number,
  element: number,
  fields: FieldRows,
  labels: string[] | null,
];

const CATEGORIES: Readonly<Record<string, readonly string[]>> = {
  integer: ['int2', 'int4', 'oid', 'smallint', 'integer', 'int'],
  bigint: ['int8', 'bigint'],
  decimal: ['numeric', 'decimal'],
  float: ['float4', 'float8', 'real', 'double precision'],
  boolean: ['bool', 'boolean'],
  text: ['text', 'varchar', 'bpchar', 'name', 'char', 'character', 'character varying', 'citext', 'uuid'],
  date: ['date', 'timestamp', 'timestamptz', 'timestamp with time zone', 'timestamp without time zone'],
  bytes: ['bytea'],
  json: ['json', 'jsonb'],
  cursor: ['refcursor'],
  any: ['any', 'anyelement', 'anyarray', 'anynonarray', 'anycompatible', 'anycompatiblearray', 'anycompatiblenonarray'],
};

/** An expression for the `FieldRows` of the row of pg_type that is in scope. */
export const FIELD_ROWS: string = `(SELECT json_agg(json_build_array(attname, atttypid::int8) ORDER BY attnum)
  FROM pg_catalog.pg_attribute WHERE attrelid = typrelid AND attnum > 0 AND NOT attisdropped)`;

/**
 * An expression for the `TypeRow` of each type that `usedTypesSql` has found. An array whose elements are not separated
 * by commas, as those of box and PostGIS' geometry are not, is given no element, and so stays text.
 */
export const TYPE_ROWS: string = `(SELECT json_agg(json_build_array(t.oid::int8, pg_catalog.format_type(t.oid, -1), typname, typtype, typbasetype::int8,
    CASE WHEN typcategory = 'A' AND typdelim = ',' THEN typelem ELSE 0 END::int8, ${FIELD_ROWS},
    (SELECT json_agg(enumlabel ORDER BY enumsortorder) FROM pg_catalog.pg_enum WHERE enumtypid = t.oid)))
  FROM used JOIN pg_catalog.pg_type t USING (oid))`;

/** A part of WITH RECURSIVE: the types whose OIDs the query `seed` gives, and all that those are made of. */
export function usedTypesSql(seed: string): string {
  return `used (oid) AS (
    ${seed}
    UNION SELECT part FROM used JOIN pg_catalog.pg_type t USING (oid), LATERAL (
      VALUES (t.typbasetype), (t.typelem) UNION SELECT atttypid FROM pg_catalog.pg_attribute WHERE attrelid = t.typrelid AND attnum > 0
    ) parts (part)
  )`;
}

/** The category of a built-in type, by any of its names. */
export function categoryOf(name: string): TypeCategory {
  return (Object.keys(CATEGORIES).find((category) => CATEGORIES[category].includes(name)) ?? 'other') as TypeCategory;
}

/** Gives the type of each OID among `types`. A domain is its base type under another name. */
export function typeResolver(types: readonly TypeRow[]): (oid: number) => RoutineType {
  const rows = new Map(types.map((row) => [row[0], row]));
  const typeOf = (oid: number): RoutineType => {
    const [id, sql, name, kind, base, element, fields, labels] = rows.get(oid) as TypeRow;
    if (kind === 'd') return { ...typeOf(base), sql };
    if (kind === 'e') return { id, sql, name, category: 'text', labels: labels ?? [] };
    if (element !== 0) return { id, sql, category: 'array', element: typeOf(element) };
    if (kind !== 'c') return { id, sql, category: categoryOf(name) };
    return {
      id,
      sql,
      name,
      category: 'composite',
      fields: (fields ?? []).map(([field, type]) => ({ name: field, type: typeOf(type) })),
    };
  };
  return typeOf;
}
