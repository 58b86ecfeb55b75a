import type { DataSourceInfo } from '../api/data-source';
import type { Configuration } from '../config/configuration';
import type { SourcedValue } from '../config/layers';
import { readVariable } from '../config/pasted-text';
import { SCHEMA } from '../config/schema';
import type { Environment } from '../config/settings';
import type { DatabaseUrl } from '../config/url/url';
import { partsOf } from '../config/url/url-layer';
import { isRecord, mayHoldPassword } from '../config/value-types';

const HIDDEN = '***';

/** `env`, noting in `read` each variable that is asked for and set. It shows what any driver takes from there. */
export function watchEnvironment(env: Environment, read: Map<string, string>): Environment {
  return new Proxy(env, {
    get(target: Environment, name: string): string | undefined {
      const value = readVariable(target, name);
      if (value) read.set(name, value);
      return target[name];
    },
  });
}

/** Each setting that has a value, fit to print. `read` has the variables that the driver took. */
export function effectiveSettings(
  configuration: Configuration,
  info: DataSourceInfo,
  read: ReadonlyMap<string, string>,
): Map<string, SourcedValue> {
  const { values, settings, urlSource } = configuration;
  const parts = partsOf(settings.url);
  const resolved: Readonly<Record<string, unknown>> = { host: info.host, port: info.port, database: info.database };
  const leftToDriver = (path: string): SourcedValue | undefined => {
    if (!parts.has(path)) return undefined;
    if (parts.get(path) !== undefined) return { value: parts.get(path), source: urlSource };
    // Any `ssl` implies a mode, which outranks a driver's variable.
    if (path === 'sslmode' && (settings.ssl ?? parts.get('ssl')) !== undefined) return undefined;
    const variable = [...read.keys()].find((name: string): boolean => name.endsWith(path.toUpperCase()));
    if (variable) return { value: read.get(variable), source: variable };
    return path in resolved ? { value: resolved[path], source: 'the default' } : undefined;
  };

  const shown = new Map<string, SourcedValue>();
  for (const [path, setting] of SCHEMA) {
    const found = values.get(path)?.value === undefined ? leftToDriver(path) : values.get(path);
    if (!found || !setting.type.json || setting.only === 'route' || path === 'routes') continue;
    const typed = typeof found.value === 'string' ? (setting.type.parse(found.value) ?? found.value) : found.value;
    const value = path === 'url' ? showUrl(settings.url) : hide(typed, setting.secret);
    shown.set(path, { value, source: found.source });
  }
  for (const route of configuration.routes) {
    const prefix = `routes.${route.name}`;
    shown.set(`${prefix}.when`, { value: route.when ?? 'by name', source: values.get('routes')?.source ?? '' });
    for (const [path, { value, source }] of route.layer) {
      const setting = SCHEMA.get(path);
      if (setting?.type.json)
        shown.set(`${prefix}.${path}`, {
          value: path === 'url' ? showUrl(route.settings.url) : hide(value, setting.secret),
          source,
        });
    }
  }
  return shown;
}

function hide(value: unknown, secret: boolean = false): unknown {
  // Free-form objects hold keys, passphrases and tokens under names that cannot be foreseen.
  if (isRecord(value)) return Object.fromEntries(Object.keys(value).map((key: string) => [key, HIDDEN]));
  if (typeof value === 'boolean') return value;
  return secret || (typeof value === 'string' && mayHoldPassword(value)) ? HIDDEN : value;
}

/** Rebuilt from its parts, since no pattern finds the password in every form of URL. */
function showUrl({ scheme, user = '', password, hosts, database = '', parameters }: DatabaseUrl): string {
  const login = encodeURIComponent(user) + (password === undefined ? '' : `:${HIDDEN}`);
  const addresses = hosts.map(
    ({ host, port }): string =>
      (host.includes(':') ? `[${host}]` : encodeURIComponent(host)) + (port === undefined ? '' : `:${port}`),
  );
  const query = [...parameters]
    .map(([name, value]): string => `${name}=${String(hide(value, /pass|pwd|secret|token|options/i.test(name)))}`)
    .join('&');
  return `${scheme}://${login && `${login}@`}${addresses.join(',')}/${database}${query && `?${query}`}`;
}
