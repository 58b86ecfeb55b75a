import type { DriverContext } from '../../../contract/driver';
import type { Execution } from '../../../contract/execution';
import { refusal } from '../../../errors/millrace-error';
import { StatementCache, type CacheEntry } from '../../../statements/statement-cache';
import { chainedText } from '../exchanges/chained-text';
import { textFor } from '../sql/null-choices';
import { checkCodePage } from '../types/code-page';
import { inlineNulls, learnTypes, typeNulls } from '../types/null-types';
import { intParameter, MAX_VALUES, textParameter, UNTYPED_NULL, type Parameter } from '../types/parameters';
import type { Argument, Link } from '../wire/link';
import type { Reading, Reply } from '../wire/reply';

/** A statement's handles by their parameter declarations and any rewritten text, oldest first. */
type Handles = Map<string, number>;

const SP_EXECUTESQL = 10;
const SP_EXECUTE = 12;
const SP_PREPEXEC = 13;
const SP_UNPREPARE = 15;

const MAX_HANDLES_PER_TEXT = 4;
const UNKNOWN_HANDLE = 8179;
/** The handle was made under another database or other SET options. */
const FOREIGN_HANDLE = 586;
/** Raised while compiling: a parameter's type does not convert to that of its column. */
const TYPE_CLASHES = [206, 257];

/** Whether a text goes as a SQL batch. Inside `sp_executesql`, settings and temporary tables end with the call. */
export function runsAsBatch({ statement, values, isCall }: Execution): boolean {
  return values.length === 0 && !statement.isPlain && !isCall;
}

/** Runs callers' statements on one connection, and keeps their prepared handles. */
export class ServerStatements {
  readonly #link: Link;
  readonly #cache: StatementCache<Handles>;
  #toUnprepare: number[] = [];

  constructor({ settings, stats }: DriverContext, link: Link) {
    this.#link = link;
    this.#cache = new StatementCache(
      settings,
      stats,
      (handles: Handles): void => void this.#toUnprepare.push(...handles.values()),
    );
  }

  async run(execution: Execution, given: readonly Parameter[], reading: Reading): Promise<Reply> {
    const { statement } = execution;
    checkCodePage(this.#link, given);
    const isCacheable = execution.prepare && (statement.isPlain || execution.isCall) && given.length < MAX_VALUES;
    const entry = isCacheable
      ? this.#cache.checkOut(statement, execution.promoteAtOnce)
      : execution.internal
        ? undefined
        : this.#cache.skip(execution.prepare ? 'command' : 'disabled');
    try {
      if (this.#toUnprepare.length > 0) await this.#unprepare();
      if (execution.interruption) throw execution.interruption.with({ safeToRetry: true });
      if (given.length === 0 && runsAsBatch(execution)) return await this.#link.batch(statement.text, reading);

      const values = typeNulls(statement, given);
      const text = textFor(statement, values);
      let reply = await (entry
        ? this.#runPrepared(execution, entry, text, values, reading)
        : this.#runUnprepared(text, values, reading));
      if (needsNullKeyword(execution, values, reply)) {
        reply = await this.#runUnprepared(inlineNulls(text, values), values, reading);
      }
      if (reply.isSuccess) learnTypes(statement, given);
      return reply;
    } finally {
      if (entry) this.#cache.checkIn(entry);
    }
  }

  /**
   * Runs the statement for each set in one round trip, inside the open transaction. The sets at `needKeyword` have been
   * refused before for the type of a NULL.
   */
  runEach(
    execution: Execution,
    valueSets: readonly (readonly Parameter[])[],
    needKeyword: ReadonlySet<number>,
  ): Promise<Reply> {
    const { statement, rowMode, interruption } = execution;
    if (interruption) throw interruption.with({ safeToRetry: true });
    const textOf = chainedText(statement);
    const lists = valueSets.map((values, index) => {
      this.#cache.skip(execution.prepare ? 'command' : 'disabled');
      return unprepared(textOf(values, needKeyword.has(index)), values);
    });
    return this.#link.callEach(SP_EXECUTESQL, lists, { rowMode });
  }

  /** Names or options have changed, so each statement is prepared anew. */
  demoteAll(): void {
    this.#cache.demoteAll();
  }

  /** The server has dropped every handle, and may give their numbers to other statements. */
  forgetAll(): void {
    this.#cache.demoteAll();
    this.#toUnprepare = [];
  }

  trim(): void {
    this.#cache.trim();
  }

  dispose(): void {
    this.#cache.dispose();
  }

  #runUnprepared(text: string, values: readonly Parameter[], reading: Reading): Promise<Reply> {
    return this.#link.call(SP_EXECUTESQL, unprepared(text, values), reading);
  }

  async #runPrepared(
    execution: Execution,
    entry: CacheEntry<Handles>,
    text: string,
    values: readonly Parameter[],
    reading: Reading,
  ): Promise<Reply> {
    const declarations = declare(values);
    const key = text === execution.statement.text ? declarations : `${declarations}\n${text}`;
    const known = entry.handle?.get(key);
    if (known !== undefined) {
      const reply = await this.#link.call(SP_EXECUTE, [intParameter(known), ...named(values)], reading);
      const number = reply.errors[0]?.number;
      const isStale = number === UNKNOWN_HANDLE || number === FOREIGN_HANDLE;
      if (isStale && entry.handle?.delete(key) && number === FOREIGN_HANDLE) this.#toUnprepare.push(known);
      if (!isStale || !wasRefused(execution, reply, [number])) return reply;
    }

    const own = [{ ...intParameter(null), output: true }, textParameter(declarations || null), textParameter(text)];
    const reply = await this.#link.call(SP_PREPEXEC, [...own, ...named(values)], reading);
    const handle = reply.outputs[0]?.value;
    if (typeof handle !== 'number' || handle === 0) return reply;
    const handles = (entry.handle ??= new Map<string, number>()).set(key, handle);
    if (handles.size > MAX_HANDLES_PER_TEXT) {
      const [[oldest, oldestHandle]] = handles;
      handles.delete(oldest);
      this.#toUnprepare.push(oldestHandle);
    }
    execution.promoted = true;
    this.#cache.notePromotion();
    return reply;
  }

  async #unprepare(): Promise<void> {
    for (const handle of this.#toUnprepare.splice(0)) {
      // That the handle is already gone is no failure, unless XACT_ABORT has made it cost the transaction.
      const reply = await this.#link.call(SP_UNPREPARE, [intParameter(handle)]);
      if (reply.isRolledBack)
        throw refusal('transaction-rolled-back', `The server rolled the transaction back: ${reply.errors[0]?.message}`);
    }
  }
}

/** Whether the statement did not run, and may if its untyped NULLs are written as the keyword. */
export function needsNullKeyword(execution: Execution, values: readonly Parameter[], reply: Reply): boolean {
  return execution.statement.isPlain && values.includes(UNTYPED_NULL) && wasRefused(execution, reply, TYPE_CLASHES);
}

/** Whether the server turned the request down, for one of `numbers`, before any of it ran, so that it can go again. */
function wasRefused(execution: Execution, reply: Reply, numbers: readonly number[]): boolean {
  const [first] = reply.errors;
  const isOwn =
    first !== undefined &&
    numbers.includes(first.number) &&
    /^(?:(?:sys\.)?sp_(?:execute|executesql|prepexec))?$/.test(first.procName);
  return (
    isOwn && !reply.isRolledBack && !execution.interruption && reply.results.every(({ rowCount }) => rowCount === 0)
  );
}

/** The arguments of `sp_executesql`. */
function unprepared(text: string, values: readonly Parameter[]): Argument[] {
  return [textParameter(text), ...(values.length === 0 ? [] : [textParameter(declare(values))]), ...named(values)];
}

function declare(values: readonly Parameter[]): string {
  return values.map(({ declared }, index) => `@p${index + 1} ${declared}`).join(', ');
}

function named(values: readonly Parameter[]): Argument[] {
  return values.map(({ wire, value }, index) => ({ name: `p${index + 1}`, wire, value }));
}
