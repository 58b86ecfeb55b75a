import type { Settings } from '../config/settings';
import type { Dialect } from '../contract/dialect';
import type { Session } from '../contract/session';
import type { Emitter } from '../events/emitter';
import type { PoolEvent } from '../events/events';
import type { Alarms } from '../time/alarms';
import type { Lease } from './lease';
import type { PoolPolicies } from './policies';
import type { UsageTap } from './usage-tap';

/** What a pool is built from. */
export interface PoolContext {
  readonly settings: Settings;
  readonly dialect: Dialect;
  readonly alarms: Alarms;
  readonly events: Emitter;
  readonly labels: PoolEvent;
  /** Opens a session within a deadline of its own. Rejects with a `MillraceError`. With `needsPrimary`, it prefers a server that takes writes. */
  readonly open: (signal: AbortSignal, needsPrimary?: boolean) => Promise<Session>;
  /** The user's set-up of a connection that is new, or has been reset to new. */
  readonly initialize?: (lease: Lease) => unknown;
  /** Where a recording listens. */
  readonly tap?: UsageTap;
  readonly policies: PoolPolicies;
  /** Whether idle connections keep the process running. By default they do not. */
  readonly holdsProcess?: () => boolean;
  /** Whether a session's host is still the right one. Absent where that cannot change. */
  readonly isSuitable?: (session: Session, now: number) => boolean;
  /** Once the pool has been given writes, it is to leave servers that take none. */
  readonly followsPrimary?: boolean;
  /** Takes the place of a ping, and brings what `isSuitable` knows up to date. */
  readonly validate?: (session: Session) => Promise<unknown>;
}
