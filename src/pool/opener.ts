import { AsyncResource } from 'node:async_hooks';
import { ConnectProgress } from '../contract/connect-progress';
import type { Session } from '../contract/session';
import { refusal, type ErrorKind, type MillraceError } from '../errors/millrace-error';
import { Alarm } from '../time/alarms';
import { backoffDelay } from '../time/backoff';
import type { PoolContext } from './context';
import type { PooledConnection } from './pooled-connection';

export interface OpenerOwner {
  readonly needsPrimary: boolean;
  /** Makes a session ready for use, or closes it and rejects. */
  adopt(session: Session, signal: AbortSignal): Promise<PooledConnection>;
  /** `soughtPrimary`: what `needsPrimary` was when the attempt started. */
  onOpened(connection: PooledConnection, soughtPrimary: boolean): void;
  /** `hopeless`: waiting longer is unlikely to help. */
  onOpenFailed(error: MillraceError, hopeless: boolean, startedAt: number): void;
  /** The pause after a failure is over. */
  onMayOpen(): void;
}

const FIRST_PAUSE = 50;
/** Leaves time for the connect itself within the second in which a pool is to recover. */
const LONGEST_PAUSE = 800;
/** In a long outage, attempts stay at least half a second apart. */
const JITTER = 0.375;
/** A pool that has never connected is more likely misconfigured than in an outage, and says so after this many tries. */
const FIRST_CONNECT_ATTEMPTS = 6;
const PASSING: ReadonlySet<ErrorKind> = new Set(['connection-failed', 'too-many-connections']);

/** Opens sessions for a pool. After a failure it tries one at a time, with growing pauses, until one succeeds. */
export class Opener {
  /** Cleared by the next success. */
  lastFailure: MillraceError | undefined = undefined;
  readonly #context: PoolContext;
  readonly #owner: OpenerOwner;
  readonly #attempts = new Set<AbortController>();
  readonly #pause: Alarm;
  // A socket keeps the async context it was opened in, which must not be that of whichever caller needed it.
  readonly #scope = new AsyncResource('MillracePool');
  #failures = 0;
  #everConnected = false;

  constructor(context: PoolContext, owner: OpenerOwner) {
    this.#context = context;
    this.#owner = owner;
    this.#pause = new Alarm((): void => owner.onMayOpen());
  }

  get opening(): number {
    return this.#attempts.size;
  }

  get mayOpen(): boolean {
    return this.#failures === 0 || this.isResting;
  }

  get isResting(): boolean {
    return this.#attempts.size === 0 && !this.#pause.isSet;
  }

  /** What the oldest attempt under way is waiting for, as a sentence that starts with a space; '' if there is none. */
  describeAttempt(): string {
    const [oldest] = this.#attempts;
    const progress = oldest && ConnectProgress.under(oldest.signal);
    return progress ? ` The connection to ${progress.label} was not ready: it was ${progress.activity}.` : '';
  }

  open(): void {
    void this.#scope.runInAsyncScope((): Promise<void> => this.#attempt());
  }

  /** Gives up the attempts under way. Each still reports its end. */
  stop(): void {
    this.#context.alarms.clear(this.#pause);
    for (const attempt of this.#attempts) attempt.abort(refusal('closed', 'The data source was closed.'));
  }

  async #attempt(): Promise<void> {
    const attempt = new AbortController();
    const startedAt = this.#context.alarms.now();
    const { needsPrimary } = this.#owner;
    this.#attempts.add(attempt);
    let connection: PooledConnection;
    try {
      const session = await this.#context.open(attempt.signal, needsPrimary);
      connection = await this.#owner.adopt(session, attempt.signal);
    } catch (error) {
      this.#attempts.delete(attempt);
      return this.#onFailure(error as MillraceError, startedAt);
    }
    this.#attempts.delete(attempt);
    this.#failures = 0;
    this.#everConnected = true;
    this.lastFailure = undefined;
    this.#owner.onOpened(connection, needsPrimary);
  }

  #onFailure(error: MillraceError, startedAt: number): void {
    this.lastFailure = error;
    // Attempts that were started together count as one failure.
    if (!this.#pause.isSet && this.#context.policies.retriesConnects)
      this.#context.alarms.setIn(this.#pause, backoffDelay(++this.#failures, FIRST_PAUSE, LONGEST_PAUSE, JITTER));
    const hopeless = !PASSING.has(error.kind) || (!this.#everConnected && this.#failures >= FIRST_CONNECT_ATTEMPTS);
    this.#owner.onOpenFailed(error, hopeless, startedAt);
  }
}
