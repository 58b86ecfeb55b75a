import type { SourcedValue } from '../config/layers';
import { isRecord } from '../config/value-types';

/** The settings that bear on speed, and so are recorded for the tuner to start from. None of them is secret. */
export const RECORDED_SETTINGS: readonly string[] = [
  'pool.min',
  'pool.initial',
  'pool.max',
  'pool.growAfter',
  'pool.shrinkAfter',
  'pool.strategies',
  'prepareThreshold',
  'preparedStatementCacheQueries',
  'preparedStatementCacheSizeMiB',
  'reprepareAfter',
  'prepareBehindPooler',
  'pureFunctions',
  'safeSettings',
  'pipeline',
  'convoys',
  'isolation',
];

/**
 * Where a program got a setting, weakest first. 'default' is Millrace's or that of `millrace/pg`, 'code' takes in the
 * URL, and 'override' is a file that lists the setting in `overrideCode`.
 */
export const ORIGINS = ['default', 'file', 'code', 'override', 'variable'] as const;
export type Origin = (typeof ORIGINS)[number];

/** Settings by dotted name, under their origin. */
export type RecordedSettings = Partial<Record<Origin, Record<string, unknown>>>;

/** Leaves out what a file cannot hold: a strategy of the user's own. */
export function recordedSettings(values: ReadonlyMap<string, SourcedValue>): RecordedSettings {
  const recorded: RecordedSettings = {};
  const overriding = (values.get('overrideCode')?.value ?? []) as readonly string[];
  for (const name of RECORDED_SETTINGS) {
    const sourced = values.get(name);
    if (sourced?.value === undefined || (Array.isArray(sourced.value) && sourced.value.some(isCustomStrategy)))
      continue;
    (recorded[originOf(sourced, overriding.includes(name))] ??= {})[name] = sourced.value;
  }
  return recorded;
}

function isCustomStrategy(item: unknown): boolean {
  return typeof item !== 'string' && !(isRecord(item) && 'type' in item);
}

function originOf({ source }: SourcedValue, overridesCode: boolean): Origin {
  // A size that gave way to another has that one's name, in quotes, as its source.
  if (source.startsWith('"') || /defaults?$/.test(source)) return 'default';
  if (source.startsWith('the file')) return overridesCode ? 'override' : 'file';
  return /^MILLRACE_(?!URL\b)\w+$/.test(source) ? 'variable' : 'code';
}
