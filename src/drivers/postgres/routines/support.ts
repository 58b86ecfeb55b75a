import { builtins } from 'pg-types';
import type { RoutineSupport, RoutineType } from '../../../contract/routines';
import { MillraceError } from '../../../errors/millrace-error';
import { quoteIdentifier } from '../sql/syntax';
import { findRoutines, listRoutines } from './catalog';
import { compileCall } from './compile';
import { isAmbiguous } from './obstacles';
import { categoryOf } from './type-catalog';
import { PostgresUserTypes } from './user-types';

/** No such routine, the wrong kind of routine, an ambiguous call, no such type. */
const STALE_CODES = new Set(['42883', '42809', '42725', '42704']);
const MALFORMED_RECORD = '22P02';
const OID_BY_CATEGORY = {
  integer: builtins.INT4,
  bigint: builtins.INT8,
  float: builtins.FLOAT8,
  boolean: builtins.BOOL,
  bytes: builtins.BYTEA,
  json: builtins.JSON,
};

function declareType(sql: string): RoutineType {
  if (sql.endsWith('[]')) return { sql, category: 'array', element: declareType(sql.slice(0, -2)) };
  const name = sql.toLowerCase().replace(/ ?\(.*\)/, '');
  const category = categoryOf(name);
  const dateOid = /tz$|with time/.test(name) ? builtins.TIMESTAMPTZ : builtins.TIMESTAMP;
  return { sql, category, id: category === 'date' ? dateOid : (OID_BY_CATEGORY as Record<string, number>)[category] };
}

export const postgresRoutines: RoutineSupport = {
  find: findRoutines,
  list: listRoutines,
  declareType,
  compile: compileCall,
  isAmbiguous,
  createUserTypeParser: (options, now) => new PostgresUserTypes(options, now),
  isStale(error: Error): boolean {
    if (!(error instanceof MillraceError)) return false;
    // Raised inside the routine, the same codes come with a context, and the routine has started.
    if (error.code === MALFORMED_RECORD)
      return error.routine === 'record_in' && /^(?:unnamed )?portal/.test(error.where ?? '');
    return STALE_CODES.has(error.code ?? '') && error.where === undefined;
  },
  readCursorsSql: (names) =>
    names
      .map(quoteIdentifier)
      .map((name) => `FETCH ALL FROM ${name}; CLOSE ${name}`)
      .join('; '),
};
