import { Alarm, type Alarms } from '../time/alarms';
import type { PooledConnection } from './pooled-connection';

export interface PrimaryWatchOwner {
  readonly all: readonly PooledConnection[];
  /** How many connections it has beyond those that it would open again by itself. */
  readonly spare: number;
  /** Closes the connection once it is free, and opens another. */
  replace(connection: PooledConnection): void;
}

/** Milliseconds between two looks for a primary. */
const PERIOD = 500;
/** A connection this young has only just shown that there is no primary to be had. */
const FRESH = 250;
/** For how long a refused write says that a pool needs a primary, if none of its writes has ever succeeded. */
const REFUSAL_MEMORY = 30_000;

/**
 * Gets a pool that writes off servers that take no writes. A name may lead to a standby for a moment, as a cluster's
 * endpoint does in a failover, and a connection made then would stay there. A pool that only reads is left alone.
 */
export class PrimaryWatch {
  readonly #alarms: Alarms;
  readonly #owner: PrimaryWatchOwner;
  readonly #alarm = new Alarm((): void => this.#look());
  readonly #openedWritable = new WeakSet<PooledConnection>();
  readonly #openedInSearch = new WeakSet<PooledConnection>();
  #hasWritten = false;
  #refusedAt = -Infinity;

  constructor(alarms: Alarms, owner: PrimaryWatchOwner) {
    this.#alarms = alarms;
    this.#owner = owner;
  }

  get needsPrimary(): boolean {
    return this.#hasWritten || this.#alarms.now() - this.#refusedAt < REFUSAL_MEMORY;
  }

  onWritten(): void {
    if (!this.#hasWritten && this.#readOnly.length > 0) this.#lookLater();
    this.#hasWritten = true;
  }

  onOpened(connection: PooledConnection, soughtPrimary: boolean): void {
    const { isReadOnly } = connection.session;
    if (!isReadOnly) this.#openedWritable.add(connection);
    if (!this.needsPrimary) return;
    // Its connect began before the need arose, so it does not show that there is no primary to be had.
    if (isReadOnly && !soughtPrimary) return connection.retire('wrong-host');
    this.#openedInSearch.add(connection);
    if (isReadOnly) this.#lookLater();
    else for (const other of this.#readOnly) other.retire('wrong-host');
  }

  /** Returns whether the connection has been retired, so that the write may find a better one. */
  onRefused(connection: PooledConnection): boolean {
    const { all } = this.#owner;
    const now = this.#alarms.now();
    this.#refusedAt = now;
    this.#lookLater();
    // Connections learn of a demotion only when next used, so the first to find out retires all that its host has.
    const wrong = this.#openedWritable.has(connection)
      ? all.filter((other) => other.isOnHostOf(connection))
      : this.#readOnly;
    const isFresh = this.#openedInSearch.has(connection) && now - connection.openedAt < FRESH;
    if (isFresh && wrong.length === all.length) return false;
    for (const other of wrong) other.retire('wrong-host');
    return true;
  }

  stop(): void {
    this.#alarms.clear(this.#alarm);
  }

  get #readOnly(): PooledConnection[] {
    return this.#owner.all.filter(({ session }) => session.isReadOnly);
  }

  #lookLater(): void {
    if (!this.#alarm.isSet) this.#alarms.setIn(this.#alarm, PERIOD);
  }

  /** One new connection shows where the name leads now. Those that nobody is using go without a successor. */
  #look(): void {
    if (!this.needsPrimary) return;
    const now = this.#alarms.now();
    const isUnused = ({ state, lastUsedAt, openedAt }: PooledConnection): boolean =>
      state === 'idle' && (lastUsedAt === openedAt || now - lastUsedAt >= PERIOD);
    for (const unused of this.#readOnly.filter(isUnused).slice(0, this.#owner.spare)) unused.retire('wrong-host');
    const left = this.#readOnly.filter(({ retirement }) => retirement === undefined);
    if (left.length === 0) return;
    this.#owner.replace(left.find(({ state }) => state === 'idle') ?? left[0]);
    this.#lookLater();
  }
}
