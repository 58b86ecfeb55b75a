import { isRecord } from '../config/value-types';
import type { RoutineName, RoutineParameter, RoutineSupport, RoutineType, Signature } from '../contract/routines';
import { refusal } from '../errors/millrace-error';

/** A type in a declared signature: a name such as `'int'`, a composite or table type with its fields, or an array. */
export type DeclaredType =
  | string
  | {
      /** The name of the composite or table type in the database. */
      readonly name: string;
      /** The type of each field by its name, in the database's order. */
      readonly fields: Readonly<Record<string, DeclaredType>>;
      /** True for one of SQL Server's table types. Default false. */
      readonly table?: boolean;
    }
  | {
      /** The type of the array's elements. */
      readonly arrayOf: DeclaredType;
    };

/** A routine's signature, written out for a database user who may not read the catalog. */
export interface DeclaredSignature {
  /** Whether the routine is a procedure or a function. */
  readonly kind: 'procedure' | 'function';
  /** Every parameter in order, outputs included. Default: none. */
  readonly parameters?: readonly {
    /** The name that it has among named arguments and in `out`. A leading `@` is dropped. */
    readonly name: string;
    /** Its SQL type, such as `'int'`. */
    readonly type: DeclaredType;
    /** Whether it takes a value, gives one, or both. Default `'in'`. */
    readonly mode?: 'in' | 'out' | 'inout';
    /** Whether a call may leave it out. Default false. */
    readonly hasDefault?: boolean;
    /** Whether it takes all remaining arguments as an array. Default false. */
    readonly variadic?: boolean;
  }[];
  /** The type of a function's value, or `'rows'` for a function that gives a set of rows. */
  readonly returns?: DeclaredType;
}

/** Words, a size in parentheses and array brackets: nothing that could end a cast and go on as SQL. */
const TYPE_NAME =
  /^[a-z_][\w.]{0,128}(?: (?:precision|varying|unsigned))?(?: ?\((?:\d+(?:, ?\d+)?|max)\))?(?: with(?:out)? time zone| unsigned)?(?:\[\])?$/i;

export function readDeclared(declared: DeclaredSignature, { parts }: RoutineName, support: RoutineSupport): Signature {
  const { kind, parameters = [], returns } = declared;
  if ((kind !== 'procedure' && kind !== 'function') || !Array.isArray(parameters))
    throw refusal('usage', 'A signature needs a "kind", "procedure" or "function", and a list of "parameters".');
  const readParameter = ({
    name,
    type,
    mode = 'in',
    hasDefault,
    variadic,
  }: NonNullable<DeclaredSignature['parameters']>[number]): RoutineParameter => {
    if (typeof name !== 'string' || name.includes('\0') || !['in', 'out', 'inout'].includes(mode))
      throw refusal('usage', 'A declared parameter needs a "name", and a "mode" of "in", "out" or "inout".');
    return { name: name.replace(/^@/, ''), mode, type: readType(type, support, 0), hasDefault, variadic };
  };
  return {
    schema: parts.length > 1 ? parts[0].text : '',
    name: parts[parts.length - 1].text,
    kind,
    parameters: (parameters as NonNullable<DeclaredSignature['parameters']>).map(readParameter),
    returns:
      returns === undefined || returns === 'rows' || returns === 'void' ? undefined : readType(returns, support, 0),
    returnsRows: returns === 'rows' ? 'always' : undefined,
  };
}

function readType(declared: DeclaredType, support: RoutineSupport, depth: number): RoutineType {
  if (typeof declared === 'string' && TYPE_NAME.test(declared)) return support.declareType(declared);
  if (isRecord(declared) && depth < 32 && 'arrayOf' in declared) {
    const element = readType(declared.arrayOf, support, depth + 1);
    return { sql: `${element.sql}[]`, category: 'array', element };
  }
  if (isRecord(declared) && depth < 32 && 'fields' in declared && isRecord(declared.fields)) {
    const fields = Object.entries(declared.fields).map(([name, type]) => ({
      name,
      type: readType(type, support, depth + 1),
    }));
    return {
      sql: readType(declared.name, support, depth + 1).sql,
      category: declared.table ? 'table' : 'composite',
      fields,
    };
  }
  throw refusal(
    'usage',
    `A declared type must be a type's name, { name, fields } or { arrayOf }, not ${JSON.stringify(declared)?.slice(0, 100)}.`,
  );
}
