import { lockTimeoutMark, type RowLock } from '../../../statements/lock';
import type { SqlSyntax } from '../../../statements/syntax';

export function quoteIdentifier(name: string): string {
  return `[${name.replaceAll(']', ']]')}]`;
}

/** UPDLOCK would let a share lock through, and HOLDLOCK cannot be combined with READPAST. */
function lockHint({ mode, wait }: RowLock): string {
  const waiting =
    typeof wait === 'number'
      ? ` ${lockTimeoutMark(wait)}`
      : { wait: '', nowait: ', NOWAIT', 'skip-locked': ', READPAST' }[wait];
  return `WITH (${mode === 'share' ? 'REPEATABLEREAD' : 'XLOCK'}, ROWLOCK${waiting})`;
}

/** An OUTPUT clause would give every key, but the server refuses one on a table with triggers. */
export const KEY_SUFFIX = '; SELECT CAST(SCOPE_IDENTITY() AS varchar(40)) AS [generated_key]';

export const sqlServerSyntax: SqlSyntax = {
  placeholders: '@p',
  dollarQuotes: false,
  nestedComments: true,
  nameQuote: '[',
  quoteIdentifier,
  lockHint,
};
