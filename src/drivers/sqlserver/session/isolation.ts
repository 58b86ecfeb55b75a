import { isolationLevel, type IsolationLevel } from '../../../config/isolation';
import { refusal } from '../../../errors/millrace-error';
import { begin, LEVELS } from '../exchanges/transactions';
import type { Link } from '../wire/link';
import { required } from './outcomes';

export const CURRENT_LEVEL_SQL = `SELECT CASE transaction_isolation_level ${LEVELS.map((level, index) => `WHEN ${index + 1} THEN '${level}'`).join(' ')} END FROM sys.dm_exec_sessions WHERE session_id = @@SPID`;

/** A session's isolation level. It belongs to the session and outlives a transaction, so every change is tracked. */
export class Isolation {
  readonly #link: Link;
  /** For work that states no level: the configured one, or what the user has set by hand. Undefined if not known. */
  #usual: IsolationLevel | undefined;
  #current: IsolationLevel | undefined;

  constructor(
    link: Link,
    readonly configured: IsolationLevel,
  ) {
    this.#link = link;
    this.#usual = this.#current = configured;
  }

  /** Whether the session is at a level that was meant for one piece of work. */
  get isDisplaced(): boolean {
    return this.#current !== this.#usual;
  }

  /** Puts the session at `wanted`, or at the usual level. */
  async apply(wanted: IsolationLevel | undefined): Promise<void> {
    const level = await this.#levelFor(wanted);
    if (level === undefined || level === this.#current) return;
    this.#current = undefined;
    required(await this.#link.batch(`SET TRANSACTION ISOLATION LEVEL ${level.toUpperCase()}`));
    this.#current = level;
  }

  /** Starts a transaction at `wanted`, or at the usual level. */
  async begin(wanted: IsolationLevel | undefined): Promise<void> {
    const level = await this.#levelFor(wanted);
    this.#current = undefined;
    await begin(this.#link, level);
    this.#current = level;
  }

  /** Throws unless the open transaction is at `wanted`. */
  async require(wanted: IsolationLevel): Promise<void> {
    const level = this.#current ?? (await this.#ask());
    if (level !== wanted)
      throw refusal(
        'usage',
        `The statement asks for ${wanted}, but the transaction that is open on this connection is ${level}.`,
      );
  }

  /** A user's text may set the level: for the session if it is a batch, and otherwise until its call ends. */
  noteSetByHand(isBatch: boolean): void {
    this.#current = undefined;
    if (isBatch) this.#usual = undefined;
  }

  /** A reset leaves the level as it was on some servers, so it is not taken for known. */
  noteReset(): void {
    this.#usual = this.configured;
    this.#current = undefined;
  }

  async #levelFor(wanted: IsolationLevel | undefined): Promise<IsolationLevel | undefined> {
    // The level that was set by hand must be known, to come back to it.
    if (wanted !== undefined) this.#usual ??= await this.#ask();
    return wanted ?? this.#usual;
  }

  async #ask(): Promise<IsolationLevel> {
    const { results } = required(await this.#link.batch(CURRENT_LEVEL_SQL));
    const level = isolationLevel.parse((results[0]?.rows[0] as unknown[] | undefined)?.[0]);
    if (level === undefined) throw refusal('protocol', 'The server did not report the isolation level of the session.');
    return (this.#current = level);
  }
}
