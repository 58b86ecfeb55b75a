// What Spring adds to YAML and .properties files: sections for other things, profiles, placeholders, driver properties.
import { refusal } from '../../errors/millrace-error';
import { findForeignOption } from '../foreign/options';
import { NO_EFFECT, settingLike, type NameReading } from '../foreign/translate';
import { readVariable } from '../pasted-text';
import type { Environment } from '../settings';
import { describeValue } from '../value-types';
import type { FlatEntry } from './flat-settings';

const OWN_PREFIX = /^millrace\./i;
const PROFILE = /^spring\.(?:config\.activate\.|profiles(?:$|\[))/;
const DRIVER_PROPERTY = /^(?:(?:spring\.datasource\.)?(?:hikari\.)?data-?source-?properties|dataSource)\.(.+)$/i;
const PLACEHOLDER = /\\\$\{|\$\{([\w.-]+)(?::((?:[^{}]|\{[^{}]*\})*))?\}/g;
/** In characters, with each placeholder counted as at least `MIN_COST`. */
const MAX_EXPANDED = 1024 * 1024;
const MIN_COST = 100;
const MAX_DEPTH = 10;

/** The entries that are settings, with `${NAME:default}` filled in. The sections that it skips are added to `readings`. */
export function settingsAmong(
  documents: readonly (readonly FlatEntry[])[],
  env: Environment,
  source: string,
  readings: NameReading[],
): FlatEntry[] {
  const all = documents.flat();
  const isShared = all.some(([key]) => /^(?:spring|millrace)\./i.test(key));
  const isWanted = ([key]: FlatEntry): boolean => !isShared || isForMillrace(key);
  const hasProfile = (entries: readonly FlatEntry[]): boolean => entries.some(([key]) => PROFILE.test(key));
  if (documents.some((entries) => hasProfile(entries) && entries.some(isWanted)))
    throw refusal(
      'config',
      `Cannot use ${source}: a Spring profile has database settings. Give each profile its own file.`,
    );
  const wanted = all.filter(isWanted);
  if (wanted.length === 0) {
    const reason = isShared ? 'has nothing under "spring.datasource" or "millrace"' : 'is empty';
    throw refusal('config', `Cannot use ${source}: it ${reason}.`);
  }
  const skipped = all
    .filter((entry) => !isWanted(entry))
    .map(([key]) => /^(?:spring\.)?[\w-]*(?=[.[])|^/.exec(key)?.[0]);
  for (const section of new Set(skipped))
    readings.push({
      name: section ? `${section}.*` : 'keys at the top',
      source,
      readAs: `${NO_EFFECT}: not for a data source`,
    });

  const expand = expander(new Map(documents.filter((entries) => !hasProfile(entries)).flat()), env, source);
  const filled = wanted.map(([key, value]): FlatEntry => [
    key.replace(OWN_PREFIX, ''),
    typeof value === 'string' ? expand(key, value) : value,
  ]);
  return withPropertiesInUrl(filled, source, readings);
}

/** In a file that is shared with an application, a plain word such as `port` is the application's. */
function isForMillrace(key: string): boolean {
  if (OWN_PREFIX.test(key) || /^(?:spring\.datasource|flexy\.pool)\./i.test(key)) return true;
  return /[.A-Z]/.test(settingLike(key) ?? '');
}

/** A placeholder takes the variable of its name, else the file's key of that name, else its default. */
function expander(
  keys: ReadonlyMap<string, FlatEntry[1]>,
  env: Environment,
  source: string,
): (key: string, text: string) => string {
  let expanded = 0;
  const expand = (key: string, text: string, depth: number = 0): string =>
    text.replace(PLACEHOLDER, (whole: string, name: string | undefined, fallback: string | undefined): string => {
      if (name === undefined) return '${';
      const what = `${describeValue(key)} from ${source}`;
      expanded += Math.max(MIN_COST, keys.get(name)?.length ?? 0);
      if (depth > MAX_DEPTH || expanded > MAX_EXPANDED)
        throw refusal('config', `${what} has placeholders that refer to each other without end.`);
      const variable = [name, name.toUpperCase().replace(/[.-]/g, '_')].find((each) => typeof env[each] === 'string');
      if (variable !== undefined) return readVariable(env, variable) ?? '';
      const value = keys.get(name) ?? fallback;
      if (typeof value === 'string') return expand(key, value, depth + 1);
      // Inside a longer text it may be a piece of a password.
      const missing = whole === text || /^[A-Z]+(?:_[A-Z\d]+)+$/.test(name) ? `the variable ${name}` : 'a variable';
      throw refusal(
        'config',
        `${what} needs ${missing}, which is not set. Set it, or write a default: \${NAME:default}.`,
      );
    });
  return expand;
}

/** HikariCP hands `dataSource.*` to the driver, as if the URL had them. */
function withPropertiesInUrl(entries: readonly FlatEntry[], source: string, readings: NameReading[]): FlatEntry[] {
  const urlAt = entries.findIndex(([key]) => key === 'url' || findForeignOption(key)?.means === 'url');
  let url = entries[urlAt]?.[1];
  if (typeof url !== 'string' || !url.includes('://')) return [...entries];
  const kept: FlatEntry[] = [];
  for (const [index, entry] of entries.entries()) {
    const [key, value] = entry;
    const name = DRIVER_PROPERTY.exec(key)?.[1];
    if (index === urlAt) continue;
    if (
      name === undefined ||
      typeof value !== 'string' ||
      /^(?:url|user|password)$/.test(name) ||
      /^datasource\./.test(key)
    ) {
      kept.push(entry);
      continue;
    }
    url += /^(?:jdbc:)?(?:sqlserver|mssql):[^?@]*(?:;|$)/i.test(url)
      ? `;${name}={${value.replaceAll('}', '}}')}}`
      : `${url.includes('?') ? '&' : '?'}${encodeURIComponent(name)}=${encodeURIComponent(value)}`;
    readings.push({ name: key, source, readAs: `the URL's parameter ${name}` });
  }
  return [[entries[urlAt][0], url], ...kept];
}
