import { messageOf, refusal } from '../../errors/millrace-error';
import { translateParameters } from '../foreign/parameters';
import type { NameReading } from '../foreign/translate';
import { put, type Layer, type SourcedValue } from '../layers';
import { isRecord } from '../value-types';
import { parseUrl, type DatabaseUrl } from './url';

export interface UrlSettings {
  /** With only the parameters that are left for its driver, under the driver's names. */
  readonly url: DatabaseUrl;
  /** The parameters that are settings. */
  readonly layer: Layer;
  readonly source: string;
  /** How the parameters of other libraries were read. */
  readonly readings: readonly NameReading[];
}

/** Parses a URL and checks its parameters. An error says where the URL came from. */
export function readUrl(typed: SourcedValue): UrlSettings {
  let url: DatabaseUrl;
  try {
    url = parseUrl(typed.value as string);
  } catch (error) {
    throw refusal('config', `${messageOf(error)} It came from ${typed.source}.`);
  }
  const source = `the URL in ${typed.source}`;
  const layer: Layer = new Map();
  const { settings, parameters, readings } = translateParameters(url, source);
  for (const [path, { name, input }] of settings)
    put(layer, path, input, name === path ? source : `"${name}" in ${source}`);
  return { url: { ...url, parameters }, layer, source, readings };
}

/** What a URL says of the connection settings, by their paths. Undefined where it is silent. */
export function partsOf({ hosts, user, password, database, parameters }: DatabaseUrl): Map<string, string | undefined> {
  const listed = (values: (string | number | undefined)[]): string | undefined =>
    values.some(Boolean) ? values.join(',') : undefined;
  return new Map(
    Object.entries({
      host: parameters.get('host') || listed(hosts.map(({ host }) => host)),
      port: parameters.get('port') || listed(hosts.map(({ port }) => port)),
      user,
      password,
      database: parameters.get('dbname') || database,
      ssl: parameters.get('ssl') || undefined,
      sslmode: parameters.get('sslmode') || undefined,
      applicationName: parameters.get('application_name') || undefined,
    }),
  );
}

/** `weaker` without the connection settings that the URL states, as a driver takes any setting over the URL's parts. */
export function yieldToUrl(weaker: Layer, url: DatabaseUrl, fromUrl: Layer): Layer {
  const layer = new Map(weaker);
  for (const [path, part] of partsOf(url)) {
    if (part === undefined && !fromUrl.has(path)) continue;
    // `?ssl=true` agrees with TLS options, and dropping them would lose their CA.
    const agrees = path === 'ssl' && isRecord(weaker.get(path)?.value) && (part === 'true' || part === '1');
    if (!agrees) layer.delete(path);
  }
  const session = weaker.get('sessionSettings');
  if (session) {
    const kept = Object.entries(session.value as object).filter(([name]): boolean => !url.parameters.has(name));
    layer.set('sessionSettings', { ...session, value: Object.fromEntries(kept) });
  }
  return layer;
}
