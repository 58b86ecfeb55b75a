import { isDeepStrictEqual } from 'node:util';
import type { TypeOptions, TypeParser } from '../../../config/options';
import type { QueryResult } from '../../../contract/result';
import type { CatalogQuery, RoutineType, UserTypeParser } from '../../../contract/routines';
import { messageOf } from '../../../errors/millrace-error';
import { RecentMap } from '../../../statements/recent-map';
import { CompositeParsers, FIRST_USER_OID } from './composite-parsers';
import { FIELD_ROWS, TYPE_ROWS, typeResolver, usedTypesSql, type FieldRows, type TypeRow } from './type-catalog';

/** What the catalog has said of one type. */
interface KnownType {
  /** Undefined for a type that stays text. */
  readonly parse: TypeParser | undefined;
  /** As it was before its last change: a result may have been made just before that. */
  readonly parseEarlier: TypeParser | undefined;
  /** For each composite in it, by OID: its `FieldRows` as JSON. */
  readonly layouts: ReadonlyMap<number, string>;
  readonly readAt: number;
}

/** A column that may hold composites or arrays. `key` is where a row has its value. */
interface Column {
  readonly name: string;
  readonly key: string | number;
  readonly oid: number;
}

type Cells = Record<string | number, unknown>;

/** An OID keeps its meaning on one server. This is for when another takes over the address. */
const MAX_AGE = 60_000;
const MAX_TYPES = 1024;
/** How the text of a composite or an array starts. */
const STRUCTURED = /^[({[]/;

// Each gives JSON inside a name-like type, which no user's parser reads.
const READ_TYPES = `WITH RECURSIVE ${usedTypesSql('SELECT unnest($1::pg_catalog.oid[])')}
  SELECT coalesce(${TYPE_ROWS}, '[]')::text::pg_catalog.cstring`;
const READ_LAYOUTS = `SELECT coalesce(json_agg(json_build_array(oid::int8, ${FIELD_ROWS})), '[]')::text::pg_catalog.cstring
  FROM pg_catalog.pg_type WHERE oid = ANY ($1::pg_catalog.oid[])`;

/**
 * Parses the composites, and the arrays of users' types, in results. Nothing in a result shows that a composite's field
 * has been renamed or replaced, so its fields are checked against the catalog for each result.
 */
export class PostgresUserTypes implements UserTypeParser {
  readonly #parsers: CompositeParsers;
  readonly #now: () => number;
  readonly #known = new RecentMap<KnownType>(MAX_TYPES, Infinity);

  constructor(options: Required<TypeOptions>, now: () => number) {
    this.#parsers = new CompositeParsers(options);
    this.#now = now;
  }

  /** See `UserTypeParser`. */
  parse(result: QueryResult<unknown>, query: CatalogQuery): Promise<void> | undefined {
    if (!result.fields.some(({ dataTypeID }) => dataTypeID >= FIRST_USER_OID)) return undefined;
    const rows = result.rows as Cells[];
    const columns = this.#columnsOf(result);
    const before = columns.map(({ oid }) => this.#known.get(String(oid)));
    const fill = (types: readonly (KnownType | undefined)[]): void =>
      columns.forEach((column, index) => parseColumn(rows, column, types[index] ?? before[index]));
    const isRecent = before.every((type) => type !== undefined && this.#now() - type.readAt < MAX_AGE);
    if (isRecent && before.every((type) => type?.layouts.size === 0)) return void fill(before);
    return this.#current(columns, isRecent ? (before as KnownType[]) : undefined, query).then(fill);
  }

  #columnsOf({ rows, fields }: QueryResult<unknown>): Column[] {
    const isByIndex = Array.isArray(rows[0]);
    return fields.flatMap(({ name, dataTypeID: oid }, index): Column[] => {
      if (oid < FIRST_USER_OID || this.#parsers.hasUsersParser(oid)) return [];
      // Of columns with one name, a row object holds the last.
      if (!isByIndex && fields.some((other, at) => at > index && other.name === name)) return [];
      const key = isByIndex ? index : name;
      const sample = (rows as Cells[]).find((row) => row[key] !== null)?.[key];
      return typeof sample === 'string' && STRUCTURED.test(sample) ? [{ name, key, oid }] : [];
    });
  }

  /** The type of each column as the catalog has it now; undefined for one that is not there. */
  async #current(
    columns: readonly Column[],
    recent: readonly KnownType[] | undefined,
    query: CatalogQuery,
  ): Promise<readonly (KnownType | undefined)[]> {
    if (recent && (await areUnchanged(recent, query))) return recent;
    const oids = columns.map(({ oid }) => oid);
    const types = await ask<TypeRow[]>(query, READ_TYPES, oids);
    const rows = new Map(types.map((row) => [row[0], row]));
    const typeOf = typeResolver(types);
    return oids.map((oid: number): KnownType | undefined => {
      if (!rows.has(oid)) return undefined;
      const type = typeOf(oid);
      const layouts = new Map(compositesIn(type).map((id) => [id, JSON.stringify(rows.get(id)?.[6])]));
      const last = this.#known.get(String(oid));
      const parseEarlier = isDeepStrictEqual(last?.layouts, layouts) ? last?.parseEarlier : last?.parse;
      const known: KnownType = { parse: this.#parsers.forColumn(type), parseEarlier, layouts, readAt: this.#now() };
      this.#known.set(String(oid), known);
      return known;
    });
  }
}

async function ask<Answer>(query: CatalogQuery, text: string, oids: readonly number[]): Promise<Answer> {
  const [[json]] = await query(text, [[...new Set(oids)]]);
  return JSON.parse(json as string) as Answer;
}

async function areUnchanged(types: readonly KnownType[], query: CatalogQuery): Promise<boolean> {
  const known = types.flatMap(({ layouts }) => [...layouts]);
  const oids = known.map(([oid]) => oid);
  const current = new Map(await ask<[number, FieldRows][]>(query, READ_LAYOUTS, oids));
  return known.every(([oid, layout]) => JSON.stringify(current.get(oid)) === layout);
}

function compositesIn({ id, element, fields }: RoutineType): number[] {
  if (element) return compositesIn(element);
  return fields ? [id as number, ...fields.flatMap(({ type }) => compositesIn(type))] : [];
}

/** Changes no row unless all can be read. */
function parseColumn(rows: readonly Cells[], { name, key, oid }: Column, type: KnownType | undefined): void {
  const column = `the column ${JSON.stringify(name)}`;
  if (type === undefined) throw new Error(`the type of ${column}, OID ${oid}, is not in the catalog. Cast it to text.`);
  let cause: unknown;
  for (const parse of [type.parse, type.parseEarlier]) {
    if (parse === undefined) continue;
    try {
      const values = rows.map((row) => (row[key] === null ? null : parse(row[key] as string)));
      return values.forEach((value, index) => (rows[index][key] = value));
    } catch (error) {
      cause ??= error;
    }
  }
  if (type.parse) throw new Error(`in ${column}, ${messageOf(cause)}`, { cause });
}
