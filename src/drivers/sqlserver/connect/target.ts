import type { ConnectionOptions } from 'node:tls';
import { foreignParameterNames } from '../../../config/foreign/parameters';
import type { PasswordFunction } from '../../../config/options';
import { SCHEMA } from '../../../config/schema';
import type { Settings } from '../../../config/settings';
import type { DatabaseUrl } from '../../../config/url/url';
import { isRecord, oneOf, readValue } from '../../../config/value-types';
import type { Host } from '../../../contract/session';
import { refusal } from '../../../errors/millrace-error';
import { didYouMean } from '../../../errors/suggest';
import { levelNumber } from '../exchanges/transactions';
import type { SessionDefaults } from '../session/session';

export interface SqlServerHost extends Host {
  /** Set when the port is to be asked of the host's SQL Server Browser. */
  readonly instance: string | undefined;
}

/** Everything needed to open a session, from `driverOptions`, then the options, then the URL. */
export interface Target extends SessionDefaults {
  readonly hosts: readonly SqlServerHost[];
  readonly database: string;
  readonly user: string | undefined;
  readonly password: string | PasswordFunction | undefined;
  /** In tedious' form, like the next. */
  readonly authentication: Readonly<Record<string, unknown>>;
  readonly options: Readonly<Record<string, unknown>>;
}

const DEFAULT_PORT = 1433;
const PARAMETERS = [
  'encrypt',
  'trustServerCertificate',
  'hostNameInCertificate',
  'ssl',
  'sslmode',
  'applicationIntent',
  'applicationName',
  'instanceName',
  'multiSubnetFailover',
  'workstationID',
  'domain',
  'databaseName',
] as const;
type Parameters = Partial<Record<(typeof PARAMETERS)[number], string>>;

/** tedious' options that the driver depends on, each with the setting to use in its place. */
const RESERVED: Readonly<Record<string, string | undefined>> = {
  port: 'port',
  instanceName: 'host',
  connectTimeout: 'connectTimeout',
  requestTimeout: 'queryTimeout',
  cancelTimeout: 'cancelTimeout',
  isolationLevel: 'isolation',
  connectionIsolationLevel: 'isolation',
  useUTC: 'types.dates',
  useColumnNames: undefined,
  rowCollectionOnDone: undefined,
  rowCollectionOnRequestCompletion: undefined,
  enableImplicitTransactions: undefined,
};
const RESERVED_SETTINGS = /^(?:transaction|implicit_transactions|ansi_defaults|nocount)$/i;

export function resolveTarget(settings: Settings): Target {
  const { url } = settings;
  const parameters = readParameters(url);
  const passed = readDriverOptions(settings.driverOptions ?? {});
  const isolation = settings.isolation ?? 'read committed';
  const { domain, applicationIntent } = parameters;
  const options = {
    database: settings.database ?? url.database ?? parameters.databaseName,
    appName: settings.applicationName ?? parameters.applicationName ?? 'millrace',
    workstationId: parameters.workstationID,
    readOnlyIntent:
      applicationIntent !== undefined &&
      choice(applicationIntent, 'applicationIntent', 'readonly', 'readwrite') === 'readonly',
    multiSubnetFailover: isOn(parameters.multiSubnetFailover, 'multiSubnetFailover'),
    // The pool retries with its own back-off, and has its own deadlines.
    maxRetriesOnTransientErrors: 0,
    requestTimeout: 0,
    cancelTimeout: 0,
    connectionIsolationLevel: levelNumber(isolation),
    ...resolveTls(settings, parameters),
    ...passed.options,
  };
  return {
    hosts: resolveHosts(settings, parameters.instanceName),
    database: options.database ?? '',
    user: settings.user ?? url.user,
    password: settings.password ?? url.password,
    authentication:
      passed.authentication ?? (domain === undefined ? { type: 'default' } : { type: 'ntlm', options: { domain } }),
    options,
    isolation,
    settingsSql:
      Object.entries(settings.sessionSettings ?? {})
        .map(settingSql)
        .join('; ') || undefined,
  };
}

/** JDBC matches names whatever their case. */
function readParameters(url: DatabaseUrl): Parameters {
  const { parameters, mayHideSecret } = url;
  const suggest = (typed: string): string =>
    didYouMean(typed, [...PARAMETERS, ...SCHEMA.keys(), ...foreignParameterNames('sqlserver', url)]);
  const read: Parameters = {};
  for (const [typed, value] of parameters) {
    const name = PARAMETERS.find((known) => known.toLowerCase() === typed.toLowerCase().replaceAll('_', ''));
    if (name !== undefined) read[name] = value || undefined;
    else if (mayHideSecret)
      throw refusal(
        'config',
        `The URL has an unknown parameter, not named here as it may be part of a password.${suggest(typed) || ` Known: ${PARAMETERS.join(', ')}.`}`,
      );
    else throw refusal('config', `The URL has an unknown parameter "${typed}".${suggest(typed) || ' Remove it.'}`);
  }
  return read;
}

function readDriverOptions({ authentication, options = {}, ...rest }: Readonly<Record<string, unknown>>): {
  authentication?: Record<string, unknown>;
  options: Record<string, unknown>;
} {
  const [stray] = Object.keys(rest);
  if (stray !== undefined || !isRecord(options) || !(authentication === undefined || isRecord(authentication))) {
    throw refusal(
      'config',
      `For SQL Server, "driverOptions" takes the objects "authentication" and "options", as tedious does${stray === undefined ? '' : `, and no "${stray}"`}.`,
    );
  }
  const reserved = Object.keys(options).find((name) => Object.hasOwn(RESERVED, name));
  if (reserved !== undefined)
    throw refusal(
      'config',
      `"driverOptions.options.${reserved}" cannot be set.${RESERVED[reserved] ? ` Use "${RESERVED[reserved]}".` : ''}`,
    );
  return {
    authentication,
    options: Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)),
  };
}

/** Encrypted and verified unless something says otherwise. The options come before the URL. */
function resolveTls({ ssl, sslmode }: Settings, parameters: Parameters): Record<string, unknown> {
  const given: ConnectionOptions = typeof ssl === 'object' ? ssl : {};
  const { rejectUnauthorized, servername, checkServerIdentity, ...credentials } = given;
  if (checkServerIdentity)
    throw refusal(
      'config',
      'tedious cannot use "ssl.checkServerIdentity". Give the name to expect in "ssl.servername".',
    );
  const mode =
    sslmode ??
    (parameters.sslmode &&
      choice(parameters.sslmode, 'sslmode', 'disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'));
  if (mode === 'allow' || mode === 'prefer')
    throw refusal('config', `sslmode=${mode} is not available for SQL Server. Use disable, require or verify-full.`);
  const isStrict = parameters.encrypt?.toLowerCase() === 'strict';
  const byMode = mode ? mode !== 'disable' : undefined;
  const inOptions = [ssl === undefined ? undefined : ssl !== false, sslmode && byMode];
  const inUrl = [isStrict || isOn(parameters.encrypt, 'encrypt'), isOn(parameters.ssl, 'ssl'), byMode];
  const stated = (inOptions.some((wish) => wish !== undefined) ? inOptions : inUrl).filter(
    (wish) => wish !== undefined,
  );
  if (stated.includes(true) && stated.includes(false))
    throw refusal('config', 'The settings encrypt, ssl and sslmode contradict each other. Keep one of them.');

  const insists = rejectUnauthorized === true || sslmode?.startsWith('verify');
  const trusts = isOn(parameters.trustServerCertificate, 'trustServerCertificate') ?? (mode === 'require' && !given.ca);
  return {
    encrypt: stated.includes(false) ? false : isStrict ? 'strict' : true,
    trustServerCertificate: rejectUnauthorized === false || (!insists && trusts),
    serverName: servername ?? parameters.hostNameInCertificate,
    cryptoCredentialsDetails: { ...credentials, key: given.key },
  };
}

function resolveHosts({ host, port, url }: Settings, instanceName: string | undefined): SqlServerHost[] {
  const names = host?.split(',') ?? (url.hosts.length > 0 ? url.hosts.map((each) => each.host) : ['']);
  return names.map((typed: string, index: number): SqlServerHost => {
    const [server, instance = instanceName] = typed.trim().split('\\');
    const name = server || 'localhost';
    const stated = port ?? url.hosts[url.hosts.length > 1 ? index : 0]?.port;
    // As in Microsoft's drivers, a port wins over an instance.
    if (instance && stated === undefined) return { name, port: 0, instance, label: `${name}\\${instance}` };
    return {
      name,
      port: stated ?? DEFAULT_PORT,
      instance: undefined,
      label: `${name.includes(':') ? `[${name}]` : name}:${stated ?? DEFAULT_PORT}`,
    };
  });
}

function settingSql([name, value]: [string, string]): string {
  if (!/^\w+$/.test(name) || !/^-?\w+$/.test(value) || RESERVED_SETTINGS.test(name)) {
    throw refusal(
      'config',
      `"sessionSettings.${name}" cannot be set. For SQL Server, give a SET option and one word or number, as in { lock_timeout: 5000 }.`,
    );
  }
  return `SET ${name} ${value === 'true' ? 'ON' : value === 'false' ? 'OFF' : value}`;
}

function isOn(value: string | undefined, name: string): boolean | undefined {
  return value === undefined
    ? undefined
    : ['true', 'yes', '1', 'mandatory'].includes(
        choice(value, name, 'true', 'false', 'yes', 'no', '1', '0', 'mandatory', 'optional'),
      );
}

function choice(value: string, name: string, ...choices: string[]): string {
  return readValue(oneOf(...choices), value.toLowerCase(), `The URL parameter "${name}"`, true);
}
