import { refusal } from '../errors/millrace-error';
import { didYouMean } from '../errors/suggest';
import type { NameReading } from './foreign/translate';
import { membersOf } from './given-object';
import { isolationLevel, type IsolationLevel } from './isolation';
import { objectLayer, type Layer, type SourcedValue } from './layers';
import type { DatabaseUrl } from './url/url';
import { readUrl, yieldToUrl } from './url/url-layer';
import { describeValue, flag, isRecord, readValue } from './value-types';

export interface RouteCondition {
  readonly isolation?: readonly IsolationLevel[];
  readonly readOnly?: boolean;
}

/** One entry of `routes`, checked. */
export interface RouteEntry {
  readonly name: string;
  readonly when: RouteCondition | undefined;
  /** What it sets itself. */
  readonly layer: Layer;
}

/** They describe the hosts that they were given with, so a route with hosts of its own does not inherit them. */
const HOST_SETTINGS = ['host', 'port', 'targetSessionAttrs', 'loadBalanceHosts'];
const HOST_PARAMETERS = ['host', 'port', 'target_session_attrs', 'targetServerType', 'load_balance_hosts'];

/** Checks the routes. How it read the names of other libraries is added to `readings`. */
export function readRoutes(routes: SourcedValue | undefined, readings: NameReading[] = []): RouteEntry[] {
  const names = new Set(['default']);
  return ((routes?.value ?? []) as unknown[]).map((route, index): RouteEntry => {
    const { name, when, ...options } = Object.fromEntries(
      membersOf(route, `Route ${index + 1} from ${routes?.source}`),
    );
    if (typeof name !== 'string' || !/^[\w.-]{1,64}$/.test(name) || names.has(name)) {
      throw refusal(
        'config',
        `Route ${index + 1} from ${routes?.source} needs a "name" of its own, of letters, digits, ".", "-" and "_", and not "default".`,
      );
    }
    names.add(name);
    const source = `the route "${name}" in ${routes?.source}`;
    const layer = objectLayer(options, source, 'route', readings);
    return { name, when: when === undefined ? undefined : readCondition(when, source), layer };
  });
}

function readCondition(when: unknown, source: string): RouteCondition {
  if (!isRecord(when)) throw refusal('config', `"when" from ${source} must be an object, not ${describeValue(when)}.`);
  const { isolation, readOnly, ...rest } = when;
  for (const key of Object.keys(rest))
    throw refusal(
      'config',
      `Unknown condition ${describeValue(key)} from ${source}.${didYouMean(key, ['isolation', 'readOnly'])}`,
    );
  if (isolation === undefined && readOnly === undefined)
    throw refusal('config', `"when" from ${source} needs "isolation" or "readOnly".`);
  return {
    isolation:
      isolation === undefined
        ? undefined
        : [isolation].flat().map((level) => readValue(isolationLevel, level, `"when.isolation" from ${source}`)),
    readOnly: readOnly === undefined ? undefined : readValue(flag, readOnly, `"when.readOnly" from ${source}`),
  };
}

/** A route's layers, weakest first, and its URL: its own, over whatever of the data source's it does not replace. */
export function inherit(
  { name, when, layer }: RouteEntry,
  parentLayers: readonly Layer[],
  parentUrl: DatabaseUrl,
): { layers: Layer[]; url: DatabaseUrl } {
  // A route for one level runs at that level, also when it is chosen by name.
  const implied = objectLayer(
    { isolation: when?.isolation?.length === 1 ? when.isolation[0] : undefined },
    `the condition of the route "${name}"`,
  );
  const typed = layer.get('url');
  if (typed === undefined && !layer.has('host')) return { layers: [...parentLayers, implied, layer], url: parentUrl };

  const own = typed && readUrl(typed);
  const [defaults, ...given] = parentLayers;
  const inherited = given.map((parent): Layer => {
    const kept = new Map([...parent].filter(([path]) => !HOST_SETTINGS.includes(path) || (path === 'port' && !own)));
    return own ? yieldToUrl(kept, own.url, own.layer) : kept;
  });
  const parameters = [...parentUrl.parameters].filter(([key]) => !HOST_PARAMETERS.includes(key));
  const url = own?.url ?? { ...parentUrl, parameters: new Map<string, string>() };
  const isSameUser = url.user === undefined || url.user === parentUrl.user;
  return {
    layers: [defaults, ...inherited, own?.layer ?? new Map<string, SourcedValue>(), implied, layer],
    url: {
      ...url,
      user: url.user ?? parentUrl.user,
      password: url.password ?? (isSameUser ? parentUrl.password : undefined),
      database: url.database ?? parentUrl.database,
      parameters: new Map([...parameters, ...url.parameters]),
    },
  };
}
