import { refusal } from '../errors/millrace-error';
import { didYouMean } from '../errors/suggest';
import { isRecord, readArgument, type ValueType } from './value-types';

/** Options after checking: times are milliseconds. */
export type Checked<Options> = { readonly [Name in keyof Options]: Name extends 'timeout' ? number : Options[Name] };

export type Checks<Options> = { readonly [Name in keyof Options]-?: ValueType };

/** What `checkOptions` gives when there were none. */
export const NO_OPTIONS = Object.freeze({});

/** What Spring, JDBC and other Node libraries call an option, and its name here. */
const OTHER_NAMES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    isolation: ['isolationLevel', 'transactionIsolation'],
    propagation: ['propagationBehavior'],
    readOnly: ['accessMode'],
    rollbackFor: ['rollbackOn', 'rollbackForClassName'],
    noRollbackFor: ['dontRollbackOn', 'noRollbackForClassName'],
    retries: ['maxRetries'],
    timeout: ['timeoutString', 'queryTimeout', 'query_timeout', 'statement_timeout', 'requestTimeout'],
    signal: ['abortSignal'],
    rowMode: ['rowsAsArray'],
    fetchSize: ['batchSize', 'highWaterMark'],
  }).flatMap(([ours, others]) => others.map((other): [string, string] => [other, ours])),
);

/** Checks the options of one call. A misspelt one is refused: ignoring `timeOut` would drop a guarantee without a word. */
export function checkOptions<Options extends object>(
  given: Options | undefined,
  checks: Checks<NoInfer<Options>>,
): Checked<Options> {
  if (given === undefined || given === null) return NO_OPTIONS as Checked<Options>;
  if (!isRecord(given)) throw refusal('usage', 'The options must be an object.');
  const types: Readonly<Record<string, ValueType>> = checks;
  const checked: Record<string, unknown> = {};
  for (const name in given) {
    if (!Object.hasOwn(types, name)) throw refusal('usage', `Unknown option "${name}".${pointerFor(name, types)}`);
    if (given[name] !== undefined) checked[name] = readArgument(types[name], given[name], name);
  }
  return checked as Checked<Options>;
}

function pointerFor(name: string, types: Readonly<Record<string, ValueType>>): string {
  const ours = OTHER_NAMES.get(name);
  if (ours !== undefined && Object.hasOwn(types, ours)) return ` Here it is "${ours}".`;
  return didYouMean(name, Object.keys(types));
}
