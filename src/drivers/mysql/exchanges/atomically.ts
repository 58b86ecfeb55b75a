import type { MillraceError } from '../../../errors/millrace-error';
import type { Link } from '../wire/link';
import { queryRequest } from '../wire/requests';

const SAVEPOINT = 'SAVEPOINT millrace_batch';

/** A transaction of the library's own, or a savepoint in the caller's. */
export class Unit {
  readonly isNested: boolean;
  readonly #link: Link;

  /** `isBeginning`: the caller's transaction has been asked for, and the answer is still to come. */
  constructor(link: Link, isBeginning: boolean = false) {
    this.#link = link;
    this.isNested = isBeginning || link.inTransaction || !link.autocommits;
  }

  get rollbackSql(): string {
    return this.isNested ? `ROLLBACK TO ${SAVEPOINT}` : 'ROLLBACK';
  }

  open(): Promise<unknown> {
    return this.#link.ask(this.isNested ? SAVEPOINT : 'START TRANSACTION');
  }

  /** Runs `work` in the open unit, and keeps all of it or none. */
  async complete<Value>(work: () => Promise<Value>): Promise<Value> {
    let value: Value;
    try {
      value = await work();
    } catch (thrown) {
      await this.#rollBack();
      throw thrown;
    }
    if (this.#link.inTransaction) await this.#link.ask(this.isNested ? `RELEASE ${SAVEPOINT}` : 'COMMIT');
    return value;
  }

  /** Undoes the work so far, for a second attempt. Throws `reason` if some of the work, or of the caller's, cannot be put back. */
  async startOver(reason: MillraceError): Promise<void> {
    if (this.isNested && !this.#link.inTransaction) throw reason;
    if (!(await this.#rollBack())) throw reason.with({ safeToRetry: false });
    if (!this.isNested) await this.open();
  }

  /** Returns false on a warning, which says that a table without transactions has been changed. */
  async #rollBack(): Promise<boolean> {
    // After a deadlock there is nothing left to roll back.
    if (!this.#link.inTransaction) return true;
    const { error, warnings } = await this.#link.exchange(queryRequest(this.rollbackSql));
    if (error) throw error;
    return warnings === 0;
  }
}

export async function atomically<Value>(link: Link, work: () => Promise<Value>): Promise<Value> {
  const unit = new Unit(link);
  await unit.open();
  return unit.complete(work);
}
