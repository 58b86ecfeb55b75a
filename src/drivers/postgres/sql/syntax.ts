import { lockTimeoutMark, type RowLock } from '../../../statements/lock';
import type { SqlSyntax } from '../../../statements/syntax';

export function quoteIdentifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

function lockClause({ mode, wait }: RowLock): string {
  const clause = mode === 'share' ? 'FOR SHARE' : 'FOR UPDATE';
  if (typeof wait === 'number') return `${clause} ${lockTimeoutMark(wait)}`;
  return clause + { wait: '', nowait: ' NOWAIT', 'skip-locked': ' SKIP LOCKED' }[wait];
}

/** SQL written for several databases states these for SQL Server. PostgreSQL lacks them, or means something else. */
const SQL_SERVER_TYPE =
  /^(?:bit|(?:nvarchar|nchar|ntext|(?:var)?binary|image|tinyint|(?:small)?money|(?:small)?datetime|datetime2|datetimeoffset|uniqueidentifier|sql_variant|sysname)(?:\(.*\))?)$/;
const SIZED_TEXT = /^(?:(varchar|char(?:acter)? varying)|char|character|bpchar)(?:\(\w+\))?(?=$|\[)/;

/** Text is cast without its length, to which the server would cut it without a word. */
function castType(stated: string): string | undefined {
  if (SQL_SERVER_TYPE.test(stated)) return undefined;
  return stated.replace(SIZED_TEXT, (_, varying?: string) => (varying ? 'varchar' : 'bpchar'));
}

export const postgresSyntax: SqlSyntax = {
  placeholders: '$',
  dollarQuotes: true,
  nestedComments: true,
  quoteIdentifier,
  castType,
  lockClause,
};
