import type { DriverContext } from '../../contract/driver';
import type { Execution } from '../../contract/execution';
import { MillraceError } from '../../errors/millrace-error';
import { Alarm } from '../../time/alarms';

/** How a cancel request ended. After 'unknown' it might still arrive and hit whatever runs then. */
export type CancelOutcome = 'delivered' | 'undelivered' | 'unknown';

export interface CancelTarget {
  /** Asks the server, outside the session, to stop what the session is running. Never rejects. */
  sendCancel(): Promise<CancelOutcome>;
  /** Whether a caller other than the cancelled one is waiting on the session. */
  hasOtherCallers(): boolean;
  /** No request is under way any more. */
  onCancelEnded(): void;
  close(reason: MillraceError): unknown;
}

/** How long a caller waits for the server's word on a cancelled statement, which says if a retry is safe. */
const VERDICT_WAIT = 250;
/** Lets a statement that was just written reach the server, and one that is just ending do so. */
const FIRST_DELAY = 1;
const REPEAT_DELAY = 50;

/**
 * Stops the running statement of one session. A request that arrives before its statement starts is ignored by the
 * server, so it is repeated; a statement that outlasts `cancelTimeout` costs the session.
 */
export class Cancellation {
  readonly #context: DriverContext;
  readonly #target: CancelTarget;
  readonly #send = new Alarm((): void => void this.#sendRequest(), true);
  readonly #releaseCaller = new Alarm((): void => this.#rejectCaller(), true);
  readonly #giveUp = new Alarm((): void => this.#onDeadline(), true);
  #execution: Execution | undefined;
  #requests = 0;
  #underWay = false;
  #lastOutcome: CancelOutcome | undefined;
  #mayStillLand = false;

  constructor(context: DriverContext, target: CancelTarget) {
    this.#context = context;
    this.#target = target;
  }

  /** While true, the session must be given nothing new. */
  get isActive(): boolean {
    return this.#execution !== undefined || this.#underWay || this.#mayStillLand;
  }

  /** The session must be closed once it has drained. */
  get mayStillLand(): boolean {
    return this.#mayStillLand;
  }

  /** `execution` is the one that the server is running. */
  start(execution: Execution): void {
    const { alarms, settings } = this.#context;
    this.#execution = execution;
    this.#requests = 0;
    this.#lastOutcome = undefined;
    if (!this.#underWay) alarms.setIn(this.#send, FIRST_DELAY);
    alarms.setIn(this.#releaseCaller, VERDICT_WAIT);
    alarms.setIn(this.#giveUp, settings.cancelTimeout);
  }

  /** The running statement has ended. */
  stop(): void {
    if (this.#execution === undefined) return;
    this.#execution = undefined;
    for (const alarm of [this.#send, this.#releaseCaller, this.#giveUp]) this.#context.alarms.clear(alarm);
  }

  async #sendRequest(): Promise<void> {
    this.#underWay = true;
    this.#lastOutcome = await this.#target.sendCancel();
    this.#underWay = false;
    this.#mayStillLand ||= this.#lastOutcome === 'unknown';
    if (this.#execution) this.#context.alarms.setIn(this.#send, Math.min(1000, REPEAT_DELAY * 2 ** this.#requests++));
    else this.#target.onCancelEnded();
  }

  #rejectCaller(): void {
    this.#execution?.fail((this.#execution.interruption as MillraceError).with({ safeToRetry: false }));
  }

  #onDeadline(): void {
    const { alarms, settings } = this.#context;
    // The server is alive and the statement is only stubborn: closing would fail the neighbours for nothing.
    if (this.#lastOutcome === 'delivered' && this.#target.hasOtherCallers())
      return alarms.setIn(this.#giveUp, settings.cancelTimeout);
    const message = `The connection was closed because a cancelled statement was still running after ${settings.cancelTimeout} ms.`;
    this.#target.close(new MillraceError('connection-lost', message));
  }
}

export function strayCancelError(): MillraceError {
  return new MillraceError(
    'connection-lost',
    'The connection was closed because a cancel request for it went unanswered, and might have stopped a later statement.',
  );
}
