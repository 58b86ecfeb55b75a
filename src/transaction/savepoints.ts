import type { Dialect } from '../contract/dialect';
import { refusal } from '../errors/millrace-error';
import type { TransactionScope } from './scope';

/** A point in a transaction, made by `setSavepoint`. Pass it to `rollback` or `releaseSavepoint`. */
export interface Savepoint {
  /** The name that it was given, if any. The server knows it by another, so any text will do. */
  readonly name: string | undefined;
}

let lastId = 0;

/** The savepoints that a user has set by hand in one scope. */
export class Savepoints {
  readonly #dialect: Dialect;
  /** Oldest first. */
  readonly #live: { savepoint: Savepoint; serverName: string }[] = [];

  constructor(
    readonly scope: TransactionScope,
    dialect: Dialect,
  ) {
    this.#dialect = dialect;
  }

  async create(name: string | undefined): Promise<Savepoint> {
    const entry = { savepoint: Object.freeze({ name }), serverName: `millrace_manual_${++lastId}` };
    await this.scope.control(this.#dialect.savepoints.create(entry.serverName));
    this.#live.push(entry);
    return entry.savepoint;
  }

  async rollBackTo(savepoint: Savepoint | string): Promise<void> {
    const index = this.#indexOf(savepoint);
    this.#live.length = index + 1;
    await this.scope.control(this.#dialect.savepoints.rollBackTo(this.#live[index].serverName));
  }

  async release(savepoint: Savepoint | string): Promise<void> {
    const [{ serverName }] = this.#live.splice(this.#indexOf(savepoint));
    const text = this.#dialect.savepoints.release(serverName);
    if (text !== undefined) await this.scope.control(text);
  }

  #indexOf(wanted: Savepoint | string): number {
    const index = this.#live.findLastIndex(({ savepoint }) => savepoint === wanted || savepoint.name === wanted);
    if (index < 0)
      throw refusal(
        'usage',
        'That savepoint is not set in this transaction: it was released, rolled past, or belongs to another.',
      );
    return index;
  }
}
