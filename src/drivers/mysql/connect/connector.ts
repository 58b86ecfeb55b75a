import type { ConnectProgress } from '../../../contract/connect-progress';
import type { Connector, DriverContext } from '../../../contract/driver';
import type { Session } from '../../../contract/session';
import type { MillraceError } from '../../../errors/millrace-error';
import { Alarm } from '../../../time/alarms';
import type { CancelOutcome } from '../../common/cancellation';
import { ServerStatements } from '../cache/server-statements';
import { errnoOf, isNoTls } from '../errors';
import { MysqlSession } from '../session/session';
import { SessionState } from '../session/session-state';
import { Readers } from '../types/readers';
import { RowShapes } from '../types/row-shape';
import { Link } from '../wire/link';
import { loadLibrary, type Library } from './library';
import { logIn, untilAborted, type Endpoint } from './log-in';
import { isWorthProbing, probePipelining } from './probe';
import { resolveTarget, type MysqlHost, type Target } from './target';
import { modeFor, tlsOptionsFor } from './tls-policy';

/** Opens sessions, and the side connections that cancel their statements. */
export class MysqlConnector implements Connector<MysqlHost> {
  readonly hosts: readonly MysqlHost[];
  readonly database: string;
  readonly preferences = {};
  readonly #context: DriverContext;
  readonly #target: Target;
  readonly #library: Library;
  readonly #shapes: RowShapes;
  readonly #ownShapes: RowShapes;

  constructor(context: DriverContext) {
    this.#context = context;
    this.#target = resolveTarget(context.settings);
    this.#library = loadLibrary();
    const encodings = this.#library.CharsetToEncoding;
    this.#shapes = new RowShapes(new Readers(context.settings.types, this.#target.zone, encodings));
    this.#ownShapes = new RowShapes(new Readers({}, this.#target.zone, encodings));
    this.hosts = this.#target.hosts;
    this.database = this.#target.database;
  }

  hostAt(host: MysqlHost, address: string): MysqlHost | undefined {
    return this.#target.options.stream ? undefined : { ...host, address };
  }

  async connect(host: MysqlHost, signal: AbortSignal, progress?: ConnectProgress): Promise<Session> {
    const mode = modeFor(this.#target.tls, host.name);
    const plain: Endpoint = { address: host.address ?? host.name, port: host.port, tls: undefined };
    if (mode === 'disable') return this.#open(host, plain, signal, progress);
    try {
      return await this.#open(
        host,
        { ...plain, tls: await tlsOptionsFor(this.#target.tls, host.name) },
        signal,
        progress,
      );
    } catch (error) {
      // Whoever is on the path could withdraw the offer, and then ask for the password as it is.
      if (mode !== 'prefer' || !isNoTls(error) || this.#target.options.enableCleartextPlugin) throw error;
      return this.#open(host, plain, signal, progress);
    }
  }

  async #open(host: MysqlHost, endpoint: Endpoint, signal: AbortSignal, progress?: ConnectProgress): Promise<Session> {
    // The caller's signal may abort after the session has been handed over, and must not reach it then.
    const attempt = new AbortController();
    const mayProbe = this.#context.settings.pipeline !== 'off';
    try {
      return await untilAborted(signal, this.#startSession(host, endpoint, attempt.signal, mayProbe, progress));
    } catch (error) {
      attempt.abort(error);
      throw error;
    }
  }

  async #startSession(
    host: MysqlHost,
    endpoint: Endpoint,
    signal: AbortSignal,
    mayProbe: boolean,
    progress?: ConnectProgress,
  ): Promise<Session> {
    const link = await this.#logIn(this.#target, endpoint, signal, progress);
    progress?.enter('set-up');
    const state = new SessionState(link, this.#target);
    await state.identify().catch(throwAsConfig);
    const probes = mayProbe && isWorthProbing(state, host.probes, this.#context.alarms.now());
    const roundTrip = probes ? await probePipelining(link, host.probes, this.#context.alarms) : 0;
    if (roundTrip === undefined) {
      signal.throwIfAborted();
      return this.#startSession(host, endpoint, signal, false, progress);
    }
    await state.start().catch(throwAsConfig);
    // A name may resolve to several servers, and the same thread number on another is someone else's.
    const sameServer = {
      ...endpoint,
      address: (this.#target.options.stream ? undefined : link.remoteAddress) ?? endpoint.address,
    };
    return new MysqlSession(this.#context, host, {
      link,
      state,
      statements: new ServerStatements(this.#context, link, state, host.budget),
      shapes: this.#shapes,
      zone: this.#target.zone,
      roundTrip,
      kill: (isWanted: () => boolean): Promise<CancelOutcome> => this.#kill(sameServer, link.threadId, isWanted),
    });
  }

  async #logIn(target: Target, endpoint: Endpoint, signal: AbortSignal, progress?: ConnectProgress): Promise<Link> {
    const { wire, threadId } = await logIn(this.#library, target, endpoint, signal, progress);
    return new Link(wire, threadId, this.#ownShapes);
  }

  async #kill(endpoint: Endpoint, threadId: number, isWanted: () => boolean): Promise<CancelOutcome> {
    const { alarms, settings } = this.#context;
    const attempt = new AbortController();
    const deadline = new Alarm((): void => attempt.abort(), true);
    alarms.setIn(deadline, settings.cancelTimeout);
    let link: Link | undefined;
    try {
      link = await this.#logIn({ ...this.#target, database: '' }, endpoint, attempt.signal);
      if (!isWanted()) return 'undelivered';
      await link.ask(`KILL QUERY ${threadId}`);
      return 'delivered';
    } catch (error) {
      return link === undefined || errnoOf(error) !== undefined ? 'undelivered' : 'unknown';
    } finally {
      alarms.clear(deadline);
      void link?.close(true);
    }
  }
}

function throwAsConfig(error: MillraceError): never {
  throw error.kind === 'sql' ? error.with({ kind: 'config' }) : error;
}
