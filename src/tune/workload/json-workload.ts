import { parseJsonc } from '../../config/files/jsonc';
import { objectLayer } from '../../config/layers';
import * as kinds from '../../config/value-types';
import { ORIGINS, RECORDED_SETTINGS, type RecordedSettings } from '../../record/recorded-settings';
import { SKIP_REASONS } from '../../record/visit';
import { MAX_CALLERS, WORKLOAD_VERSION } from '../../record/workload-text';
import { Place } from './place';
import { readValues } from './values';
import {
  MAX_ENTRIES,
  MAX_STEPS,
  type Pause,
  type Recorded,
  type Workload,
  type WorkloadQuery,
  type WorkloadStatement,
  type WorkloadTransaction,
} from './workload';

const MAX_WEIGHT = 1e15;
const TOP_KEYS = ['version', 'recorded', 'callers', 'seed', 'statements', 'transactions'];
const QUERY_KEYS = ['name', 'sql', 'values', 'generate', 'time', 'skip'];

export const WEIGHT: kinds.ValueType<number> = {
  expected: `a number above 0 and at most ${MAX_WEIGHT.toExponential()}`,
  parse: (input: unknown): number | undefined => kinds.decimal(Number.MIN_VALUE, MAX_WEIGHT).parse(input),
};

const WORDS: kinds.ValueType<string> = {
  expected: 'text that is not blank',
  parse: (input: unknown): string | undefined => (typeof input === 'string' && input.trim() ? input : undefined),
};

/** Reads a workload of either format version. `file` names it in errors. */
export function parseJsonWorkload(text: string, file: string): Workload {
  const top: Place = new Place(file);
  const content = parseJsonc(text, file);
  if (content === undefined) top.fail('is empty. It needs an object with "statements".');
  // First, as a newer format explains whatever else would be refused.
  const isFirstFormat = kinds.isRecord(content) && versionOf(content, top.at('version')) === 1;
  const { recorded, callers, seed = 1, statements, transactions } = top.object(content, TOP_KEYS);
  const isEmpty = (input: unknown): boolean => input === undefined || (Array.isArray(input) && input.length === 0);
  const onlyTransactions = isEmpty(statements) && !isEmpty(transactions);
  return {
    callers: top.at('callers').optional(kinds.integer(1, MAX_CALLERS), callers),
    seed: top.at('seed').read(kinds.integer(0, 2 ** 32 - 1), seed),
    statements: onlyTransactions
      ? []
      : readList(statements, top.at('statements'), MAX_ENTRIES, (entry, at) =>
          readStatement(entry, at, !isFirstFormat),
        ),
    transactions: isEmpty(transactions)
      ? []
      : readList(transactions, top.at('transactions'), MAX_ENTRIES, readTransaction),
    recorded: recorded === undefined ? undefined : readRecorded(recorded, top.at('recorded')),
    leavesWritesOut: !isFirstFormat,
  };
}

/** A file that states none is of version 1, unless it has a key that came later. */
function versionOf({ version: input, transactions, recorded }: Record<string, unknown>, place: Place): number {
  const version = input === undefined ? 1 : kinds.integer(1, Infinity).parse(input);
  if (version === undefined) place.fail(`must be 1 or ${WORKLOAD_VERSION}, not ${kinds.describeValue(input)}.`);
  if (version > WORKLOAD_VERSION)
    place.fail(`is ${version}, which is newer than ${WORKLOAD_VERSION}. Upgrade Millrace.`);
  return transactions === undefined && recorded === undefined ? version : WORKLOAD_VERSION;
}

function readList<Item>(input: unknown, place: Place, most: number, read: (entry: unknown, at: Place) => Item): Item[] {
  const entries = place.list(input);
  if (entries.length > most) place.fail(`has ${entries.length} entries; the limit is ${most}.`);
  return entries.map((entry, index) => read(entry, place.at(index)));
}

function readStatement(input: unknown, place: Place, hasTags: boolean): WorkloadStatement {
  const entry = place.object(input, [...QUERY_KEYS, 'weight']);
  return { ...readQuery(entry, place, hasTags), weight: weightOf(entry, place) };
}

function readTransaction(input: unknown, place: Place): WorkloadTransaction {
  const entry = place.object(input, ['name', 'weight', 'steps']);
  const steps = readList(entry.steps, place.at('steps'), MAX_STEPS, readStep);
  return { name: nameOf(entry, place) ?? place.path, weight: weightOf(entry, place), steps };
}

function readStep(input: unknown, place: Place): WorkloadQuery | Pause {
  const entry = place.object(typeof input === 'string' ? { sql: input } : input, [...QUERY_KEYS, 'overlaps', 'pause']);
  if (entry.pause === undefined) return readQuery(entry, place, true);
  if (Object.keys(entry).length > 1) place.fail('has "pause" beside other keys. Make the pause a step of its own.');
  return { pause: place.at('pause').read(kinds.optionalDuration, entry.pause) };
}

function readQuery(entry: Record<string, unknown>, place: Place, hasTags: boolean): WorkloadQuery {
  const name = nameOf(entry, place);
  return {
    name: name ?? place.path,
    label: `${place.path}${name === undefined ? '' : ` (${kinds.describeValue(name)})`} in ${place.file}`,
    ...readValues(entry, place, hasTags),
    sql: place.at('sql').read(WORDS, entry.sql),
    time: place.at('time').optional(kinds.optionalDuration, entry.time),
    overlaps: place.at('overlaps').optional(kinds.flag, entry.overlaps),
    skip: place.at('skip').optional(kinds.oneOf(...SKIP_REASONS), entry.skip),
  };
}

function nameOf({ name }: Record<string, unknown>, place: Place): string | undefined {
  return (name ?? '') === '' ? undefined : place.at('name').read(WORDS, name).trim();
}

function weightOf({ weight = 1 }: Record<string, unknown>, place: Place): number {
  return place.at('weight').read(WEIGHT, weight);
}

function readRecorded(input: unknown, place: Place): Recorded {
  const { system, peakConnections, settings } = place.object(input, [
    'at',
    'seconds',
    'system',
    'peakConnections',
    'settings',
  ]);
  return {
    system: place.at('system').optional(WORDS, system),
    peakConnections: place.at('peakConnections').optional(kinds.integer(1, Infinity), peakConnections),
    settings: readSettings(settings ?? {}, place.at('settings')),
  };
}

/** Only the settings that a recording holds, so that a workload file can never say where to connect. */
function readSettings(input: unknown, place: Place): RecordedSettings {
  const entries = Object.entries(place.object(input, ORIGINS)).map(([origin, values]) => {
    const layer = objectLayer(place.at(origin).object(values, RECORDED_SETTINGS), place.at(origin).label);
    return [origin, Object.fromEntries([...layer].map(([name, { value }]) => [name, value]))];
  });
  return Object.fromEntries(entries) as RecordedSettings;
}
