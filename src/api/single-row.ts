import type { QueryResult } from '../contract/result';
import { MillraceError } from '../errors/millrace-error';

/** The one row of `result`, or throws `no-rows` or `too-many-rows`. The statement has run, so neither is safe to retry. */
export function onlyRow<R>({ rows, fields }: QueryResult<R>, method: 'one' | 'maybeOne' | 'scalar'): R {
  if (rows.length === 1) return rows[0];
  if (rows.length > 1)
    throw new MillraceError(
      'too-many-rows',
      `The statement has run and gave ${rows.length} rows, but ${method}() takes no more than one. Narrow it, or use query().`,
    );
  const advice =
    fields.length === 0
      ? 'It has no columns either: have it return some, or use query().'
      : 'Where there may be none, use maybeOne().';
  throw new MillraceError('no-rows', `The statement has run and gave no row, but ${method}() needs one. ${advice}`);
}
