import { scan, type TokenType } from '../../../statements/scanner';
import { sqlServerSyntax } from '../sql/syntax';

/** The parts of a table type's name, as the wire takes them: without brackets. */
export function parseTableName(sql: string): { schema: string; name: string } {
  const parts: string[] = [];
  scan(sql, sqlServerSyntax, (type: TokenType, start: number, end: number): void => {
    if (type === 'quoted') parts.push(sql.slice(start + 1, end - 1).replaceAll(']]', ']'));
    else if (type === 'word') parts.push(sql.slice(start, end));
  });
  return { schema: parts.at(-2) ?? '', name: parts[parts.length - 1] };
}
