import type { QueryResult } from '../contract/result';
import { refusal } from '../errors/millrace-error';
import type { Route } from '../routing/route';
import { scan } from '../statements/scanner';
import type { Statement } from '../statements/statement';

/** The INSERT, made to return its key where the database does not report one by itself. */
export function askingForKey({ dialect, statements }: Route, statement: Statement, column: string): Statement {
  if (statement.verb !== 'insert' || !statement.isPlain)
    throw refusal('usage', 'The option "generatedKey" takes a single INSERT.');
  if (dialect.keySuffix === undefined) return statement;
  // A trailing semicolon or comment would cut the suffix off.
  let end = 0;
  scan(statement.text, dialect.syntax, (type, start, tokenEnd) => {
    if (type !== 'symbol' || statement.text[start] !== ';') end = tokenEnd;
  });
  return statements.get(statement.text.slice(0, end) + dialect.keySuffix(column));
}

/** Moves the keys that `askingForKey` asked for from the rows to `generatedKeys`. */
export function takeKeys<Result extends QueryResult<unknown>>(result: Result): Result {
  const fromRows = result.rows.map((row) => Object.values(row as object)[0] as string | number | bigint | null);
  const generatedKeys = result.generatedKeys ?? fromRows.filter((key) => key !== null).map(String);
  return { ...result, rows: [], fields: [], generatedKeys };
}
