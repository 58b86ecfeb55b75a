import type { Settings } from '../../config/settings';
import type { RoutineType } from '../../contract/routines';
import { inCamelCase } from '../../statements/column-names';
import { pascalCase, propertyKey, stringLiteral, unique } from './identifiers';

/** Whether a value is given to a routine, or comes from one. */
export type Direction = 'in' | 'out';

type Fields = NonNullable<RoutineType['fields']>;

/** What a generated file imports, or takes from the language. No type of its own may hide one. */
export const USED_NAMES: readonly string[] = [
  'Buffer',
  'Date',
  'ProceduresOptions',
  'Promise',
  'Record',
  'Row',
  'Uint8Array',
];

/** Writes the database's types as TypeScript, and keeps the declarations of those that it has given a name. */
export class TypeWriter {
  /** One for each enum, and for each direction of a composite, that has been written. */
  readonly declarations: string[] = [];
  /** Whether anything written needs Millrace's `Row`. */
  usesRow: boolean = false;
  readonly #options: Settings['types'];
  readonly #columnNames: Settings['columnNames'];
  readonly #taken: Set<string>;
  readonly #names = new Map<string, string>();

  constructor({ types, columnNames }: Pick<Settings, 'types' | 'columnNames'>, interfaceName: string) {
    this.#options = types;
    this.#columnNames = columnNames;
    this.#taken = new Set([...USED_NAMES, interfaceName]);
  }

  /** Rows whose columns are not known. */
  rows(): string {
    this.usesRow = true;
    return 'Row[]';
  }

  /** Rows whose columns are the fields of `type`. `columnNames` renames columns, but not the fields of a value. */
  rowsOf(type: RoutineType, place: string): string {
    const isRenamed = this.#columnNames === 'camelCase';
    return `${isRenamed ? this.object(inCamelCase(type.fields ?? [], 'name'), 'out', place) : this.value(type, 'out', place)}[]`;
  }

  /** An object type. `place` is as for `nullable`. */
  object(fields: Fields, direction: Direction, place: string): string {
    const members = fields.map(
      ({ name, type }) =>
        `${propertyKey(name)}${direction === 'in' ? '?' : ''}: ${this.nullable(type, direction, `${place} ${name}`)}`,
    );
    return members.length === 0 ? 'Record<string, never>' : `{ ${members.join('; ')} }`;
  }

  /** No catalog says that a value cannot be NULL. `place` has the words to name an enum by, if it has no name. */
  nullable(type: RoutineType, direction: Direction, place: string): string {
    const text = this.value(type, direction, place);
    return text === 'unknown' ? text : `${text} | null`;
  }

  /** An argument by which an overload is chosen: not null, and no string in place of a number or a date. */
  distinctive(type: RoutineType, place: string): string {
    return this.value(type, 'in', place).replace(/ \| string$/, '');
  }

  /** As `nullable`, without the null. */
  value(type: RoutineType, direction: Direction, place: string): string {
    const { category, labels, sql } = type;
    const isInput = direction === 'in';
    if (labels) return this.#named(type, '', place, () => labels.map(stringLiteral).join(' | ') || 'never');
    switch (category) {
      case 'integer':
      case 'float':
        return 'number';
      case 'bigint':
        return isInput ? 'number | bigint | string' : this.#options.int8;
      case 'decimal':
        return isInput ? 'number | string' : 'string';
      case 'boolean':
        return 'boolean';
      case 'text':
        return 'string';
      case 'date':
        return isInput ? 'Date | string' : this.#options.dates === 'string' ? 'string' : 'Date';
      case 'bytes':
        return isInput ? 'Uint8Array' : 'Buffer';
      case 'cursor':
        return isInput ? 'string' : this.rows();
      case 'composite':
        return this.#composite(type, direction, place);
      case 'table':
        return `readonly ${this.#composite(type, direction, place)}[]`;
      case 'array':
        return `${isInput ? 'readonly ' : ''}(${this.#item(type.element as RoutineType, direction, place)})[]`;
      case 'other':
        return isInput ? 'string' : 'unknown';
      case 'any':
        return isInput && sql.endsWith('array') && !sql.endsWith('nonarray') ? 'readonly unknown[]' : 'unknown';
      case 'json':
        return 'unknown';
    }
  }

  #item(element: RoutineType, direction: Direction, place: string): string {
    return direction === 'out' && element.sql === 'numeric'
      ? `${this.#options.numericArrays} | null`
      : this.nullable(element, direction, place);
  }

  #composite(type: RoutineType, direction: Direction, place: string): string {
    const write = (): string => this.object(type.fields ?? [], direction, place);
    return type.name === undefined ? write() : this.#named(type, direction === 'in' ? 'Input' : '', place, write);
  }

  #named({ id, sql, name }: RoutineType, suffix: string, place: string, write: () => string): string {
    const key = JSON.stringify([id ?? sql, name ?? place, suffix]);
    let own = this.#names.get(key);
    if (own === undefined) {
      own = unique(pascalCase(name ?? place).replace(/^(?![A-Z])/, 'Type') + suffix, this.#taken);
      this.#names.set(key, own);
      const declaration = `export type ${own} = ${write()};`;
      this.declarations.push(declaration);
    }
    return own;
  }
}
