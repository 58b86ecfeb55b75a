import type { Replication } from '../contract/dialect';
import { ownExecution, rowsOf } from '../contract/own-statements';
import type { Session } from '../contract/session';
import type { Lease } from '../pool/lease';
import { internalStatement } from '../statements/statement';
import type { Alarms } from '../time/alarms';
import { backoffDelay } from '../time/backoff';

/** How long to wait for a position, and for one answer about it. */
export interface CatchUpLimits {
  readonly timeout: number;
  readonly answerTimeout: number;
  readonly signal: AbortSignal | undefined;
}

/** The furthest commit position that each session has seen applied. One address can lead to several servers. */
export class AppliedPositions {
  readonly #alarms: Alarms;
  readonly #bySession = new WeakMap<Session, bigint>();

  constructor(alarms: Alarms) {
    this.#alarms = alarms;
  }

  of(session: Session): bigint {
    return this.#bySession.get(session) ?? -1n;
  }

  /** Takes the first value of an answer to `Replication.appliedSql`. */
  note(session: Session, position: unknown): void {
    this.#bySession.set(session, BigInt(position as string));
  }

  /** Waits for the server of `lease` to apply `position`, and says whether it has. */
  async catchesUp(lease: Lease, position: bigint, replication: Replication, limits: CatchUpLimits): Promise<boolean> {
    const alarms = this.#alarms;
    const { session } = lease;
    // The next transaction may meet another server than the one that answered.
    if (session === undefined || session.isBehindPooler) return false;
    const deadline = alarms.now() + limits.timeout;
    const ask = internalStatement(replication.appliedSql, 'other');
    for (let round = 1; this.of(session) < position; round++) {
      if (round > 1 && (alarms.now() >= deadline || limits.signal?.aborted)) return false;
      if (round > 1) await alarms.sleep(Math.min(deadline - alarms.now(), backoffDelay(round, 1, 50)));
      const execution = ownExecution(ask, { alarms, timeout: limits.answerTimeout, signal: limits.signal });
      lease.execute(execution);
      const rows = await rowsOf(execution).catch(() => undefined);
      if (rows === undefined) return false;
      this.note(session, rows[0][0]);
    }
    return true;
  }
}
