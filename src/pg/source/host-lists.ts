import { PORT } from '../../config/schema';
import { parseUrl, type UrlHost } from '../../config/url/url';
import { readValue } from '../../config/value-types';
import { refusal } from '../../errors/millrace-error';

// Several hosts, written as for libpq. node-postgres has no such thing, and its URL parser refuses them.

export interface HostList {
  readonly hosts: readonly UrlHost[];
  /** How to choose among them. */
  readonly keywords: readonly [string, string][];
}

const URL_WITH_LIST = /^([a-z]+:\/\/(?:[^/?]*@)?)([^/?@,]*,[^/?@]*)((?:[/?].*)?)$/is;
/** Each with the variable that stands in for it. */
const KEYWORDS = {
  target_session_attrs: 'PGTARGETSESSIONATTRS',
  load_balance_hosts: 'PGLOADBALANCEHOSTS',
  targetServerType: '',
} as const;

/** As `parse`, but a list of hosts in the URL gives lists with commas in `host` and `port`. */
export function parseWithHostList(
  url: string,
  parse: (url: string) => Record<string, unknown>,
): Record<string, unknown> {
  const [, before, list, after] = URL_WITH_LIST.exec(url) ?? [];
  // The directory of a socket may have a comma in its name.
  if (list === undefined || /^%2f/i.test(list)) return parse(url);
  const { hosts } = parseUrl(`postgres://${list}`);
  const parts = parse(`${before}list${after}`);
  if (parts.host === 'list') parts.host = hosts.map(({ host }) => host).join();
  if (hosts.some(({ port }) => port !== undefined)) parts.port ||= hosts.map(({ port }) => port ?? '').join();
  return parts;
}

/** Undefined for one host. `port` has one port for all hosts, or one for each. */
export function readHostList(host: unknown, port: unknown, config: Record<string, unknown>): HostList | undefined {
  if (typeof host !== 'string' || host.startsWith('/') || !host.includes(',')) return undefined;
  const names = host.split(',');
  const ports = String(port).split(',');
  if (ports.length > 1 && ports.length !== names.length)
    throw refusal(
      'config',
      `There are ${ports.length} ports for ${names.length} hosts. Give one for all, or one for each.`,
    );
  return {
    hosts: names.map((name, index) => {
      const stated = ports[ports.length > 1 ? index : 0].trim();
      return { host: name.trim(), port: stated ? readValue(PORT, stated, 'Each port') : undefined };
    }),
    keywords: Object.entries(KEYWORDS).flatMap(([name, variable]): [string, string][] => {
      const value = config[name] || process.env[variable];
      return typeof value === 'string' && value ? [[name, value]] : [];
    }),
  };
}
