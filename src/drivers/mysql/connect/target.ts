import { userInfo } from 'node:os';
import type { PasswordFunction } from '../../../config/options';
import { PORT } from '../../../config/schema';
import type { Settings } from '../../../config/settings';
import type { UrlHost } from '../../../config/url/url';
import { flag } from '../../../config/value-types';
import type { Host } from '../../../contract/session';
import { refusal } from '../../../errors/millrace-error';
import { didYouMean } from '../../../errors/suggest';
import type { StatementBudget } from '../cache/server-statements';
import type { SessionSetUp } from '../session/session-state';
import { NamedZone } from '../types/named-zone';
import { stringLiteral } from '../types/parameters';
import type { Zone } from '../types/temporal';
import { Parameters } from './parameters';
import type { ProbeRecord } from './probe';
import { resolveTls, type TlsPolicy } from './tls-policy';

export interface MysqlHost extends Host {
  readonly budget: StatementBudget;
  readonly probes: ProbeRecord;
  /** Which of its name's addresses to connect to. */
  readonly address?: string;
}

/** Everything needed to open a session, from the options and then the URL. */
export interface Target extends SessionSetUp {
  readonly hosts: readonly MysqlHost[];
  readonly user: string;
  readonly password: string | PasswordFunction | undefined;
  readonly tls: TlsPolicy;
  readonly zone: Zone;
  readonly compress: boolean;
  /** The largest packet to take from the server. */
  readonly maxPacketSize: number;
  /** For the login and the socket, under mysql2's names. */
  readonly options: Readonly<Record<string, unknown>>;
}

const DEFAULT_PORT = 3306;
const DEFAULT_MAX_PACKET = 2 ** 30;
/** The rest of mysql2's options have a setting here, or concern its own pool, formatting and row parsers. */
const DRIVER_OPTIONS = [
  'allowPublicKeyRetrieval',
  'authPlugins',
  'compress',
  'connectAttributes',
  'enableCleartextPlugin',
  'enableKeepAlive',
  'keepAliveInitialDelay',
  'localAddress',
  'maxAllowedPacket',
  'multipleStatements',
  'password2',
  'password3',
  'passwordSha1',
  'serverPublicKey',
  'socketPath',
  'stream',
  'timezone',
];

export function resolveTarget(settings: Settings): Target {
  const { url } = settings;
  const parameters = new Parameters(url);
  const { timezone, socketPath, multipleStatements, compress, maxAllowedPacket, ...passed } = checkDriverOptions(
    settings.driverOptions ?? {},
  );
  if (!/^utf-?8(?:mb4)?(?:_\w+)?$/i.test(parameters.text('charset') ?? 'utf8')) {
    throw refusal(
      'config',
      'The URL names a character set other than UTF-8. Text always travels as utf8mb4, and the server converts it for each column.',
    );
  }
  const applicationName = settings.applicationName ?? parameters.text('application_name');
  return {
    hosts: resolveHosts(settings, parameters, socketPath as string | undefined),
    user: settings.user ?? url.user ?? systemUser(),
    password: settings.password ?? url.password,
    database: settings.database ?? url.database ?? '',
    tls: resolveTls(settings, parameters),
    zone: resolveZone((timezone as string | undefined) ?? parameters.text('timezone') ?? 'local'),
    assignments: resolveAssignments(settings, parameters),
    isolation: settings.isolation,
    multipleStatements: Boolean(multipleStatements ?? parameters.read('multipleStatements', flag) ?? true),
    compress: Boolean(compress ?? parameters.read('compress', flag)),
    maxPacketSize: resolveMaxPacket(maxAllowedPacket ?? DEFAULT_MAX_PACKET),
    options: {
      allowPublicKeyRetrieval: parameters.read('allowPublicKeyRetrieval', flag),
      ...passed,
      connectAttributes: {
        ...(applicationName !== undefined && { program_name: applicationName }),
        ...(passed.connectAttributes as object),
      },
    },
  };
}

function checkDriverOptions(options: Readonly<Record<string, unknown>>): Readonly<Record<string, unknown>> {
  const other = Object.keys(options).find((name: string): boolean => !DRIVER_OPTIONS.includes(name));
  if (other === undefined) return options;
  throw refusal(
    'config',
    `"driverOptions.${other}" does not apply to MySQL here.${didYouMean(other, DRIVER_OPTIONS) || ` These do: ${DRIVER_OPTIONS.join(', ')}.`}`,
  );
}

function resolveMaxPacket(given: unknown): number {
  if (Number.isSafeInteger(given) && (given as number) > 0) return given as number;
  throw refusal('config', '"driverOptions.maxAllowedPacket" must be a whole number of bytes, above 0.');
}

function systemUser(): string {
  try {
    return userInfo().username;
  } catch {
    throw refusal('config', 'No database user is set, and the process has no user name to use. Put one in the URL.');
  }
}

function resolveHosts(
  { url, host, port }: Settings,
  parameters: Parameters,
  socketPath: string | undefined,
): MysqlHost[] {
  // Prisma's manual puts the path in parentheses.
  const stated =
    host ?? socketPath ?? parameters.text('socketPath')?.replace(/^\((.*)\)$/, '$1') ?? parameters.text('host');
  const names =
    stated?.split(',') ?? (url.hosts.length > 0 ? url.hosts.map((each: UrlHost): string => each.host) : ['']);
  return names.map((typed: string, index: number): MysqlHost => {
    const name = typed.trim() || 'localhost';
    const number =
      port ?? parameters.read('port', PORT) ?? url.hosts[url.hosts.length > 1 ? index : 0]?.port ?? DEFAULT_PORT;
    const label = name.startsWith('/') ? name : `${name.includes(':') ? `[${name}]` : name}:${number}`;
    return { name, port: number, label, budget: { held: 0, pausedUntil: 0 }, probes: { failures: 0, failedAt: 0 } };
  });
}

function resolveZone(typed: string): Zone {
  if (/^local$/i.test(typed)) return 'local';
  if (/^(?:z|(?:etc\/)?(?:utc|gmt))$/i.test(typed)) return 0;
  // A "+" in a URL arrives as a space.
  const offset = /^(?:utc|gmt)?([-+ ])(\d\d?)(?::([0-5]\d))?$/i.exec(typed);
  if (offset) return (offset[1] === '-' ? -1 : 1) * (Number(offset[2]) * 60 + Number(offset[3] ?? 0));
  try {
    return new NamedZone(typed.replace(' ', '+'));
  } catch {
    throw refusal(
      'config',
      'The "timezone" must be local, UTC, an offset such as +02:00, or a name such as Europe/Berlin.',
    );
  }
}

function resolveAssignments({ sessionSettings }: Settings, parameters: Parameters): string[] {
  const collation =
    parameters.text('connectionCollation') ?? /^utf8mb4_\w+$/i.exec(parameters.text('charset') ?? '')?.[0];
  const variables = {
    ...(collation && { collation_connection: collation }),
    ...parseVariables(parameters.text('sessionVariables') ?? ''),
    ...sessionSettings,
  };
  return Object.entries(variables).map(([name, value]: [string, string]): string => {
    if (!/^\w+(?:\.\w+)?$/.test(name))
      throw refusal('config', `The session setting ${JSON.stringify(name)} is not the name of a variable.`);
    if (/^autocommit$/i.test(name) && !/^(?:1|on|true)$/i.test(value))
      throw refusal('config', 'Pooled connections need autocommit on. Use transaction() instead.');
    // A numeric variable refuses a string.
    return `@@SESSION.${name} = ${/^(?:-?\d+(?:\.\d+)?|true|false)$/i.test(value) ? value : stringLiteral(value)}`;
  });
}

/** Connector/J's `a=1,b='x,y'`. */
function parseVariables(list: string): Record<string, string> {
  const variables = new Map<string, string>();
  const pair = /\s*([\w.]+)\s*=\s*(?:'([^']*)'|"([^"]*)"|([^,;'"]*))\s*(?:[,;]|$)/y;
  while (pair.lastIndex < list.length) {
    const match = pair.exec(list);
    if (!match)
      throw refusal(
        'config',
        'The URL parameter "sessionVariables" must be name=value pairs with commas between them.',
      );
    variables.set(match[1], match[2] ?? match[3] ?? match[4].trim());
  }
  return Object.fromEntries(variables);
}
