import { SCHEMA } from '../schema';
import type { DatabaseUrl } from '../url/url-parts';
import { flag } from '../value-types';
import type { DatabaseKind, ForeignName, Owner } from './names';
import { POOL_OWNERS } from './options';
import {
  bareNumber,
  findExactly,
  findLoosely,
  namesOf,
  NO_EFFECT,
  settingLike,
  translate,
  type NameReading,
} from './translate';

/** A URL's parameters under Millrace's names. */
export interface TranslatedParameters {
  /** By path, unchecked. `name` is the parameter as it was written. */
  readonly settings: ReadonlyMap<string, { readonly name: string; readonly input: unknown }>;
  /** What is left for the driver, which refuses those that it does not know. */
  readonly parameters: ReadonlyMap<string, string>;
  /** One for each parameter that was not taken as it stood. */
  readonly readings: readonly NameReading[];
}

/** Whose parameters the strings for each database may have. */
export const PARAMETER_OWNERS: Readonly<Record<DatabaseKind, { jdbc: Owner; dotNet: Owner; url: readonly Owner[] }>> = {
  postgres: { jdbc: 'pgjdbc', dotNet: 'Npgsql', url: ['libpq', 'pgjdbc', 'Prisma', 'Supabase', 'Heroku'] },
  mysql: { jdbc: 'Connector/J', dotNet: 'MySqlConnector', url: ['mysql2', 'Connector/J', 'Prisma', 'Heroku'] },
  sqlserver: { jdbc: 'mssql-jdbc', dotNet: 'SqlClient', url: ['Prisma', 'mssql-jdbc', 'SqlClient'] },
};

/** In a URL these belong to the driver: they take lists or older spellings. */
const FOR_THE_DRIVER = ['url', 'host', 'port', 'sslmode', 'ssl'];
/** Milliseconds for some libraries, and seconds for others. */
const OF_DOUBTFUL_UNIT = ['connectTimeout', 'connectionTimeout', 'queryTimeout', 'socketTimeout'];

/** The foreign parameters that a misspelt one may have been meant for. */
export function foreignParameterNames(kind: DatabaseKind, { dotNet }: DatabaseUrl): string[] {
  return namesOf(dotNet ? [PARAMETER_OWNERS[kind].dotNet] : PARAMETER_OWNERS[kind].url);
}

/** Throws a `config` error for a parameter that cannot be honoured, and that would change answers or security if ignored. */
export function translateParameters(url: DatabaseUrl, source: string): TranslatedParameters {
  const kind = kindOf(url.scheme);
  const settings = new Map<string, { name: string; input: unknown }>();
  const parameters = new Map<string, string>();
  const readings = new Map<string, NameReading>();
  const writers = new Map<string, string>();
  const overridden = (name: string, by: string): void =>
    void readings.set(name, { name, source, readAs: `${NO_EFFECT}: "${by}" overrides it` });

  const given = [...withPrismaHabits(url, kind, source, readings)].map(([name, input]) => ({
    name,
    input,
    row: kind && findRow(name, url, kind),
  }));
  // A switch such as sslaccept=strict qualifies the plain parameters, wherever it stands among them.
  const isSwitch = ({ row }: { row?: ForeignName }): number => Number(row?.values !== undefined && !row.means);
  for (const { name, input, row } of given.sort((a, b) => isSwitch(a) - isSwitch(b))) {
    const { entries, readAs } = row
      ? translate(row, input, `"${name}" from ${source}`)
      : { entries: [[name, input] as const], readAs: name };
    const warning = unitWarning(name, input, row, source);
    if (warning) readings.set(name, { name, source, readAs: row ? readAs : `${name}, in milliseconds`, warning });
    else if (readAs !== name && readAs !== `sessionSettings.${name}`) readings.set(name, { name, source, readAs });

    for (const [target, value] of entries) {
      const path = row ? target.replace('sessionSettings.', '') : target;
      const earlier = writers.get(path);
      // Of two names for one thing, a setting's own wins, and otherwise the later.
      if (earlier === path && isSetting(path)) {
        overridden(name, path);
        continue;
      }
      if (earlier !== undefined && (settings.get(path)?.input ?? parameters.get(path)) !== value)
        overridden(earlier, name);
      writers.set(path, name);
      if (isSetting(path)) settings.set(path, { name, input: value });
      else parameters.set(path, String(value));
    }
  }
  return { settings, parameters, readings: [...readings.values()] };
}

function kindOf(scheme: string): DatabaseKind | undefined {
  if (/^(?:postgres|postgresql|pg)$/.test(scheme)) return 'postgres';
  if (/^(?:mysql|mariadb)$/.test(scheme)) return 'mysql';
  return /^(?:sqlserver|mssql)$/.test(scheme) ? 'sqlserver' : undefined;
}

function isSetting(name: string): boolean {
  return SCHEMA.has(name) && !FOR_THE_DRIVER.includes(name);
}

/** The driver that a JDBC or .NET string was written for has the first word, even on a name that is also a setting. */
function findRow(name: string, url: DatabaseUrl, kind: DatabaseKind): ForeignName | undefined {
  const { jdbc, dotNet, url: usual } = PARAMETER_OWNERS[kind];
  const native = url.dotNet ? [dotNet] : url.jdbc ? [jdbc] : [];
  if (isSetting(name)) return findExactly(name, native, kind) ?? (url.dotNet && findLoosely(name, native, kind));
  if (url.dotNet) return findLoosely(name, native, kind) ?? inUrl(findLoosely(name, POOL_OWNERS));
  // Most URLs have no other, and so never pay for the table's index.
  if (name === 'sslmode') return undefined;
  const owners = [...native, ...usual];
  const exact = findExactly(name, owners, kind) ?? inUrl(findExactly(name, POOL_OWNERS));
  // A setting in the wrong letter case is a slip, and the row that it resembles may count in another unit.
  if (exact !== undefined || settingLike(name)) return exact ?? findLoosely(name, native, kind);
  return findLoosely(name, owners, kind) ?? inUrl(findLoosely(name.replace(/^pool\./, ''), POOL_OWNERS));
}

/** `row`, if it is one of the pools' names that make sense as a parameter. */
function inUrl(row: ForeignName | undefined): ForeignName | undefined {
  const isTimeAdvice = row?.owner === 'several' && row.advice !== undefined;
  return isTimeAdvice || /^(?:pool\..*|queryTimeout|user)$/.test(row?.means ?? '') ? row : undefined;
}

/** The parameters, with the two that Prisma means otherwise than their plain counterparts do. */
function withPrismaHabits(
  { parameters }: DatabaseUrl,
  kind: DatabaseKind | undefined,
  source: string,
  readings: Map<string, NameReading>,
): Map<string, string> {
  const result = new Map(parameters);
  const certificate = parameters.get('sslcert');
  if (certificate && parameters.get('sslaccept') === 'strict' && !result.has('sslkey') && !result.has('sslrootcert')) {
    result.delete('sslcert');
    result.set('sslrootcert', certificate);
    readings.set('sslcert', { name: 'sslcert', source, readAs: 'sslrootcert' });
  }
  const schema = kind === 'postgres' ? parameters.get('schema') : undefined;
  // PgBouncer refuses a search path at login, and this one is on the default path.
  if (schema === 'public' && flag.parse(parameters.get('pgbouncer'))) {
    result.delete('schema');
    readings.set('schema', { name: 'schema', source, readAs: `${NO_EFFECT}: the server's search path is kept` });
  } else if (schema && !/^[a-z_][a-z\d_]*$/.test(schema)) {
    // It is one name, in its own letter case, where a search path is a list of identifiers.
    result.set('schema', `"${schema.replaceAll('"', '""')}"`);
  }
  return result;
}

/** For a number that is implausible in the unit that it is read in. */
function unitWarning(name: string, input: string, row: ForeignName | undefined, source: string): string | undefined {
  const count = OF_DOUBTFUL_UNIT.includes(name) ? bareNumber(input) : undefined;
  if (count === undefined || count <= 0) return undefined;
  const inSeconds = row?.unit === 's';
  if (inSeconds ? count < 1000 : count >= 1000) return undefined;
  const [unit, other] = inSeconds ? ['seconds', 'milliseconds'] : ['milliseconds', 'seconds'];
  const [same, changed] = inSeconds ? ['s', 'ms'] : ['ms', 's'];
  return `${name}=${count} in ${source} is read in ${unit}. Write ${count}${changed} for ${other}, or ${count}${same} to keep it.`;
}
