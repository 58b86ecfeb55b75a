import type { CatalogQuery, RoutineName, RoutineParameter, RoutineType, Signature } from '../../../contract/routines';
import { quoteIdentifier } from '../sql/syntax';
import { findBuiltIn } from './built-ins';
import { readDefinition } from './definition';
import { parseTableName } from './table-name';
import { catalogType } from './types';

type TypeColumns = [name: string, bytes: number, precision: number, scale: number];
type RoutineRow = [id: number, schema: string, name: string, kind: string, definition: string | null];
type ParameterRow = [
  id: number,
  position: number,
  name: string,
  isOutput: boolean,
  table: number | null,
  ...TypeColumns,
];
type ColumnRow = [id: number, name: string, ...TypeColumns];
type Fields = NonNullable<RoutineType['fields']>;

const PROCEDURES = ['P', 'PC'];
const TABLE_FUNCTIONS = ['IF', 'TF', 'FT'];
const KINDS = [...PROCEDURES, ...TABLE_FUNCTIONS, 'FN', 'FS'].map((kind) => `'${kind}'`).join(', ');

export async function findRoutines({ parts }: RoutineName, query: CatalogQuery): Promise<Signature[]> {
  const name = parts.map(({ text }) => quoteIdentifier(text)).join('.');
  const found = await readRoutines('o.object_id = OBJECT_ID(@p1)', [name], query);
  return found.length === 0 && parts.length === 1 ? findBuiltIn(parts[0].text) : found;
}

export function listRoutines(schema: string | undefined, query: CatalogQuery): Promise<Signature[]> {
  const where = schema === undefined ? `IN (SCHEMA_ID(), SCHEMA_ID('dbo'))` : '= SCHEMA_ID(@p1)';
  return readRoutines(`o.is_ms_shipped = 0 AND o.schema_id ${where}`, schema === undefined ? [] : [schema], query);
}

async function readRoutines(where: string, values: readonly unknown[], query: CatalogQuery): Promise<Signature[]> {
  const routines = (await query(
    `SELECT o.object_id, SCHEMA_NAME(o.schema_id), o.name, RTRIM(o.type), OBJECT_DEFINITION(o.object_id)
     FROM sys.all_objects o WHERE o.type IN (${KINDS}) AND ${where} ORDER BY o.name`,
    values,
  )) as RoutineRow[];
  if (routines.length === 0) return [];
  const parameters = (await query(
    `SELECT x.object_id, x.parameter_id, x.name, x.is_output, tt.type_table_object_id,
       CASE WHEN x.is_cursor_ref = 1 THEN 'cursor'
         WHEN tt.name IS NOT NULL THEN QUOTENAME(SCHEMA_NAME(tt.schema_id)) + '.' + QUOTENAME(tt.name)
         ELSE ${TYPE_NAME} END, x.max_length, x.precision, x.scale
     FROM sys.all_parameters x LEFT JOIN sys.table_types tt ON tt.user_type_id = x.user_type_id
     WHERE x.object_id IN (${idList(routines.map(([id]) => id))}) ORDER BY x.object_id, x.parameter_id`,
    [],
  )) as ParameterRow[];
  const tableFunctions = routines.filter((row) => TABLE_FUNCTIONS.includes(row[3])).map(([id]) => id);
  const fields = await readFields([...tableFunctions, ...parameters.flatMap((row) => row[4] ?? [])], query);
  return routines.map((row) =>
    signatureOf(
      row,
      parameters.filter(([id]) => id === row[0]),
      fields,
    ),
  );
}

/** An alias type stands for its base type. A CLR type has none, and keeps its own name. */
const TYPE_NAME = `CASE WHEN x.system_type_id = 240 THEN QUOTENAME(TYPE_NAME(x.user_type_id))
  ELSE COALESCE(TYPE_NAME(x.system_type_id), TYPE_NAME(x.user_type_id)) END`;

/** The columns of table types and table functions, by their object's id. */
async function readFields(ids: readonly number[], query: CatalogQuery): Promise<Map<number, Fields>> {
  const fields = new Map<number, Fields>();
  if (ids.length === 0) return fields;
  const columns = (await query(
    `SELECT x.object_id, x.name, ${TYPE_NAME}, x.max_length, x.precision, x.scale
     FROM sys.all_columns x WHERE x.object_id IN (${idList(ids)}) ORDER BY x.object_id, x.column_id`,
    [],
  )) as ColumnRow[];
  for (const [id, name, ...type] of columns)
    fields.set(id, [...(fields.get(id) ?? []), { name, type: catalogType(...type) }]);
  return fields;
}

function idList(ids: readonly number[]): string {
  return [...new Set(ids)].map(Number).join(', ');
}

function signatureOf(routine: RoutineRow, rows: readonly ParameterRow[], fields: Map<number, Fields>): Signature {
  const [id, schema, name, kind, text] = routine;
  const definition = readDefinition(text);
  const typeOf = ([, , , , table, ...type]: ParameterRow): RoutineType =>
    table === null
      ? catalogType(...type)
      : { sql: type[0], name: parseTableName(type[0]).name, category: 'table', fields: fields.get(table) ?? [] };
  const parameters = rows
    .filter(([, position]) => position > 0)
    .map((row: ParameterRow): RoutineParameter => {
      const [, , sigilled, isOutput] = row;
      const own = sigilled.slice(1);
      // Every OUTPUT parameter can take a value as well, and nothing says whether the routine reads it.
      const hasDefault = isOutput || definition.hasDefault(own);
      return { name: own, mode: isOutput ? 'inout' : 'in', type: typeOf(row), hasDefault };
    });
  if (PROCEDURES.includes(kind)) {
    const { maySendRows, sendsOneSet } = definition;
    const returnsRows = maySendRows ? 'maybe' : undefined;
    const hasCursor = parameters.some(({ type }) => type.category === 'cursor');
    const obstacle = hasCursor ? 'it has a cursor parameter, which SQL Server hands to T-SQL alone' : undefined;
    return { schema, name, kind: 'procedure', parameters, returnsRows, sendsOneSet, obstacle };
  }
  if (TABLE_FUNCTIONS.includes(kind)) {
    const returns: RoutineType = { sql: 'table', category: 'composite', fields: fields.get(id) };
    return { schema, name, kind: 'function', parameters, returns, returnsRows: 'always' };
  }
  const value = rows.find(([, position]) => position === 0);
  return { schema, name, kind: 'function', parameters, returns: value && typeOf(value) };
}
