import { refusal } from '../errors/millrace-error';
import { didYouMean } from '../errors/suggest';
import type { ForeignName } from './foreign/names';
import { findForeignOption, POOL_OWNERS } from './foreign/options';
import type { NameReading } from './foreign/translate';
import { put, putForeign, type Layer } from './layers';
import { readVariable } from './pasted-text';
import { SCHEMA } from './schema';
import type { Environment } from './settings';

const PREFIX = 'MILLRACE_';
const FILE_VARIABLE = 'MILLRACE_CONFIG';
/** One name each says where to connect, as a front that connects by other means must know them all. */
const CONNECTION = ['url', 'host', 'port', 'user', 'password', 'database'];
const PATHS = new Map([...SCHEMA.keys()].map((path: string): [string, string] => [nameFor(path), path]));

function nameFor(path: string): string {
  return (
    PREFIX +
    path
      .replace('MiB', 'Mib')
      .replace(/\.|(?=[A-Z])/g, '_')
      .toUpperCase()
  );
}

/** The variable that sets `path`, unless text cannot hold its value. */
export function variableFor(path: string): string | undefined {
  const json = SCHEMA.get(path)?.type.json;
  return json && SCHEMA.get(path)?.only !== 'route' && json.type !== 'object' && json.type !== 'array'
    ? nameFor(path)
    : undefined;
}

/**
 * The settings in `MILLRACE_*` variables. Throws on a bad value, and on a name that is nearly a real one. How it read
 * the names of other libraries is added to `readings`.
 */
export function variableLayer(env: Environment, readings: NameReading[] = []): Layer {
  const layer: Layer = new Map();
  const others: [string, string][] = [];
  for (const [name, input] of ownVariables(env)) {
    const path = PATHS.get(name);
    if (path === undefined) others.push([name, input]);
    else if (variableFor(path)) put(layer, path, input, name);
    else throw refusal('config', `${name} is set, but a variable cannot hold "${path}". Put it in the options.`);
  }
  const source = 'the environment';
  for (const [name, input] of others) {
    const row = foreignRow(name);
    if (row?.means && CONNECTION.includes(row.means))
      throw refusal('config', `Unknown variable ${name}. Write ${nameFor(row.means)}.`);
    if (row) readings.push({ name, source, readAs: putForeign(layer, row, input, name, name) });
    else refuseNearMiss(name);
    // Other programs may share the prefix, but hardly these.
    if (!row && /^MILLRACE_(?:POOL_|TYPES_|SSL|TLS|PREPARE|QUERY_|CONNECT|PASS|DB_)/.test(name))
      readings.push({ name, source, readAs: 'no effect', warning: `${name} is ignored, as no setting has the name.` });
  }
  return layer;
}

/** The names of the `MILLRACE_*` variables that are set and mean nothing. */
export function unknownVariables(env: Environment): string[] {
  return [...ownVariables(env).keys()].filter((name: string): boolean => !PATHS.has(name) && !foreignRow(name));
}

function foreignRow(name: string): ForeignName | undefined {
  const key = name.slice(PREFIX.length);
  const row = findForeignOption(key) ?? findForeignOption(key.replace(/^(POOL|HIKARI)_/, '$1.'));
  // A driver's words, such as SERVICE and DEBUG, are as likely to be another program's.
  return row && (POOL_OWNERS.includes(row.owner) || SCHEMA.has(row.means ?? '')) ? row : undefined;
}

function ownVariables(env: Environment): Map<string, string> {
  const variables = new Map<string, string>();
  for (const name of Object.keys(env)) {
    const input = name.startsWith(PREFIX) && name !== FILE_VARIABLE ? readVariable(env, name) : undefined;
    if (input && !isServiceLink(name, input)) variables.set(name, input);
  }
  return variables;
}

/** What Kubernetes injects for a service called millrace, or millrace-anything. */
function isServiceLink(name: string, input: string): boolean {
  if (name.endsWith('_PORT') && /^(tcp|udp|sctp):\/\//.test(input)) return true;
  return /_SERVICE_(HOST$|PORT($|_))|_PORT_\d+_(TCP|UDP|SCTP)($|_)/.test(name);
}

function refuseNearMiss(name: string): void {
  // Compared without the prefix, which would make any two names look alike.
  const known = [...PATHS].filter(([, path]) => variableFor(path)).map(([variable]) => variable);
  const endings = [...known, FILE_VARIABLE].map((variable: string): string => variable.slice(PREFIX.length));
  const suggestion = didYouMean(name.slice(PREFIX.length), endings);
  if (suggestion) throw refusal('config', `Unknown variable ${name}.${suggestion.replace('"', `"${PREFIX}`)}`);
}
