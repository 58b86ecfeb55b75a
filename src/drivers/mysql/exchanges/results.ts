import type { QueryResult } from '../../../contract/result';
import type { Statement } from '../../../statements/statement';
import type { Exchange } from '../wire/exchange';
import { keysOf, keyText } from './generated-keys';

type Result = QueryResult<unknown>;

/** What the caller gets of a successful exchange. The server does not name commands, so they come from the text. */
export function resultOf(
  statement: Statement,
  values: readonly unknown[],
  { results, insertIds }: Pick<Exchange, 'results' | 'insertIds'>,
  keyStep: number,
): Result {
  if (results.length > 1) return combine(statement, results);
  const [result] = results;
  const { verb } = statement;
  result.command = verb === 'select' ? 'SELECT' : verb.toUpperCase();
  const insertId = insertIds?.[0];
  if (insertId !== undefined && (verb === 'insert' || verb === 'replace')) {
    const keys = keysOf(statement, keyText(insertId, statement, values), result.rowCount, keyStep);
    if (keys !== undefined) result.generatedKeys = keys;
  }
  return result;
}

function combine({ kind, effects }: Statement, all: Result[]): Result {
  // A CALL ends with a result of its own, which says nothing.
  const results = kind === 'routine' ? all.slice(0, -1) : all;
  const verbs = kind === 'routine' ? [] : effects.verbs;
  for (const [index, result] of results.entries()) {
    result.command =
      verbs.length === results.length ? verbs[index].toUpperCase() : result.fields.length > 0 ? 'SELECT' : '';
  }
  return { ...results[results.length - 1], ...(kind === 'routine' && { command: 'CALL' }), results };
}
