import { refusal } from '../errors/millrace-error';
import { placeholder, type SqlSyntax } from './syntax';

/** A table's name, or its schema and name. */
export type TableName = string | readonly string[];

/** The INSERT for one row of `columns`, which is what a bulk load does for each. */
export function insertFor(syntax: SqlSyntax, table: TableName, columns: readonly string[]): string {
  const names: unknown[] = [table, columns].flat();
  if (
    !Array.isArray(columns) ||
    columns.length === 0 ||
    !names.every((name) => typeof name === 'string' && /^[^\0]+$/.test(name))
  ) {
    throw refusal('usage', 'bulkLoad() takes a table, a list of column names, and rows.');
  }
  const quoted = (parts: readonly string[], separator: string): string =>
    parts.map((part) => syntax.quoteIdentifier(part)).join(separator);
  return `insert into ${quoted([table].flat(), '.')} (${quoted(columns, ', ')}) values (${columns.map((_, index) => placeholder(syntax, index + 1)).join(', ')})`;
}
