import { isIPv6 } from 'node:net';
import { refusal } from '../../errors/millrace-error';
import { unquote } from '../pasted-text';
import { statesPassword } from '../value-types';
import { isDotNetString, parseDotNetString } from './dotnet-string';
import { parseKeywordString } from './keyword-string';
import { parseProperties, takeProperty } from './semicolon-url';
import { malformed, parsePort, type DatabaseUrl, type UrlHost } from './url-parts';

export type { DatabaseUrl, UrlHost };

const MAX_LENGTH = 100_000;
/** What is copied along with a URL: the name of its variable, or the command that a hosting service shows. */
const LEAD_IN = /^(?:(?:export +)?(?:[A-Z\d]+_)*(?:UR[LI]|STRING) ?= ?|psql +(?=["']|postgres))/;
/** A quoted value, and the comment that a .env file has after it. */
const WITH_COMMENT = /^("[^"]*"|'[^']*')\s+#.*$/s;
/** Switches that are on when they stand without a value. */
const TLS_SWITCH = /^(?:ssl|useSSL|requireSSL|encrypt)$/i;

/**
 * Splits a URL, a libpq string or an ADO.NET string. `URL` cannot: it refuses host lists and the `jdbc:` forms, and
 * puts its input, password included, into its error. No error here quotes any part of the input.
 */
export function parseUrl(input: string): DatabaseUrl {
  if (input.length > MAX_LENGTH) throw malformed(`it is longer than the limit of ${MAX_LENGTH} characters`);
  const url = split(unquote(unquote(input).replace(LEAD_IN, '').replace(WITH_COMMENT, '$1')));
  // After a wrong separator the password is part of a name, which DNS, the server's log and errors would all repeat.
  const names = [
    ...url.hosts.map(({ host }: UrlHost): string => host),
    url.user,
    url.database,
    ...['host', 'user', 'dbname'].map((name: string): string | undefined => url.parameters.get(name)),
  ];
  if (names.some((name: string | undefined): boolean => statesPassword(name ?? '')))
    throw malformed('"password=" is inside a host, user or database name; check the "?", "&" or ";" before it');
  return url;
}

function split(url: string): DatabaseUrl {
  if (url.startsWith('/')) return parseSocketPath(url);
  if (/^[\w .]+=/.test(url)) return (isDotNetString(url) ? parseDotNetString : parseKeywordString)(withoutNul(url));
  refuseOtherKinds(url);
  const withProperties = /^(jdbc:)?(?:sqlserver|mssql):\/\/([^;@/?]*);(.*)$/is.exec(url);
  if (withProperties) return parseSemicolonUrl(withProperties[1] !== undefined, withProperties[2], withProperties[3]);
  const match = /^(jdbc:)?([a-z][a-z0-9+]*):(\/\/)?([^?]*)(?:\?(.*))?$/is.exec(url);
  if (!match) throw malformed(whyNoScheme(url));
  const [, jdbc, typedScheme, slashes, rest, query = ''] = match;
  const scheme = typedScheme.toLowerCase();
  const parameters = parseQuery(query);
  // As pgjdbc reads it.
  if (jdbc && parameters.get('ssl') === '') parameters.set('ssl', 'true');
  const mayHideSecret = /@|password[^=]/i.test(query) || statesPassword(query.slice(0, query.lastIndexOf('&') + 1));
  if (scheme === 'socket') return { ...parseSocketUrl(rest, parameters), mayHideSecret };
  if (!slashes && (!jdbc || rest.includes('@'))) throw malformed('"//" is missing after the scheme');
  const base = { scheme, jdbc: jdbc !== undefined, parameters, mayHideSecret };
  if (!slashes) return { ...base, hosts: [], database: decode(rest.replace(/^\//, '')) || undefined };

  const slash = rest.indexOf('/');
  const authority = slash < 0 ? rest : rest.slice(0, slash);
  const path = slash < 0 ? '' : rest.slice(slash + 1);
  // Otherwise the first half of a password would be taken for a host, and reach DNS and error messages.
  if (path.includes('@')) throw malformed('it has "@" after the host; write "/" as %2F and "@" as %40');
  if (/\s#|"$/.test(path)) throw malformed('a comment or a lone quote follows the database name; remove it');
  const at = authority.lastIndexOf('@');
  const hostList = authority.slice(at + 1);
  return {
    ...base,
    ...parseCredentials(authority.slice(0, Math.max(at, 0))),
    hosts: hostList === '' ? [] : hostList.split(',').map(parseHost),
    database: decode(path) || undefined,
  };
}

/** URLs that look like a database's, and would otherwise be misread or refused for the wrong reason. */
function refuseOtherKinds(url: string): void {
  if (/^prisma(?:\+postgres)?:/i.test(url))
    throw refusal('config', "The URL is for Prisma's HTTP service. Use the database's direct postgres:// URL.");
  if (/^(?:r2dbc|jdbc:[\w-]+):[\w:.-]*:\/\//i.test(url))
    throw malformed('it has more than one scheme; start it with postgres://, mysql:// or sqlserver://');
}

function whyNoScheme(url: string): string {
  if (url === '') return 'it is empty';
  if (/^["'`“‘]/.test(url)) return 'it starts with a quote, and does not end with the same one';
  if (/^(?:\$[{(\w]|%\w+%)/.test(url))
    return "it starts with a variable's name, which nothing has replaced by its value";
  if (/\.(?:jsonc?|ya?ml|properties)$/i.test(url))
    return 'it names a file; read that with loadConfig() or MILLRACE_CONFIG';
  return 'it does not start with a scheme, as in postgres://user@host/database';
}

function parseCredentials(credentials: string): { user?: string; password?: string } {
  const colon = credentials.indexOf(':');
  if (colon < 0) return { user: decode(credentials) || undefined };
  return {
    user: decode(credentials.slice(0, colon)) || undefined,
    password: decode(credentials.slice(colon + 1)) || undefined,
  };
}

function parseHost(part: string): UrlHost {
  const match = /^(?:\[([^\]]+)\]|([^:[\]]*))(?::(.*))?$/s.exec(part.trim());
  if (!match) throw malformed('a host is not a name, an address or an IPv6 address in brackets');
  const port = parsePort(match[3], '; a password must have "/", "?" and "@" percent-encoded');
  return { host: decode(match[1] ?? match[2]), port };
}

function parseQuery(query: string): Map<string, string> {
  const parameters = new Map<string, string>();
  const pieces = new Set(query.split('&'));
  for (const [name, value] of new URLSearchParams(query)) {
    if (!/^[\w.-]+$/.test(name))
      throw malformed('a parameter has no valid name; write "?" and "&" in a password as %3F and %26');
    const isOn = TLS_SWITCH.test(name) && pieces.has(name);
    parameters.set(name, withoutNul(value) || (isOn ? 'true' : ''));
  }
  return parameters;
}

/** `jdbc:sqlserver://host\instance:1433;databaseName=shop;user=app`. A host keeps its instance, for the driver. */
function parseSemicolonUrl(jdbc: boolean, authority: string, rest: string): DatabaseUrl {
  const parameters = parseProperties(withoutNul(rest));
  if (!parameters) throw malformed('its properties are not name=value pairs; put a value that has ";" in braces');
  const server = takeProperty(parameters, 'servername', 'server');
  // As a property, an IPv6 address has no brackets.
  const stated = server !== undefined && isIPv6(server.split('\\')[0]) ? `[${server}]` : (server ?? authority);
  const port = takeProperty(parameters, 'portnumber', 'port');
  const user = takeProperty(parameters, 'user', 'username', 'uid', 'userid', 'user id');
  const password = takeProperty(parameters, 'password', 'pwd');
  const database = takeProperty(parameters, 'databasename', 'database', 'initial catalog');
  const hosts =
    stated === '' && port === undefined ? [] : [parseHost(port === undefined ? stated : `${stated}:${port}`)];
  return {
    scheme: 'sqlserver',
    jdbc,
    user,
    password,
    database,
    hosts,
    parameters,
    mayHideSecret: /@|password|pwd/i.test(rest),
  };
}

/** node-postgres' `/run/postgresql shop`. */
function parseSocketPath(url: string): DatabaseUrl {
  const [host, database] = withoutNul(url).split(' ');
  return { scheme: 'postgres', jdbc: false, hosts: [{ host }], database, parameters: new Map(), mayHideSecret: false };
}

/** node-postgres' `socket://user:password@/run/postgresql?db=shop`. */
function parseSocketUrl(rest: string, parameters: Map<string, string>): Omit<DatabaseUrl, 'mayHideSecret'> {
  const at = rest.lastIndexOf('@');
  const database = parameters.get('db');
  parameters.delete('db');
  const credentials = parseCredentials(rest.slice(0, Math.max(at, 0)));
  return {
    scheme: 'postgres',
    jdbc: false,
    ...credentials,
    hosts: [{ host: decode(rest.slice(at + 1)) }],
    database,
    parameters,
  };
}

/** A "%" that starts no escape stands for itself, as it does for node-postgres. */
function decode(part: string): string {
  let decoded: string;
  try {
    decoded = decodeURIComponent(part.replace(/%(?![0-9a-f]{2})/gi, '%25'));
  } catch {
    throw malformed('a percent-escape is not UTF-8; write "%" as %25');
  }
  return withoutNul(decoded);
}

function withoutNul(part: string): string {
  if (part.includes('\0')) throw malformed('it holds a NUL character');
  return part;
}
