/** The steps of opening a session, in their usual order. */
export type ConnectPhase = 'socket' | 'tls' | 'password' | 'login' | 'set-up';

const ACTIVITIES: Readonly<Record<ConnectPhase, string>> = {
  socket: 'looking up the host or waiting for it to accept the connection',
  tls: 'waiting for the TLS handshake',
  password: 'waiting for the password function',
  login: 'waiting for the server to answer the login',
  'set-up': 'logged in, and waiting for the answer to its first statement',
};

/** How far one attempt to connect has come, for the message of a timeout. */
export class ConnectProgress {
  static readonly #latest: WeakMap<AbortSignal, ConnectProgress> = new WeakMap();
  /** The host, as errors name it. */
  readonly label: string;
  #phase: ConnectPhase | (() => ConnectPhase) = 'socket';

  /** `signal` is the one that the session was asked for with. */
  constructor(label: string, signal: AbortSignal) {
    this.label = label;
    ConnectProgress.#latest.set(signal, this);
  }

  /** The latest attempt that was made under `signal`, which may have been to any of several hosts. */
  static under(signal: AbortSignal): ConnectProgress | undefined {
    return ConnectProgress.#latest.get(signal);
  }

  /** Notes the step that begins. A function is asked each time, for a step that another library keeps track of. */
  enter(phase: ConnectPhase | (() => ConnectPhase)): void {
    this.#phase = phase;
  }

  /** What it is doing now, in words that fit after "It was". */
  get activity(): string {
    return ACTIVITIES[typeof this.#phase === 'function' ? this.#phase() : this.#phase];
  }
}
