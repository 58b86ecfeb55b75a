import { Alarm } from '../time/alarms';
import type { PoolContext } from './context';
import type { PooledConnection } from './pooled-connection';

export interface HousekeeperOwner {
  readonly total: number;
  /** Validates an idle connection. */
  check(connection: PooledConnection): void;
}

/** Connections that were opened together end up to this share of `maxLifetime` apart, and so are not replaced at once. */
const LIFETIME_JITTER = 0.1;

/** Ends connections that are too old or unused, and pings the idle ones. Using a connection costs it nothing. */
export class Housekeeper {
  readonly #context: PoolContext;
  readonly #owner: HousekeeperOwner;
  readonly #alarms = new Map<PooledConnection, Alarm>();

  constructor(context: PoolContext, owner: HousekeeperOwner) {
    this.#context = context;
    this.#owner = owner;
  }

  add(connection: PooledConnection): void {
    const openedAt = this.#context.alarms.now();
    const lifeShare = this.#context.policies.staggersLifetimes ? 1 - LIFETIME_JITTER * Math.random() : 1;
    const alarm: Alarm = new Alarm((): void => this.#visit(connection, alarm, openedAt, lifeShare));
    this.#alarms.set(connection, alarm);
    alarm.ring();
  }

  remove(connection: PooledConnection): void {
    const alarm = this.#alarms.get(connection);
    if (alarm) this.#context.alarms.clear(alarm);
    this.#alarms.delete(connection);
  }

  /** For when the times have been reconfigured. */
  visitAll(): void {
    for (const alarm of [...this.#alarms.values()]) alarm.ring();
  }

  #visit(connection: PooledConnection, alarm: Alarm, openedAt: number, lifeShare: number): void {
    const { alarms, settings } = this.#context;
    const now = alarms.now();
    const after = (start: number, time: number): number => (time > 0 ? start + time : Infinity);
    const { maxLifetime, idleTimeout, keepalive, min } = settings.pool;
    const isIdle = connection.state === 'idle';
    const expiry = after(openedAt, maxLifetime * lifeShare);
    let idleEnd = after(connection.lastUsedAt, idleTimeout);
    let ping = after(connection.lastAliveAt, keepalive);

    if (expiry <= now) return connection.retire('max-lifetime');
    if (isIdle && idleEnd <= now && this.#owner.total > min) return connection.retire('idle-timeout');
    if (isIdle && ping <= now) this.#owner.check(connection);
    if (idleEnd <= now) idleEnd = after(now, idleTimeout);
    if (ping <= now) ping = after(now, keepalive);
    const next = Math.min(expiry, idleEnd, ping);
    if (next < Infinity && connection.state !== 'closed') alarms.setAt(alarm, next);
    else alarms.clear(alarm);
  }
}
