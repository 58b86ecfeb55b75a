import type { TargetSessionAttrs } from '../config/options';
import type { Connector } from '../contract/driver';
import type { Host, Session } from '../contract/session';
import { refusal, type MillraceError } from '../errors/millrace-error';
import { addressesOf } from './addresses';
import { dial, type DialContext, type SessionCheck } from './dial';
import { describeRole, fitOf, type Fit } from './host-policy';

class HostState {
  /** While it is set aside: why, and when to look at it again. */
  down: { readonly error: MillraceError; recheckAt: number } | undefined = undefined;
  /** Which of its name's addresses last had the right server, if the first did not. */
  rightAddress: string | undefined = undefined;
  readonly sessions = new Set<Session>();
  opening = 0;

  constructor(readonly host: Host) {}

  get load(): number {
    for (const session of this.sessions) if (session.isClosed) this.sessions.delete(session);
    return this.sessions.size + this.opening;
  }
}

export interface HostPolicy {
  readonly target: TargetSessionAttrs;
  readonly balance: boolean;
  /** Rejects, with the kind 'replica-lag', a new session whose server is too far behind. */
  readonly checkLag?: SessionCheck;
}

/** One search for a session. */
interface Search {
  readonly target: TargetSessionAttrs;
  readonly signal: AbortSignal;
  readonly connector: Connector;
  /** The first for each host. */
  readonly failures: Map<HostState, MillraceError>;
  /** A second choice, kept in case no host is ideal. */
  fallback: Session | undefined;
}

/** How soon a host that was set aside is probed again. */
const RECHECK = 500;
/** How long a connection to a second-choice host is kept before the first choice is looked for again. */
const FALLBACK_LIFETIME = 10_000;
/** One address may spread its connections over several replicas, so one that is behind is dialled again this often. */
const REDIALS = 3;

/** Chooses the host and the address for each new session, and says when a session's server is no longer the right one. */
export class HostList {
  readonly #states: readonly HostState[];
  readonly #connector: Connector;
  readonly #context: DialContext;
  readonly #policy: HostPolicy;
  readonly #closing: AbortSignal;
  readonly #placements = new WeakMap<Session, { fit: Fit; openedAt: number }>();

  constructor(connector: Connector, context: DialContext, policy: HostPolicy, closing: AbortSignal) {
    this.#connector = connector;
    this.#context = context;
    this.#policy = policy;
    this.#closing = closing;
    this.#states = connector.hosts.map((host) => new HostState(host));
  }

  hasOpened(session: Session): boolean {
    return this.#placements.has(session);
  }

  isSuitable(session: Session, now: number): boolean {
    const placement = this.#placements.get(session);
    if (placement === undefined || fitOf(this.#policy.target, session) === 'ideal') return true;
    const hasNoChoice = this.#states.length === 1;
    return placement.fit === 'fallback' && (hasNoChoice || now - placement.openedAt < FALLBACK_LIFETIME);
  }

  /**
   * With `needsPrimary`, a policy that takes any server prefers one that takes writes. `connector` may log in to the
   * same hosts in a way of its own.
   */
  async open(
    signal: AbortSignal,
    needsPrimary: boolean = false,
    connector: Connector = this.#connector,
  ): Promise<Session> {
    const target = needsPrimary && this.#policy.target === 'any' ? 'prefer-primary' : this.#policy.target;
    const search: Search = { target, signal, connector, failures: new Map(), fallback: undefined };
    try {
      for (const state of this.#candidates(search)) {
        state.opening++;
        const session = await this.#tryHost(state, search).finally(() => state.opening--);
        if (session !== undefined) return session;
      }
      const chosen = search.fallback;
      search.fallback = undefined;
      if (chosen?.isClosed === false) return chosen;
    } finally {
      void search.fallback?.close(notNeeded());
    }
    // The kind decides whether callers go on waiting, and they should while any host may yet come back.
    const failures = [...search.failures.values()];
    const leading =
      failures.find(({ kind }) => kind === 'connection-failed' || kind === 'too-many-connections') ?? failures[0];
    throw (
      leading?.with({ message: failures.map(({ message }) => message).join(' ') }) ??
      refusal('connection-failed', 'The connection was lost as it opened.')
    );
  }

  /** Hosts that are set aside are probed in the background, so that one that drops packets delays nobody twice. */
  #candidates(search: Search): HostState[] {
    const up = this.#states.filter((state) => state.down === undefined);
    const candidates = up.length > 0 ? up : [...this.#states];
    for (const state of this.#states) {
      if (state.down === undefined || candidates.includes(state)) continue;
      search.failures.set(state, state.down.error);
      this.#probe(state, state.down);
    }
    if (!this.#policy.balance) return candidates;
    const ranks = new Map(candidates.map((state) => [state, state.load + Math.random()]));
    return candidates.sort((a, b) => (ranks.get(a) as number) - (ranks.get(b) as number));
  }

  /** An ideal session at any of the host's addresses. The host is set aside if none of them has a usable server. */
  async #tryHost(state: HostState, search: Search): Promise<Session | undefined> {
    let isUp = false;
    for await (const [address, host] of this.#waysTo(state, () => (isUp ? undefined : search.failures.get(state)))) {
      let session: Session;
      try {
        session = await dial(search.connector, host, this.#context, search.signal, this.#policy.checkLag);
      } catch (error) {
        search.signal.throwIfAborted();
        if (!search.failures.has(state)) search.failures.set(state, error as MillraceError);
        continue;
      }
      isUp = true;
      state.down = undefined;
      if (this.#place(session, state, search) !== 'ideal') continue;
      state.rightAddress = address;
      return session;
    }
    const error = isUp ? undefined : search.failures.get(state);
    const isDown = error?.kind === 'connection-failed' || error?.kind === 'replica-lag';
    state.down = isDown ? { error, recheckAt: this.#context.alarms.now() + RECHECK } : undefined;
    return undefined;
  }

  /** Each way is asked for once the one before it has given no ideal session. `failureOf` says why, unless a server let us in. */
  async *#waysTo(
    state: HostState,
    failureOf: () => MillraceError | undefined,
  ): AsyncGenerator<[string | undefined, Host]> {
    const { alarms, settings } = this.#context;
    const { host, rightAddress } = state;
    const resolve = (): Promise<Map<string, Host>> =>
      addressesOf(this.#connector, host, alarms, settings.connectTimeout);
    let choices = rightAddress === undefined ? undefined : await resolve();
    const known = choices?.get(rightAddress as string);
    yield known ? [rightAddress, known] : [undefined, host];

    const failure = failureOf();
    // Where no server answered to the name, Node has already been through its addresses.
    if (failure && !known && failure.code === undefined && failure.kind !== 'replica-lag') return;
    if (failure?.kind === 'authentication' || failure?.kind === 'config') return;
    choices ??= await resolve();
    for (const choice of choices) if (choice[1] !== known) yield choice;
    if (failure?.kind !== 'replica-lag' || choices.size > 0) return;
    for (let redial = state.down ? REDIALS - 1 : 0; redial < REDIALS; redial++) yield [undefined, host];
  }

  /** Keeps or closes a session that is not ideal. */
  #place(session: Session, state: HostState, search: Search): Fit {
    const fit = fitOf(search.target, session);
    if (fit === 'unfit') {
      const message = `${state.host.label} is ${describeRole(session)}, and "${search.target}" is wanted.`;
      search.failures.set(state, refusal('connection-failed', message));
    }
    if (fit === 'unfit' || (fit === 'fallback' && search.fallback !== undefined)) {
      void session.close(notNeeded());
      return fit;
    }
    if (fit === 'fallback') search.fallback = session;
    this.#placements.set(session, { fit, openedAt: this.#context.alarms.now() });
    if (this.#policy.balance) state.sessions.add(session);
    return fit;
  }

  #probe(state: HostState, down: NonNullable<HostState['down']>): void {
    if (this.#context.alarms.now() < down.recheckAt) return;
    down.recheckAt = Infinity;
    const search: Search = {
      target: 'any',
      signal: this.#closing,
      connector: this.#connector,
      failures: new Map(),
      fallback: undefined,
    };
    this.#tryHost(state, search).then(
      (session) => session?.close(notNeeded()),
      () => undefined,
    );
  }
}

/** The reason given to a connection that is closed or abandoned before anyone has used it. */
export function notNeeded(): MillraceError {
  return refusal('closed', 'The connection was not needed.');
}
