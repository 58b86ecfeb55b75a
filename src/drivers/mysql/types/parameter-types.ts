import { BINARY_COLLATION, TYPE, type ColumnDefinition } from './columns';
import { widthOf, type Value } from './parameters';

// From 8.0.22 on, MySQL gives each parameter a type when it prepares a statement (check_parameter_types in
// sql_prepare.cc). A string is then cast to that type, whatever it is. A number that does not suit it makes the server
// prepare again with the number's own type, which it keeps, and to which it casts the strings of later runs.

/**
 * 'fits': the values give what their literals would. 'other-kinds': they would on a new handle, but this one has run
 * with other kinds of value. 'cast': on any handle, the server would cast one of them.
 */
export type Fit = 'fits' | 'other-kinds' | 'cast';

type Kind = 'integer' | 'unsigned' | 'decimal' | 'double' | 'string' | 'date' | 'bytes' | 'null';
type Derived = 'integer' | 'fraction' | 'text' | 'binary' | 'datetime' | 'json' | 'other';

/** What the text shows of where each placeholder stands. */
export interface Positions {
  /** It is a whole value, compared or stored, and no operand or argument. */
  readonly standsAlone: readonly boolean[];
  /** Such values are stored, and not compared. */
  readonly isInsert: boolean;
  /** A procedure's arguments are cast to its parameters' types in any case. */
  readonly isCall: boolean;
}

const DERIVED = new Map<number, Derived>([
  [TYPE.bigint, 'integer'],
  [TYPE.decimal, 'fraction'],
  [TYPE.double, 'fraction'],
  [TYPE.datetime, 'datetime'],
  [TYPE.timestamp, 'datetime'],
  [TYPE.json, 'json'],
  [TYPE.varchar, 'text'],
  [TYPE.text, 'text'],
]);

/** The types that the server has given one handle's parameters, and the kinds of value that the handle has run with. */
export class ParameterTypes {
  /** Runs in a row that had other kinds. */
  misses = 0;
  readonly #derived: Derived[];
  readonly #kinds: (Kind | undefined)[];
  readonly #positions: Positions;

  constructor(definitions: readonly ColumnDefinition[], positions: Positions) {
    this.#derived = definitions.map(derivedOf);
    this.#kinds = definitions.map(() => undefined);
    this.#positions = positions;
  }

  /** Values that fit settle the kinds for all later runs. */
  fit(values: readonly Value[]): Fit {
    const kinds = this.#kinds;
    let fit: Fit = 'fits';
    let isSettled = true;
    for (let index = 0; index < kinds.length; index++) {
      const kind = this.#kindAt(values, index);
      if (kind === undefined || kind === kinds[index]) continue;
      if (this.#isCast(kind, index)) return 'cast';
      if (kinds[index] !== undefined) fit = 'other-kinds';
      isSettled = false;
    }
    if (fit !== 'fits') return fit;
    if (!isSettled) for (let index = 0; index < kinds.length; index++) kinds[index] ??= this.#kindAt(values, index);
    this.misses = 0;
    return fit;
  }

  /** NULL suits any type. But in an expression it lets the server take the type from a neighbour, so there it is a kind. */
  #kindAt(values: readonly Value[], index: number): Kind | undefined {
    const kind = kindOf(values[index]);
    return kind === 'null' && (this.#positions.standsAlone[index] || this.#positions.isCall) ? undefined : kind;
  }

  #isCast(kind: Kind, index: number): boolean {
    const { standsAlone, isInsert, isCall } = this.#positions;
    const derived = this.#derived[index];
    if (isCall) return false;
    switch (kind) {
      case 'null':
        return false;
      case 'bytes':
        return derived !== 'binary';
      case 'string':
        return (
          derived !== 'text' && !(standsAlone[index] && (derived === 'binary' || (derived === 'json' && isInsert)))
        );
      case 'date':
        return derived !== 'text' && !(standsAlone[index] && derived === 'datetime');
      default:
        // In an expression, a number that is widened to a fraction gives the result another type.
        return derived !== 'integer' && derived !== 'text' && !(standsAlone[index] && derived === 'fraction');
    }
  }
}

function derivedOf({ type, collation }: ColumnDefinition): Derived {
  const derived = DERIVED.get(type) ?? 'other';
  return derived === 'text' && collation === BINARY_COLLATION ? 'binary' : derived;
}

/** As `executeRequest` sends it. */
function kindOf(value: Value | undefined): Kind {
  if (typeof value === 'string') return 'string';
  if (typeof value === 'number') return Number.isSafeInteger(value) ? 'integer' : 'double';
  if (typeof value === 'bigint') return widthOf(value);
  if (value === null || value === undefined) return 'null';
  return Buffer.isBuffer(value) ? 'bytes' : 'date';
}
