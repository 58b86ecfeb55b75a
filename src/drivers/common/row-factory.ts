import type { RowMode } from '../../contract/execution';

const NO_ROWS: readonly unknown[] = [];

let generationAllowed = true;
let generated = 0;

/**
 * Compiles `body` as a function of `parameters`, or returns undefined where the process forbids code generation.
 * The body must be built from the library's own strings and numbers alone; names and values go in as arguments.
 */
export function generate<Compiled>(parameters: readonly string[], body: string): Compiled | undefined {
  if (!generationAllowed) return undefined;
  try {
    // V8 shares type feedback between functions with the same source. The number keeps each one monomorphic.
    // eslint-disable-next-line @typescript-eslint/no-implied-eval
    return new Function(...parameters, `"use strict"; /* ${++generated} */ ${body}`) as Compiled;
  } catch (error) {
    if (!(error instanceof EvalError)) throw error;
    generationAllowed = false;
    return undefined;
  }
}

/** A row with an own property for each name, `__proto__` included. Of columns with one name, the last wins. */
export function rowFromValues(names: readonly string[], values: readonly unknown[]): Record<string, unknown> {
  const row: Record<string, unknown> = {};
  for (let index = 0; index < names.length; index++) {
    const value = values[index];
    if (names[index] === '__proto__')
      Object.defineProperty(row, '__proto__', { value, enumerable: true, writable: true, configurable: true });
    else row[names[index]] = value;
  }
  return row;
}

/**
 * Code that declares `makeRow(v0, v1, ...)`, for a generated function with the parameter `names`. Names go in as
 * computed keys: they never become code, and a computed `__proto__` is an ordinary property.
 */
export function rowMakerCode(names: readonly string[], mode: RowMode): string {
  const each = (part: (index: number) => string): string =>
    names.map((_: string, index: number): string => part(index)).join('');
  const values = each((i: number): string => `v${i},`);
  if (mode === 'array') return `const makeRow = (${values}) => [${values}];`;
  const keys = each((i: number): string => `const k${i} = names[${i}];`);
  // Assignment would run the setter of an inherited name, or trip on a frozen one.
  if (names.some((name: string): boolean => name in Object.prototype)) {
    return `${keys} const makeRow = (${values}) => ({${each((i: number): string => `[k${i}]: v${i},`)}});`;
  }
  // V8 may decide that all objects from a literal are long-lived, which halves the speed of large results from then
  // on. It never does so for a constructor.
  return `${keys}
    function Row(${values}) { ${each((i: number): string => `this[k${i}] = v${i};`)} }
    Row.prototype = Object.prototype;
    const makeRow = (${values}) => new Row(${values});`;
}

/** Not a literal, whose arrays V8 may take to allocating in the old generation, where dead ones keep their rows alive. */
export function newList<Item>(): Item[] {
  return NO_ROWS.slice() as Item[];
}
