import { isDeepStrictEqual } from 'node:util';
import { refusal, type MillraceError } from '../errors/millrace-error';
import { didYouMean } from '../errors/suggest';
import type { ForeignName } from './foreign/names';
import { findForeignOption, foreignOptionNames, isForeignGroup } from './foreign/options';
import { translate, type NameReading } from './foreign/translate';
import { membersOf, refusePromise } from './given-object';
import { SCHEMA, type Setting } from './schema';
import { describeValue, isRecord, readValue } from './value-types';

export interface SourcedValue {
  readonly value: unknown;
  /** Where it came from, in words that fit after "from". */
  readonly source: string;
}

/** The checked values that one source gives, by dotted path. */
export type Layer = Map<string, SourcedValue>;

const GROUPS = new Set([...SCHEMA.keys()].flatMap((path: string): string[] => path.split('.').slice(0, -1)));

/** Checks an object of settings. How it read the names of other libraries is added to `readings`. */
export function objectLayer(
  options: unknown,
  source: string,
  place: Setting['only'] = 'data source',
  readings: NameReading[] = [],
): Layer {
  const layer: Layer = new Map();
  const foreign: [string, unknown][] = [];
  const addAll = (group: unknown, prefix: string): void => {
    const what = prefix ? `"${prefix.slice(0, -1)}" from ${source}` : `The settings from ${source}`;
    for (const [key, input] of membersOf(group, what, prefix)) {
      const path = prefix + key;
      if (input === undefined) continue;
      if (GROUPS.has(path) || (isForeignGroup(path) && isRecord(input))) addAll(input, `${path}.`);
      else if (!SCHEMA.has(path)) foreign.push([path, input]);
      else if (layer.has(path)) throw refusal('config', `"${path}" is given twice in ${source}.`);
      else put(layer, path, input, source, place);
    }
  };
  addAll(options, '');
  for (const [name, input] of foreign) {
    const row = findForeignOption(name);
    if (row === undefined) throw unknownSetting(name, source);
    const what = `"${name}" from ${source}`;
    readings.push({ name, source, readAs: putForeign(layer, row, input, what, `"${name}" in ${source}`, place) });
  }
  return layer;
}

/**
 * Adds the value of another library's name, and returns what it was read as. Throws a `config` error that starts with
 * `what` if it cannot be honoured, or if the layer has another value for the same setting.
 */
export function putForeign(
  layer: Layer,
  row: ForeignName,
  input: unknown,
  what: string,
  source: string,
  place: Setting['only'] = 'data source',
): string {
  const { entries, readAs } = translate(row, input, what);
  for (const [target, value] of entries) {
    const member = /^sessionSettings\.(.*)/.exec(target)?.[1];
    const path = member ? 'sessionSettings' : target === 'application_name' ? 'applicationName' : target;
    if (!SCHEMA.has(path)) throw refusal('config', `${what} is a parameter of the URL. Write ${path}=VALUE there.`);
    if (path === 'ssl' && (value === 'require' || value === 'no-verify'))
      throw refusal(
        'config',
        `${what} works only in a URL. For TLS with no check of the certificate, write sslmode: 'require'.`,
      );
    const earlier = layer.get(path);
    put(layer, path, member ? { ...(earlier?.value as object), [member]: value } : value, source, place);
    const pick = (sourced?: SourcedValue): unknown =>
      member ? (sourced?.value as Record<string, unknown> | undefined)?.[member] : sourced?.value;
    if (pick(earlier) !== undefined && !isDeepStrictEqual(pick(earlier), pick(layer.get(path))))
      throw refusal('config', `${what} means "${target}", which has another value from ${earlier?.source}. Keep one.`);
  }
  return readAs;
}

function unknownSetting(path: string, source: string): MillraceError {
  const lastPart = path.slice(path.lastIndexOf('.') + 1);
  const suggestion =
    didYouMean(path, [...SCHEMA.keys(), ...GROUPS]) ||
    didYouMean(lastPart, [...SCHEMA.keys(), ...foreignOptionNames()]);
  const advice =
    /data-?source(?:-?properties\.|\.[^.]*$)/i.test(path) && !/^spring\.datasource\.[^.]*$/.test(path)
      ? " Write a driver's property as a parameter of the URL."
      : suggestion;
  return refusal('config', `Unknown setting ${describeValue(path)} from ${source}.${advice}`);
}

/** Checks one value and adds it. Throws a `config` error that names `source`. */
export function put(
  layer: Layer,
  path: string,
  input: unknown,
  source: string,
  place: Setting['only'] = 'data source',
): void {
  const setting: Setting | undefined = SCHEMA.get(path);
  if (!setting) throw unknownSetting(path, source);
  if (setting.only && setting.only !== place) {
    throw refusal(
      'config',
      `"${path}" from ${source} can be set only ${setting.only === 'route' ? 'on a route' : 'for the whole data source'}.`,
    );
  }
  refusePromise(input, `"${path}" from ${source}`);
  layer.set(path, { value: readValue(setting.type, input, `"${path}" from ${source}`, setting.secret), source });
}

/** Dotted paths back into the shape of the options. */
export function nest(values: ReadonlyMap<string, SourcedValue>): Record<string, unknown> {
  const entries: [string, unknown][] = [];
  const groups = new Map<string, [string, unknown][]>();
  for (const [path, { value }] of values) {
    const [first, second] = path.split('.');
    if (second === undefined) entries.push([path, value]);
    else groups.set(first, [...(groups.get(first) ?? []), [second, value]]);
  }
  for (const [name, members] of groups) entries.push([name, Object.fromEntries(members)]);
  return Object.fromEntries(entries);
}
