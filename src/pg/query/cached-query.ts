import * as globalTypes from 'pg-types';
import { NO_OPTIONS } from '../../config/check-options';
import type { TypeParser } from '../../config/options';
import type { Execution, ParserLookup } from '../../contract/execution';
import type { QueryResult } from '../../contract/result';
import { createExecution } from '../../dispatch/create-execution';
import { DATE_TYPES, FAST_CODECS, NUMERIC_ARRAY, parseRoundedNumerics } from '../../drivers/postgres/types/codecs';
import { MAX_PARAMETERS } from '../../drivers/postgres/types/parameters';
import { stockParsers } from '../../drivers/postgres/types/stock-parsers';
import type { Route } from '../../routing/route';
import type { Statement } from '../../statements/statement';
import { prepareValue } from '../lib/utils';
import type { CustomTypesConfig, QuerySpec } from '../types/queries';
import { isProtocolPatched } from './patches';
import Result from '../lib/result';

// How an ordinary query goes through the core: its statement cache, its decoders and, from a pool, its pipelining.

const NO_VALUES: unknown[] = [];
const COUNTED = new Set(['SELECT', 'INSERT', 'UPDATE', 'DELETE', 'MERGE', 'FETCH', 'MOVE', 'COPY']);
const STOCK = stockParsers();
const AS_TEXT = (globalTypes as CustomTypesConfig).getTypeParser(-1) as TypeParser;

/** The statement for `spec`, or undefined when only node-postgres' own sequence of messages gives its behaviour. */
export function cacheableStatement(route: Route, spec: QuerySpec, text: unknown): Statement | undefined {
  const { values } = spec;
  if (
    typeof text !== 'string' ||
    spec.rows ||
    spec.portal ||
    spec.binary ||
    Array.isArray(spec.types) ||
    text.includes('\0') ||
    isProtocolPatched()
  )
    return undefined;
  if (values && (!Array.isArray(values) || values.length > MAX_PARAMETERS)) return undefined;
  const statement = route.statements.get(text);
  if (!statement.isPlain && statement.effects.verbs.some((verb) => verb.startsWith('copy '))) return undefined;
  // The two protocols report a missing value, or several statements where one is allowed, in different words.
  return (isSimple(spec) ? statement.placeholderCount === 0 : statement.isPlain || (values?.length && !spec.name))
    ? statement
    : undefined;
}

/** Whether node-postgres sends it in the simple protocol. */
function isSimple({ values, name, queryMode }: QuerySpec): boolean {
  return !values?.length && !name && queryMode !== 'extended';
}

/** Throws what a value's `toPostgres` or `toJSON` throws. */
export function executionOf(route: Route, statement: Statement, spec: QuerySpec, parsers: ParserLookup): Execution {
  const values = spec.values || NO_VALUES;
  const options = spec.signal ? { signal: spec.signal } : NO_OPTIONS;
  const execution = createExecution(route, statement, values, options, { encoded: values.map(prepareValue) });
  const { isolation } = route.settings;
  if (isolation !== undefined) execution.mode = { isolation };
  execution.rowMode = spec.rowMode === 'array' ? 'array' : 'object';
  execution.promoteAtOnce = Boolean(spec.name);
  execution.allowsSimpleProtocol = isSimple(spec);
  execution.parsers = parsers;
  return execution;
}

/** The user's parser for each type, except where it is the stock one and the core's own reader gives the same. */
export function lookupIn(types: CustomTypesConfig): ParserLookup {
  return (oid, isoDates) => {
    const parser = types.getTypeParser(oid, 'text') as TypeParser;
    if (parser === AS_TEXT) return STOCK.has(oid) ? parser : undefined;
    if (parser !== STOCK.get(oid)) return parser;
    // The core's reader refuses the digits that node-postgres rounds.
    if (oid === NUMERIC_ARRAY) return parseRoundedNumerics;
    return FAST_CODECS.has(oid) && (isoDates || !DATE_TYPES.has(oid)) ? undefined : parser;
  };
}

/** Several statements give an array of results. */
export function toResult(
  outcome: QueryResult<unknown>,
  execution: Execution,
  types: CustomTypesConfig,
): Result | Result[] {
  if (outcome.results) return outcome.results.map((each) => toResult(each, execution, types) as Result);
  const result = new Result(execution.rowMode, types);
  const { command } = outcome;
  if (command !== '') result.command = command;
  if (COUNTED.has(command)) result.rowCount = outcome.rowCount;
  if (command === 'INSERT') result.oid = 0;
  result.rows = outcome.rows as never[];
  result.fields = outcome.fields.map((field) => ({
    name: field.name,
    tableID: field.tableID,
    columnID: field.columnID,
    dataTypeID: field.dataTypeID,
    dataTypeSize: field.dataTypeSize,
    dataTypeModifier: field.dataTypeModifier,
    format: 'text',
  }));
  return result;
}
