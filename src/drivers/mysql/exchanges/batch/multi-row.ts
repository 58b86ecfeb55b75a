import type { Execution } from '../../../../contract/execution';
import { MillraceError } from '../../../../errors/millrace-error';
import { withoutLiterals } from '../../errors';
import { fillPieces, lengthOf } from '../../sql/template';
import type { Value } from '../../types/parameters';
import type { Exchange } from '../../wire/exchange';
import { queryRequest } from '../../wire/requests';
import type { Unit } from '../atomically';
import type { RunnerParts, StatementRunner } from '../statement-runner';
import { joinSets, roomOn } from './joining';
import type { PlainInsert } from './plain-insert';
import { rowKeysOf, type RowKeys } from './row-keys';
import type { Quote } from './script';
import { readDefinition } from './table-definition';
import { emptyTotal, type Total } from './total';

const IN_DOUBT =
  'The batch raised a warning, or its keys were changed by a trigger. It could not be run again set by set, because a trigger has written to a table without transactions.';
/** Room for the statements behind the rows, less the table's name and the keys. */
const SUFFIX_LENGTH = 1024;

/**
 * Stores a batch with one INSERT for many sets, which saves the server most of its work. Where the outcome could differ
 * from that of single INSERTs, or does not say which set is at fault, it is undone.
 */
export class MultiRowInsert {
  readonly #parts: RunnerParts;
  readonly #runner: StatementRunner;
  readonly #execution: Execution;
  readonly #insert: PlainInsert;
  #description: Exchange | undefined = undefined;

  constructor(parts: RunnerParts, runner: StatementRunner, execution: Execution, insert: PlainInsert) {
    this.#parts = parts;
    this.#runner = runner;
    this.#execution = execution;
    this.#insert = insert;
  }

  /** Asks about the table. This changes nothing, and so may share a round trip with the unit's opening. */
  async describe(unit: Unit): Promise<void> {
    const steps = ['SELECT @@sql_mode, @@sql_notes + 0 LIMIT 1', `SHOW CREATE TABLE ${this.#insert.table}`];
    // If this warns already, for what the caller has done before, a later rollback could not be known to be whole.
    if (unit.isNested) steps.push(unit.rollbackSql);
    const description = await this.#send(steps.join('; '));
    const { error, warnings } = description;
    if (error === undefined && warnings === 0) this.#description = description;
    // Waiting for the table can end in a deadlock or a kill. A missing table or privilege is for the INSERT to report.
    if (error !== undefined && error.kind !== 'sql') throw error.with({ safeToRetry: true });
  }

  /** Gives undefined, with `unit` open and empty, if the sets have to be run one by one. */
  async run(unit: Unit, sets: readonly Value[][], quote: Quote): Promise<Total | undefined> {
    if (this.#description === undefined) return undefined;
    const [settings, [, definition]] = this.#description.results.map(({ rows }) => rows.flat().map(String));
    const [sqlMode, notes] = settings;
    // That mode leaves AUTO_INCREMENT out of the definition.
    const table = sqlMode.includes('NO_FIELD_OPTIONS') ? undefined : readDefinition(definition);
    const keys = table && rowKeysOf(this.#insert, table.key, sets, this.#parts.state, unit.isNested);
    const texts = keys && this.#textsOf(sets, keys, quote);
    if (keys === undefined || texts === undefined) return undefined;

    const { link, statements } = this.#parts;
    // A note, such as of a rounded decimal, would count as a warning. Neither SET needs to be waited for.
    const setNotes = (value: number): unknown =>
      notes === '0' || link.ask(`SET sql_notes = ${value}`).catch(link.abandon);
    setNotes(0);
    const outcome = await this.#store(texts, keys).finally(() => void setNotes(1));
    if (outcome instanceof MillraceError) return void (await this.#undo(unit, outcome));
    statements.skip();
    const counts = { rowCount: sets.length, rowCounts: new Array<number>(sets.length).fill(1) };
    return { ...emptyTotal(), ...counts, command: 'INSERT', ...(outcome.length > 0 && { generatedKeys: outcome }) };
  }

  /** Gives the rows' keys, or why it has stopped. */
  async #store(texts: readonly [string, Value[][]][], keys: RowKeys): Promise<string[] | MillraceError> {
    const generatedKeys: string[] = [];
    for (const [text, sets] of texts) {
      const exchange = await this.#send(text);
      if (exchange.error) return withoutLiterals(exchange.error, this.#execution.statement.text);
      // A value that fails a single row, such as a NULL outside strict mode, may be only a warning among several.
      const found = exchange.warnings === 0 ? keys.read(exchange, sets) : undefined;
      if (found === undefined) return new MillraceError('sql', IN_DOUBT);
      for (const key of found) generatedKeys.push(key);
    }
    return generatedKeys;
  }

  /** Each request with its sets. Undefined if a set is too large to be written out, or has the wrong number of values. */
  #textsOf(sets: readonly Value[][], keys: RowKeys, quote: Quote): [string, Value[][]][] | undefined {
    const { link, zone } = this.#parts;
    const { head, pieces, table } = this.#insert;
    // A list of keys is no longer than the rows that have them.
    const room = (roomOn(link) - head.length - table.length - SUFFIX_LENGTH) / 2;
    const write = (values: Value[]): string | undefined =>
      values.length === pieces.length - 1 && lengthOf(values) < room
        ? fillPieces(pieces, values, zone, quote)
        : undefined;
    const texts: [string, Value[][]][] = [];
    for (let at = 0; at < sets.length;) {
      const { text, count } = joinSets(sets, at, room, ',', write);
      if (count === 0) return undefined;
      const part = sets.slice(at, (at += count));
      texts.push([head + text + keys.suffix(part), part]);
    }
    return texts;
  }

  async #undo(unit: Unit, reason: MillraceError): Promise<void> {
    await this.#parts.link.refreshStatus();
    const { interruption } = this.#execution;
    if (interruption) throw interruption.with({ safeToRetry: true });
    await unit.startOver(reason.with({ safeToRetry: true }));
  }

  #send(text: string): Promise<Exchange> {
    return this.#runner.stoppably(this.#execution, () => this.#parts.link.exchange(queryRequest(text)));
  }
}
