import { listAt, nameOf, tokensOf, type Token } from './plain-insert';

/** A table's AUTO_INCREMENT column. */
export interface KeyColumn {
  /** In lower case. */
  readonly name: string;
  /** Among the columns that an INSERT without a list gives values to, or -1. */
  readonly position: number;
}

export interface TableDefinition {
  readonly key: KeyColumn | undefined;
}

/** What begins an item of a table's definition that is no column. */
const NOT_COLUMNS: ReadonlySet<string> = new Set(
  'primary unique key index constraint check foreign fulltext spatial vector period'.split(' '),
);

/** Reads what SHOW CREATE TABLE gave. Undefined for a view, and for any engine but InnoDB, which may not roll back. */
export function readDefinition(text: string): TableDefinition | undefined {
  const tokens = tokensOf(text);
  const open = tokens.findIndex((token) => token.text === '(');
  const { items, next } = listAt(tokens, open);
  const isInnodb = ['engine', '=', 'innodb'].every((word, index) => tokens[next + index]?.text === word);
  if (!isInnodb || !tokens.slice(1, 3).some((token) => token.text === 'table')) return undefined;

  const has = (column: Token[], word: string): boolean => column.slice(1).some((token) => token.text === word);
  const columns = items.filter(([first]) => !NOT_COLUMNS.has(first.text));
  const key = columns.find((column) => has(column, 'auto_increment'));
  const visible = columns.filter((column) => !has(column, 'invisible'));
  return { key: key && { name: nameOf(key[0]), position: visible.indexOf(key) } };
}
