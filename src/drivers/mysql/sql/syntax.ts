import { lockTimeoutMark, type RowLock } from '../../../statements/lock';
import type { SqlSyntax } from '../../../statements/syntax';

/** Only this spelling takes NOWAIT and SKIP LOCKED on each product, and each skips the other's comment. */
const SHARE_ON_EITHER = '/*M! LOCK IN SHARE MODE */ /*!80001 FOR SHARE */';

export function quoteIdentifier(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

function lockClause({ mode, wait }: RowLock): string {
  const clause = mode === 'share' ? 'LOCK IN SHARE MODE' : 'FOR UPDATE';
  if (typeof wait === 'number') return `${clause} ${lockTimeoutMark(wait)}`;
  if (wait === 'wait') return clause;
  return `${mode === 'share' ? SHARE_ON_EITHER : clause} ${wait === 'nowait' ? 'NOWAIT' : 'SKIP LOCKED'}`;
}

export const mysqlSyntax: SqlSyntax = {
  placeholders: '?',
  dollarQuotes: false,
  nestedComments: false,
  nameQuote: '`',
  backslashEscapes: true,
  hashComments: true,
  quoteIdentifier,
  lockClause,
};
