import type { Database } from '../databases/database';
import type { Scope } from '../harness/scope';

export interface TourContext {
  readonly database: Database;
  /** For whatever must be closed even if the stop fails or is interrupted. */
  readonly scope: Scope;
}

/** One feature, shown live. A stop makes its own data source and tables, so it depends on no other stop. */
export interface Stop {
  readonly title: string;
  /** Runs on every database, not only on PostgreSQL. */
  readonly portable?: boolean;
  run(context: TourContext): Promise<void>;
}

/** Prints an indented paragraph. */
export function say(...lines: string[]): void {
  console.log(`${lines.map((line) => `  ${line}`).join('\n')}\n`);
}

/** Prints a block that is already laid out. */
export function show(block: string): void {
  console.log(`${block.replace(/^/gm, '  ')}\n`);
}

/** Breaks text that came from elsewhere into lines as long as the tour's own. */
export function wrap(text: string): string[] {
  return text.match(/\S.{0,99}(?=\s|$)|\S+/g) ?? [];
}
