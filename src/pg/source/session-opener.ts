import { DatabaseError } from 'pg-protocol';
import type { BackendMessage } from 'pg-protocol/dist/messages';
import type { Session } from '../../contract/session';
import type { PostgresConnector } from '../../drivers/postgres/connect/connector';
import type { PostgresHost, Target } from '../../drivers/postgres/connect/target';
import type { PostgresSession } from '../../drivers/postgres/session/session';
import { MillraceError } from '../../errors/millrace-error';
import { addressesOf } from '../../routing/addresses';
import { dial, type DialContext } from '../../routing/dial';
import { HostList, notNeeded } from '../../routing/host-list';
import { CarriedError } from '../errors';
import type { ClientConfig } from '../types/client-config';
import { targetOf } from './target';
import type ConnectionParameters from '../lib/connection-parameters';

/** One client's wish for a session. */
export interface SessionRequest {
  readonly parameters: ConnectionParameters;
  readonly config: ClientConfig;
  /** A server that takes no writes is the answer only if no other address of the host has a better. */
  readonly needsPrimary: boolean;
  readonly signal: AbortSignal;
  readonly onStartupMessage: (message: BackendMessage) => void;
}

/** Opens a session for each client by that client's own parameters, and remembers what that has shown about the hosts. */
export class SessionOpener {
  readonly #connector: PostgresConnector;
  readonly #context: DialContext;
  readonly #closing = new AbortController();
  #lastHost: PostgresHost | undefined;
  #list: { readonly labels: string; readonly hosts: HostList } | undefined;

  constructor(connector: PostgresConnector, context: DialContext) {
    this.#connector = connector;
    this.#context = context;
  }

  async open(request: SessionRequest): Promise<PostgresSession> {
    const target = targetOf(request.parameters, request.config, this.#context.settings);
    const connector = this.#connector.withTarget({ ...target, onStartupMessage: request.onStartupMessage });
    if (target.hosts.length === 1) return this.#openOnHost(connector, request);
    const opening = this.#listFor(target).open(request.signal, false, connector) as Promise<PostgresSession>;
    return opening.catch(throwForList);
  }

  /** Whether the session's server still has the role for which it was chosen from a list. */
  isSuitable(session: Session, now: number): boolean {
    return this.#list?.hosts.isSuitable(session, now) ?? true;
  }

  /** Stops looking at hosts that were down. */
  close(): void {
    if (this.#list) this.#closing.abort(notNeeded());
  }

  #listFor(target: Target): HostList {
    const labels = target.hosts.map(({ label }) => label).join();
    if (this.#list?.labels === labels) return this.#list.hosts;
    const { target: role = 'prefer-primary', balance = false } = target.preferences;
    const connector = this.#connector.withTarget(target);
    const hosts = new HostList(connector, this.#context, { target: role, balance }, this.#closing.signal);
    this.#list = { labels, hosts };
    return hosts;
  }

  async #openOnHost(connector: PostgresConnector, { needsPrimary, signal }: SessionRequest): Promise<PostgresSession> {
    const [host] = connector.hosts;
    // What one connection has found out about the host, such as that names do not last there, serves the next.
    if (this.#lastHost?.label === host.label) Object.assign(host, { naming: this.#lastHost.naming });
    this.#lastHost = host;
    const first = await connector.connect(host, signal);
    if (!needsPrimary || !first.isReadOnly) return first;

    const { alarms, settings } = this.#context;
    for (const other of (await addressesOf(connector, host, alarms, settings.connectTimeout)).values()) {
      const dialling = dial(connector, other, this.#context, signal) as Promise<PostgresSession>;
      const session = await dialling.catch(() => undefined);
      void (session?.isReadOnly === false ? first : session)?.close(notNeeded());
      if (session?.isReadOnly === false) return session;
    }
    if (signal.aborted) await first.close(signal.reason as MillraceError);
    if (first.closeReason) throw first.closeReason;
    return first;
  }
}

/** A server's refusal is passed on as it is. Anything else says what went wrong on each host, with the first one's code. */
function throwForList(error: unknown): never {
  if (!(error instanceof MillraceError) || error instanceof CarriedError) throw error;
  const { message, cause } = error;
  if (cause instanceof DatabaseError) throw new CarriedError(cause);
  const code = (cause as NodeJS.ErrnoException | undefined)?.code;
  throw new CarriedError(Object.assign(new Error(message, { cause }), code && { code }));
}
