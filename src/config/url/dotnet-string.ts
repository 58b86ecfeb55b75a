import { refusal } from '../../errors/millrace-error';
import type { DatabaseKind } from '../foreign/names';
import { PARAMETER_OWNERS } from '../foreign/parameters';
import { findLoosely, simplifyName } from '../foreign/translate';
import { parseProperties } from './semicolon-url';
import { malformed, parsePort, type DatabaseUrl, type UrlHost } from './url-parts';

const PAIR = /[\s;]*([\w.-][\w .-]*)=\s*(?:"((?:[^"]|"")*)"\s*|'((?:[^']|'')*)'\s*|(?![\s"'])([^;]*))(?:;|$)/y;
/** The first pair ends in a semicolon, or has a name that libpq would not. */
const START = /^(?:[\w .]+=\s*(?:"[^"]*"\s*|'[^']*'\s*|(?![\s"'])[^=;]*);|[a-z]*(?:[A-Z]| [a-z])[\w ]*=)/;
const KINDS: readonly DatabaseKind[] = ['postgres', 'mysql', 'sqlserver'];
const SIGNS: Readonly<Record<DatabaseKind, { driver: RegExp; server: RegExp; ports: string[]; superuser: string }>> = {
  postgres: {
    driver: /postgres|npgsql/i,
    server: /\.(?:postgres\.database\.azure\.com|supabase\.com?|neon\.tech)$/i,
    ports: ['5432', '6432', '6543'],
    superuser: 'postgres',
  },
  mysql: {
    driver: /mysql|mariadb/i,
    server: /\.(?:mysql|mariadb)\.database\.azure\.com$/i,
    ports: ['3306'],
    superuser: 'root',
  },
  sqlserver: {
    driver: /sql ?server|mssql|sqlclient/i,
    server: /^(?:tcp|np|lpc):|\\|,\s*\d+$|^\.$|^\(local|\.database\.windows\.net$/i,
    ports: ['1433'],
    superuser: 'sa',
  },
};

/** Whether `text` is written as ADO.NET's `Host=db;Database=shop`. */
export function isDotNetString(text: string): boolean {
  return START.test(text);
}

/** Reads the strings of Npgsql, MySqlConnector and SqlClient. Throws a `config` error if it could be for several. */
export function parseDotNetString(text: string): DatabaseUrl {
  // ODBC, which names its driver in braces, quotes its other values that way too.
  const parameters = /\bdriver\s*=\s*\{/i.test(text) ? parseProperties(text) : parsePairs(text);
  if (!parameters) throw malformed('it is not Name=value pairs; put a value that has ";" in double quotes');
  const names = [...parameters.keys()].map(simplifyName);
  const take = (...synonyms: string[]): string | undefined => {
    let found: string | undefined;
    for (const [name, value] of parameters)
      if (synonyms.includes(simplifyName(name)) && parameters.delete(name)) found = value;
    return found || undefined;
  };
  const driver = take('driver');
  const server = take('host', 'server', 'datasource', 'address', 'addr', 'networkaddress') ?? '';
  const port = take('port');
  const user = take('user', 'username', 'userid', 'uid');
  const password = take('password', 'pwd', 'psw');
  const database = take('database', 'db', 'initialcatalog');
  const scheme = chooseKind({ driver, server, port, user, names, others: [...parameters.keys()] });
  const hosts = scheme === 'sqlserver' ? [sqlServerHost(server, port)] : hostList(server, port);
  const passwordAt = names.findIndex((name) => /password|pwd|psw/.test(name));
  const mayHideSecret = passwordAt >= 0 && (passwordAt < names.length - 1 || password === undefined);
  return { scheme, jdbc: false, dotNet: true, user, password, database, hosts, parameters, mayHideSecret };
}

function parsePairs(text: string): Map<string, string> | undefined {
  const pairs = new Map<string, string>();
  for (let at = 0; !/^[\s;]*$/.test(text.slice(at)); at = PAIR.lastIndex) {
    PAIR.lastIndex = at;
    const match = PAIR.exec(text);
    if (!match) return undefined;
    pairs.set(match[1].trim(), match[2]?.replaceAll('""', '"') ?? match[3]?.replaceAll("''", "'") ?? match[4].trim());
  }
  return pairs;
}

/** What a string shows of the database that it is for. */
interface Clues {
  readonly driver: string | undefined;
  readonly server: string;
  readonly port: string | undefined;
  readonly user: string | undefined;
  /** All of its keywords, simplified. */
  readonly names: readonly string[];
  /** Those that are not part of the address or the login. */
  readonly others: readonly string[];
}

/** Each clue, the surest first, narrows the choice, unless it would leave none. */
function chooseKind({ driver, server, port, user, names, others }: Clues): DatabaseKind {
  const has = (...wanted: string[]): boolean => wanted.every((name) => names.includes(name));
  const tests: ((kind: DatabaseKind) => boolean)[] = [
    (kind) => SIGNS[kind].driver.test(driver ?? ''),
    (kind) => SIGNS[kind].server.test(server),
    (kind) => SIGNS[kind].ports.includes(port ?? ''),
    (kind) => kind !== 'sqlserver' || !(has('port') || has('host')),
    ...others.map((name) => (kind: DatabaseKind) => findLoosely(name, [PARAMETER_OWNERS[kind].dotNet]) !== undefined),
    (kind) => SIGNS[kind].superuser === user,
    // Each driver takes the others' synonyms for these, but its own manual uses one.
    (kind) => kind === 'postgres' && has('host'),
    (kind) => kind === 'sqlserver' && (has('initialcatalog') || has('datasource') || has('trustservercertificate')),
    (kind) => kind === 'mysql' && has('uid', 'pwd'),
  ];
  const left = tests.reduce((kinds, test) => (kinds.some(test) ? kinds.filter(test) : kinds), KINDS);
  if (left.length === 1 && (driver === undefined || tests[0](left[0]))) return left[0];
  throw refusal(
    'config',
    'The connection string does not say which database it is for. Add Driver=postgres, Driver=mysql or Driver=sqlserver.',
  );
}

/** `tcp:db\instance,1433`. The host keeps its instance, for the driver. */
function sqlServerHost(server: string, port: string | undefined): UrlHost {
  if (/^(?:np:|lpc:|admin:|\(localdb\))/i.test(server))
    throw refusal(
      'config',
      'Named pipes, shared memory and LocalDB are not supported. Write Server=HOST,PORT for TCP.',
    );
  const [name, ownPort = port] = server.replace(/^tcp:/i, '').split(',');
  const host = name.trim().replace(/^(?:\.|\(local\))(?=$|\\)/i, 'localhost');
  return { host: host.replace(/^\[(.*)\]/, '$1'), port: parsePort(ownPort) };
}

/** `db1,db2:5433,[::1]:5434`, where `port` serves those that have none. */
function hostList(server: string, port: string | undefined): UrlHost[] {
  return server.split(',').map((typed): UrlHost => {
    const match = /^(?:\[(.*)\]|([^:]*))(?::([^:]*))?$/.exec(typed.trim());
    return { host: match?.[1] ?? match?.[2] ?? typed.trim(), port: parsePort(match?.[3] ?? port) };
  });
}
