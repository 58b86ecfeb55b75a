import { isIP } from 'node:net';
import type { ConnectionConfiguration } from 'tedious';
import type { ConnectProgress } from '../../../contract/connect-progress';
import type { Connector, DriverContext } from '../../../contract/driver';
import { runWithinJob } from '../../../contract/own-statements';
import type { Session } from '../../../contract/session';
import { setUp } from '../../../contract/unpooled-session';
import { messageOf, refusal, type MillraceError } from '../../../errors/millrace-error';
import { CANNOT_OPEN_DATABASE } from '../errors';
import { SqlServerSession } from '../session/session';
import { ColumnReaders } from '../types/columns';
import { Link } from '../wire/link';
import { loadTedious, type Library } from '../wire/tedious';
import { resolveTarget, type SqlServerHost, type Target } from './target';

const UPDATEABILITY = "SELECT CAST(DATABASEPROPERTYEX(DB_NAME(), 'Updateability') AS varchar(20))";
const TAKES_PASSWORD = new Set<unknown>(['default', 'ntlm', 'azure-active-directory-password']);
/** tedious cannot do without a login timer. This keeps it behind `connectTimeout`. */
const TIMER_MARGIN = 1000;
/** tedious would name an IP address in the TLS handshake, which Node deprecates. */
const NO_NAME = 'sqlserver.invalid';

function isUnverified({ encrypt, trustServerCertificate }: Target['options']): boolean {
  return encrypt === true && trustServerCertificate === true;
}

export class SqlServerConnector implements Connector<SqlServerHost> {
  readonly hosts: readonly SqlServerHost[];
  readonly database: string;
  readonly preferences = {};
  readonly #context: DriverContext;
  readonly #target: Target;
  readonly #readers: ColumnReaders;
  readonly #library: Library;
  #hasLoggedIn = false;

  constructor(context: DriverContext) {
    this.#context = context;
    this.#target = resolveTarget(context.settings);
    this.#readers = new ColumnReaders(context.settings.types);
    this.#library = loadTedious();
    ({ hosts: this.hosts, database: this.database } = this.#target);
    // tedious checks its options when a connection is made, which opens nothing yet.
    this.#createLink(this.hosts[0], '');
  }

  async connect(host: SqlServerHost, signal: AbortSignal, progress?: ConnectProgress): Promise<Session> {
    progress?.enter('password');
    const password = await this.#password(signal);
    signal.throwIfAborted();
    const link = this.#createLink(host, password);
    progress?.enter(() => link.connectPhase);
    await link.open(signal).catch((error: MillraceError) => {
      // A database that was there is more likely failing over than misspelt.
      const isAway = this.#hasLoggedIn && error.number === CANNOT_OPEN_DATABASE;
      throw isAway ? error.with({ kind: 'connection-failed' }) : error;
    });
    this.#hasLoggedIn = true;
    progress?.enter('set-up');
    const session = new SqlServerSession(this.#context, host, link, this.#target);
    return await setUp(session, signal, async () => {
      const { settingsSql, options } = this.#target;
      if (settingsSql !== undefined) {
        await runWithinJob(session, settingsSql).catch((error: MillraceError) =>
          Promise.reject(error.kind === 'sql' ? error.with({ kind: 'config' }) : error),
        );
      }
      const roleMatters =
        this.hosts.length > 1 ||
        options.readOnlyIntent === true ||
        (this.#context.settings.targetSessionAttrs ?? 'any') !== 'any';
      if (roleMatters)
        session.isStandby = session.isReadOnly = (await runWithinJob(session, UPDATEABILITY))[0]?.[0] === 'READ_ONLY';
      return session;
    });
  }

  async #password(signal: AbortSignal): Promise<string> {
    const { password = '' } = this.#target;
    if (typeof password === 'string') return password;
    signal.throwIfAborted();
    let abort = (): void => undefined;
    try {
      const given = await new Promise<unknown>((resolve, reject) => {
        signal.addEventListener('abort', (abort = (): void => reject(signal.reason as MillraceError)));
        Promise.resolve(password()).then(resolve, reject);
      });
      if (typeof given !== 'string') throw new Error('it did not return a string.');
      return given;
    } catch (error) {
      signal.throwIfAborted();
      throw refusal('authentication', `The password function failed: ${messageOf(error)}`, error);
    } finally {
      signal.removeEventListener('abort', abort);
    }
  }

  #createLink({ name, port, instance }: SqlServerHost, password: string): Link {
    const { authentication, options, user = '' } = this.#target;
    const { type = 'default' } = authentication;
    const credentials = TAKES_PASSWORD.has(type)
      ? { userName: user, password }
      : type === 'azure-active-directory-access-token'
        ? { token: password }
        : {};
    const config = {
      server: name,
      authentication: { type, options: { ...credentials, ...(authentication.options as object | undefined) } },
      options: {
        ...options,
        ...(isIP(name) && isUnverified(options) && { serverName: options.serverName ?? NO_NAME }),
        ...(instance === undefined ? { port } : { instanceName: instance }),
        connectTimeout: Math.min(2 ** 31 - 1, this.#context.settings.connectTimeout + TIMER_MARGIN),
        // tedious writes to this object.
        cryptoCredentialsDetails: { ...(options.cryptoCredentialsDetails as object) },
      },
    };
    try {
      return new Link(this.#library, config as ConnectionConfiguration, this.#readers);
    } catch (error) {
      throw refusal('config', `tedious refused the connection settings: ${messageOf(error)}`, error);
    }
  }
}
