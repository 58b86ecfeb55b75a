import type { BackendKeyDataMessage, ParameterStatusMessage, ReadyForQueryMessage } from 'pg-protocol/dist/messages';
import type { ConnectProgress } from '../../../contract/connect-progress';
import type { Connector, DriverContext } from '../../../contract/driver';
import { setUp } from '../../../contract/unpooled-session';
import { MillraceError } from '../../../errors/millrace-error';
import type { CancelOutcome } from '../../common/cancellation';
import { protocolError } from '../errors';
import { PostgresSession } from '../session/session';
import { SessionState } from '../session/session-state';
import { createCodecs } from '../types/codecs';
import { RowShapes } from '../types/row-shape';
import { authenticate, nextMessage } from './authenticate';
import type { Handshake } from './handshake';
import { prepareSession } from './prepare-session';
import { resolveTarget, type PostgresHost, type Target } from './target';
import { modeFor, tlsOptionsFor } from './tls-policy';
import { openTransport, requestCancel, type BackendKey, type TlsRequest } from './transport';

/** What the server answers when pg_hba.conf has no line for this kind of connection. */
const NOT_AUTHORIZED = '28000';

/** Opens sessions: transport, TLS, authentication, and a first look at what is on the other end. */
export class PostgresConnector implements Connector<PostgresHost> {
  readonly hosts: readonly PostgresHost[];
  readonly database: string;
  readonly preferences: Connector['preferences'];
  readonly #context: DriverContext;
  readonly #target: Target;
  readonly #shapes: RowShapes;

  constructor(
    context: DriverContext,
    target: Target = resolveTarget(context.settings, context.env),
    shapes: RowShapes = new RowShapes(createCodecs(context.settings.types)),
  ) {
    this.#context = context;
    this.#target = target;
    this.#shapes = shapes;
    this.hosts = this.#target.hosts;
    this.database = this.#target.database;
    this.preferences = this.#target.preferences;
  }

  /** A connector to somewhere else, with the same settings, statistics and decoders. */
  withTarget(target: Target): PostgresConnector {
    return new PostgresConnector(this.#context, target, this.#shapes);
  }

  hostAt(host: PostgresHost, address: string): PostgresHost | undefined {
    if ('path' in host.address || host.address.createSocket) return undefined;
    return { ...host, address: { host: address, port: host.port } };
  }

  async connect(host: PostgresHost, signal: AbortSignal, progress?: ConnectProgress): Promise<PostgresSession> {
    const policy = this.#target.tls;
    const mode = modeFor(policy, host.name);
    if (mode === 'disable') return this.#open(host, undefined, signal, progress);
    const tls: TlsRequest = {
      options: await tlsOptionsFor(policy, host.name),
      direct: policy.direct,
      required: mode !== 'prefer',
    };
    if (mode !== 'allow' && mode !== 'prefer') return this.#open(host, tls, signal, progress);

    const [first, second] = mode === 'allow' ? [undefined, tls] : [tls, undefined];
    try {
      return await this.#open(host, first, signal, progress);
    } catch (error) {
      if (!(error instanceof MillraceError) || (error.kind !== 'tls' && error.code !== NOT_AUTHORIZED)) throw error;
      return this.#open(host, second, signal, progress).catch((again: MillraceError): never => {
        if (again.kind === 'tls') throw error;
        if (again.message === error.message) throw again;
        // Either refusal may be the one that the user has to fix.
        throw again.with({ message: `${error.message}; then ${second ? 'with' : 'without'} TLS: ${again.message}` });
      });
    }
  }

  async #open(
    host: PostgresHost,
    tls: TlsRequest | undefined,
    signal: AbortSignal,
    progress?: ConnectProgress,
  ): Promise<PostgresSession> {
    const { settings } = this.#context;
    const handshake = await openTransport(host.address, tls, signal, progress);
    handshake.tap = this.#target.onStartupMessage;
    const state = new SessionState(this.#context);
    let session: PostgresSession;
    try {
      progress?.enter('login');
      handshake.sendStartup(this.#target.startup);
      await authenticate(handshake, this.#target, host, progress);
      const key = await readGreeting(handshake, state);
      // A name may resolve to several servers, and only the one that runs the session can cancel in it.
      const { remoteAddress } = handshake.wire.socket;
      const address =
        remoteAddress === undefined || host.address.createSocket
          ? host.address
          : { host: remoteAddress, port: host.port };
      const cancelTls = handshake.tls && tls && { ...tls, required: true };
      session = new PostgresSession(this.#context, {
        host,
        wire: handshake.finish(),
        state,
        key,
        shapes: this.#shapes,
        naming: host.naming,
        roundTrip: (host.roundTrip = Math.min(host.roundTrip, handshake.connectTime)),
        requestCancel: (): Promise<CancelOutcome> => requestCancel(address, cancelTls, key, settings.cancelTimeout),
      });
    } catch (error) {
      handshake.destroy();
      throw error;
    }
    progress?.enter('set-up');
    await setUp(session, signal, (): Promise<void> => prepareSession(session, host, this.#target, this.#context));
    return session;
  }
}

/** Also takes what arrived together with ReadyForQuery, which the session would never see. */
async function readGreeting(handshake: Handshake, state: SessionState): Promise<BackendKey> {
  let key: BackendKey = { processID: 0, secretKey: 0 };
  let isReady = false;
  while (!isReady || handshake.hasMessage) {
    const message = await nextMessage(handshake);
    if (message.name === 'readyForQuery' && !isReady) {
      state.onReady((message as ReadyForQueryMessage).status.charCodeAt(0));
      isReady = true;
    } else if (message.name === 'backendKeyData' && !isReady) key = message as BackendKeyDataMessage;
    else if (message.name === 'parameterStatus') {
      const { parameterName, parameterValue } = message as ParameterStatusMessage;
      state.onParameter(parameterName, parameterValue);
    } else if (message.name !== 'notification')
      throw protocolError(`it sent ${message.name} while starting the session`);
  }
  return key;
}
