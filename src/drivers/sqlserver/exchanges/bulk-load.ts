import type { BatchPlan } from '../../../contract/plan';
import { failureOf } from '../session/outcomes';
import { quoteIdentifier } from '../sql/syntax';
import { typeNameOf, type Column } from '../types/columns';
import { decimalUnits } from '../types/decimal';
import type { Parameter, WireType } from '../types/parameters';
import type { BulkColumn, Link } from '../wire/link';

export interface BulkRows {
  readonly table: string;
  readonly columns: readonly BulkColumn[];
  readonly rows: unknown[][];
}

interface Loader {
  readonly wire: WireType;
  /** The value to send, or undefined unless it is certainly what an INSERT would store. */
  convert(parameter: Parameter): unknown;
}

const NULLABLE = 0x01;
const IDENTITY_OR_COMPUTED = 0x30;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const INFERRED = /^(?:nvarchar|varchar|varbinary|int|bigint|float|bit|datetime2$|decimal|numeric|uniqueidentifier)/;

/**
 * The rows in the table's own types, as a bulk load must send them. Undefined when a column or a value needs the
 * server's conversions or checks, which only INSERTs get.
 */
export async function prepareBulk(
  link: Link,
  into: NonNullable<BatchPlan['into']>,
  valueSets: readonly (readonly Parameter[])[],
): Promise<BulkRows | undefined> {
  // tedious does not escape a column's name.
  if (into.columns.some((name) => name.includes(']'))) return undefined;
  const table = into.table.map(quoteIdentifier).join('.');
  const reply = await link.batch(`SELECT TOP 0 ${into.columns.map(quoteIdentifier).join(', ')} FROM ${table}`, {
    rowMode: 'array',
  });
  if (reply.isCancelled || reply.isRolledBack) throw failureOf(reply, true);
  // The INSERT has its own say on a missing table, and needs no right to read.
  if (!reply.isSuccess || reply.columns.length !== into.columns.length) return undefined;

  const loaders: Loader[] = [];
  for (const column of reply.columns) {
    const loader = column.flags & IDENTITY_OR_COMPUTED ? undefined : loaderFor(column);
    if (loader === undefined) return undefined;
    loaders.push(loader);
  }
  const columns = loaders.map(({ wire }, index): BulkColumn => ({
    name: into.columns[index],
    wire,
    nullable: (reply.columns[index].flags & NULLABLE) !== 0,
  }));
  const rows: unknown[][] = [];
  for (const values of valueSets) {
    if (values.length !== columns.length) return undefined;
    const row = values.map((parameter, index) => {
      if (parameter.value === null) return columns[index].nullable ? null : undefined;
      return INFERRED.test(parameter.declared) ? loaders[index].convert(parameter) : undefined;
    });
    if (row.includes(undefined)) return undefined;
    rows.push(row);
  }
  return { table, columns, rows };
}

function loaderFor(column: Column): Loader | undefined {
  const { dataLength = 0, precision = 0, scale = 0 } = column;
  const bytes = dataLength > 8000 ? Infinity : dataLength;
  const when = (wire: WireType, fits: (value: unknown) => boolean): Loader => ({
    wire,
    convert: ({ value }) => (fits(value) ? value : undefined),
  });
  switch (typeNameOf(column)) {
    case 'tinyint':
      return integers('TinyInt', 0n, 255n);
    case 'smallint':
      return integers('SmallInt', -32_768n, 32_767n);
    case 'int':
      return integers('Int', -(2n ** 31n), 2n ** 31n - 1n);
    case 'bigint':
      return integers('BigInt', -(2n ** 63n), 2n ** 63n - 1n);
    case 'float':
      return when({ name: 'Float' }, (value) => typeof value === 'number');
    case 'bit':
      return when({ name: 'Bit' }, (value) => typeof value === 'boolean');
    case 'nvarchar':
      return when(
        { name: 'NVarChar', length: bytes / 2 },
        (value) => typeof value === 'string' && value.length <= bytes / 2,
      );
    case 'varchar':
      // tedious encodes in the database's code page, which need not be the column's.
      return when(
        { name: 'VarChar', length: bytes },
        (value) => typeof value === 'string' && value.length <= bytes && !/[\u0080-\uffff]/.test(value),
      );
    case 'varbinary':
      return when({ name: 'VarBinary', length: bytes }, (value) => Buffer.isBuffer(value) && value.length <= bytes);
    case 'uniqueidentifier':
      return when({ name: 'UniqueIdentifier' }, (value) => typeof value === 'string' && UUID.test(value));
    case 'datetime2':
      return when(
        { name: 'DateTime2', scale },
        (value) => value instanceof Date && value.getUTCMilliseconds() % 10 ** Math.max(0, 3 - scale) === 0,
      );
    case 'decimal':
      return {
        wire: { name: 'Decimal', precision, scale },
        convert: (parameter) => unitsOf(parameter, precision, scale),
      };
    default:
      return undefined;
  }
}

function integers(name: WireType['name'], min: bigint, max: bigint): Loader {
  return {
    wire: { name },
    convert(parameter: Parameter): unknown {
      const units =
        typeof parameter.value === 'string' && parameter.value.includes('.') ? undefined : unitsOf(parameter, 19, 0);
      return units === undefined || units < min || units > max ? undefined : name === 'BigInt' ? units : Number(units);
    },
  };
}

function unitsOf({ wire, value }: Parameter, precision: number, scale: number): bigint | undefined {
  if (wire.name === 'Decimal') return decimalUnits(`${value as bigint}e-${wire.scale}`, precision, scale);
  const isExact = typeof value === 'string' ? !/e/i.test(value) : wire.name === 'Int' || wire.name === 'BigInt';
  return isExact ? decimalUnits(String(value), precision, scale) : undefined;
}
