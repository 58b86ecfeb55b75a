import type { RowShape } from '../types/row-shape';

/** The server numbers what users create from here on. */
export const FIRST_USER_OID: number = 16_384;

/** One Parse under a name, and what it was read under. */
export class NamedStatement {
  /** The server has answered its Parse. */
  confirmed = false;
  /** Its columns are known; `shape` is then undefined if it has none. */
  described = false;
  shape: RowShape | undefined = undefined;
  parameterTypes: readonly number[] | undefined = undefined;
  /** A parameter or a column has a type such as an enum, which migrations replace with a new one. */
  hasUserTypes = false;
  /** Its first run was refused before the server had described it, so nothing is known to check a value by. */
  needsRenewal = false;
  /** Executions sent under the name. */
  runs = 0;
  /** Executions in a row that went unnamed because the session's context was another. */
  missed = 0;
  /** Behind a pooler, what its Parse adds to the text. */
  comment = '';

  /** `generation` has risen with each change that is never undone, and `contextKey` tells the others apart. `isRenewal`: it replaces one that was only too old. */
  constructor(
    readonly name: string,
    readonly parsedAt: number,
    readonly generation: number,
    public contextKey: string,
    readonly isRenewal: boolean,
  ) {}

  describe(shape: RowShape | undefined): void {
    const types = [...(this.parameterTypes ?? []), ...(shape?.fields.map(({ dataTypeID }) => dataTypeID) ?? [])];
    this.described = true;
    this.shape = shape;
    this.hasUserTypes = types.some((type) => type >= FIRST_USER_OID);
  }
}
