import { fileURLToPath } from 'node:url';
import { refusal } from '../../errors/millrace-error';
import type { NameReading } from '../foreign/translate';
import { nest, objectLayer, type Layer } from '../layers';
import { merge } from '../merge';
import type { Options, PoolOptions } from '../options';
import { readVariable } from '../pasted-text';
import { readRoutes } from '../routes';
import { SCHEMA } from '../schema';
import type { Environment } from '../settings';
import { readUrl } from '../url/url-layer';
import { describeValue, integer, isRecord, mayHoldPassword, readValue, text } from '../value-types';
import { readFileContent } from './file-formats';

export const FORMAT_VERSION = 1;

/** The settings that a config file can hold, which leaves out `logger` and `pool.onConnect`. */
export type FileOptions = Omit<Options<unknown>, 'logger' | 'pool' | 'url'> & {
  /** Where to connect: a URL, or a libpq or ADO.NET connection string. */
  readonly url?: string;
  /** The pool's sizes and times. */
  readonly pool?: Omit<PoolOptions, 'onConnect'>;
};

/**
 * Reads and checks a JSON, YAML or .properties file, by default the one that `MILLRACE_CONFIG` names. Returns what it
 * sets, fit for `createDataSource` and `reconfigure`. Throws a `config` error that names the file.
 */
export function loadConfig(path?: string | URL): FileOptions {
  if (path === undefined) {
    const named = readVariable(process.env, 'MILLRACE_CONFIG');
    if (!named) throw refusal('config', 'loadConfig() has no file to read. Pass a path, or set MILLRACE_CONFIG.');
    return nest(fileLayer(named, process.env, 'MILLRACE_CONFIG'));
  }
  const file = path instanceof URL && path.protocol === 'file:' ? fileURLToPath(path) : path;
  if (typeof file === 'string' && file !== '') return nest(fileLayer(file, process.env));
  throw refusal('config', `loadConfig() takes a path or a file: URL, not ${describeValue(path)}.`);
}

/** `namedBy` is the variable or flag that gave the path. How it read others' names is added to `readings`. */
export function fileLayer(path: string, env: Environment, namedBy?: string, readings: NameReading[] = []): Layer {
  const source = `the file ${mayHoldPassword(path) ? describeValue(path) : path}`;
  const label = namedBy ? `${source} (from ${namedBy})` : source;
  const content = readFileContent({ path, source, label }, env, readings);
  if (!isRecord(content)) {
    const found = content === undefined ? 'is empty' : 'holds no object';
    throw refusal('config', `Cannot use ${source}: it ${found}. Put the settings, if any, between { and }.`);
  }
  const { $schema = '', version = FORMAT_VERSION, ...options } = content;
  // First, as a newer format explains whatever else would be refused.
  checkVersion(version, source);
  readValue(text, $schema, `"$schema" from ${source}`);

  const layer = objectLayer(options, source, 'data source', readings);
  const routes = readRoutes(layer.get('routes'));
  for (const name of layer.keys()) {
    if (!SCHEMA.get(name)?.type.json) throw refusal('config', `"${name}" from ${source} can be set only in code.`);
  }
  // Run for their checks, so that a file is judged the same whatever overrides it.
  for (const owner of [{ layer }, ...routes]) {
    const url = owner.layer.get('url');
    if (url) readUrl(url);
  }
  merge([layer]);
  return layer;
}

function checkVersion(input: unknown, source: string): void {
  const version = integer(1, Infinity).parse(input);
  if (version === FORMAT_VERSION) return;
  if (version !== undefined) {
    const reason = `its format version ${version} is newer than ${FORMAT_VERSION}`;
    throw refusal('config', `Cannot use ${source}: ${reason}. Upgrade Millrace.`);
  }
  throw refusal('config', `"version" from ${source} must be ${FORMAT_VERSION}, not ${describeValue(input)}.`);
}
