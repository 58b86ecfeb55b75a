import type { Execution } from '../../../../contract/execution';
import { MillraceError } from '../../../../errors/millrace-error';
import { Template } from '../../sql/template';
import type { Value } from '../../types/parameters';
import type { Exchange } from '../../wire/exchange';
import { resultOf } from '../results';
import type { RunnerParts, StatementRunner } from '../statement-runner';
import { joinSets, roomOn } from './joining';
import { addResult, type Total } from './total';

// Many sets go as one text of many statements. The server answers each, and stops at the first that fails. Requests
// in a pipeline would all be run: after an error, after a kill, and outside the transaction after a deadlock.

export type Quote = ((text: string) => string) | undefined;

/** A line comment may end the caller's text. */
const SEPARATOR = '\n;';

/** Runs a batch's sets as statements of their own, in order, into `total`. */
export class Script {
  readonly #parts: RunnerParts;
  readonly #runner: StatementRunner;
  readonly #execution: Execution;
  readonly #sets: readonly Value[][];
  readonly #total: Total;

  constructor(
    parts: RunnerParts,
    runner: StatementRunner,
    execution: Execution,
    sets: readonly Value[][],
    total: Total,
  ) {
    this.#parts = parts;
    this.#runner = runner;
    this.#execution = execution;
    this.#sets = sets;
    this.#total = total;
  }

  /** Without `mayJoin`, each takes a round trip. When it throws, `total` holds the sets before the one at fault. */
  async run(mayJoin: boolean, quote: Quote): Promise<void> {
    const { link, zone } = this.#parts;
    const { statement } = this.#execution;
    const total = this.#total;
    const template = Template.of(statement);
    const room = roomOn(link);
    // An OUT argument cannot be a literal, and only running the call shows whether there is one.
    if (template.isCall) await this.#runAlone();
    const joins = mayJoin && !(template.isCall && this.#runner.gaveOutValues);
    const write = (values: Value[]): string | undefined =>
      joins && template.canJoin(values, room) ? template.fillOne(values, zone, quote) : undefined;
    while (total.rowCounts.length < this.#sets.length) {
      const { text, count } = joinSets(this.#sets, total.rowCounts.length, room, SEPARATOR, write);
      await (count > 1 ? this.#runJoined(text, count) : this.#runAlone());
    }
  }

  get #next(): Value[] {
    return this.#sets[this.#total.rowCounts.length];
  }

  async #runAlone(): Promise<void> {
    const execution = this.#execution;
    const entry = this.#parts.statements.checkOut(execution, this.#sets.length > 1);
    addResult(this.#total, await this.#runner.run({ execution, values: this.#next, entry }));
  }

  async #runJoined(text: string, count: number): Promise<void> {
    const execution = this.#execution;
    const end = this.#total.rowCounts.length + count;
    this.#parts.statements.skip();
    execution.promoted = false;
    const exchange = await this.#runner.sendText({ execution, values: this.#next, entry: undefined }, text);
    const taken = this.#takeResults(exchange, end);
    if (exchange.error !== undefined) {
      exchange.results.length = 0;
      await this.#runner.conclude({ execution, values: this.#next, entry: undefined }, exchange);
    }
    // SLEEP() answers a kill with a value, and the statements after it go on.
    if (this.#runner.wasKilled) throw new MillraceError('query-timeout', 'The batch was stopped.');
    if (taken < exchange.results.length || this.#total.rowCounts.length < end) {
      this.#parts.state.noteUnknown();
      throw new MillraceError('usage', "The server did not take the batch's text for one statement.");
    }
  }

  /** Returns how many it has used. A CALL has any number with columns, and then one without. */
  #takeResults({ results, insertIds, error, errorAt }: Exchange, end: number): number {
    const { statement } = this.#execution;
    const whole = error === undefined ? results.length : errorAt;
    let first = 0;
    for (let last = 0; last < whole && this.#total.rowCounts.length < end; last++) {
      if (statement.kind === 'routine' && results[last].fields.length > 0) continue;
      const own = { results: results.slice(first, last + 1), insertIds: [insertIds?.[last]] };
      addResult(this.#total, resultOf(statement, this.#next, own, this.#parts.state.keyStep));
      first = last + 1;
    }
    return first;
  }
}
