import type { DriverContext } from '../../../contract/driver';
import type { Execution } from '../../../contract/execution';
import type { MillraceError } from '../../../errors/millrace-error';
import type { Statement } from '../../../statements/statement';
import { StatementCache, type CacheEntry } from '../../../statements/statement-cache';
import { ER_PARSE, ER_TOO_MANY_STATEMENTS, errnoOf } from '../errors';
import type { SessionState } from '../session/session-state';
import { Template } from '../sql/template';
import { ParameterTypes, type Fit } from '../types/parameter-types';
import type { Value } from '../types/parameters';
import type { Link } from '../wire/link';
import type { Executable } from '../wire/requests';

export interface Handle extends Executable {
  readonly parameterCount: number;
  /** Undefined where the server takes each run's values as they come. */
  readonly types: ParameterTypes | undefined;
  readonly preparedAt: number;
  /** The data source's count of schema changes at that time. */
  readonly generation: number;
  /** When its text last ran. Kept only where there are `types`. */
  usedAt: number;
}

export type Entry = CacheEntry<Handle>;

/** What a pool holds of one server's `max_prepared_stmt_count`, which all of the server's clients share. */
export interface StatementBudget {
  held: number;
  /** After the server has refused a statement, none is promoted until then. */
  pausedUntil: number;
}

/** A placeholder where the grammar has none, a command that cannot be prepared, or more than 65,535 placeholders. */
const UNPREPARABLE = new Set<number | undefined>([ER_PARSE, 1295, 1390]);
/** The rest is for other clients, and for statements that are prepared for one execution. */
const SHARE_OF_SERVER = 0.5;
const PAUSE = 1000;
const MAX_MISSES = 5;
/** Renewing costs a round trip, so it is put off for a text that would not run this often before the next renewal. */
const RUNS_WORTH_RENEWING = 4;

export function isUnpreparable(error: MillraceError): boolean {
  return UNPREPARABLE.has(errnoOf(error));
}

/** One session's prepared statements: the cache, and the server's side of it. */
export class ServerStatements {
  readonly #context: DriverContext;
  readonly #link: Link;
  readonly #state: SessionState;
  readonly #budget: StatementBudget;
  readonly #cache: StatementCache<Handle>;
  #unpreparable = new WeakSet<Statement>();
  readonly #renewed = new WeakSet<Entry>();
  #held = 0;

  constructor(context: DriverContext, link: Link, state: SessionState, budget: StatementBudget) {
    this.#context = context;
    this.#link = link;
    this.#state = state;
    this.#budget = budget;
    this.#cache = new StatementCache(context.settings, context.stats, (handle: Handle): void => {
      this.#count(-1);
      link.closeStatement(handle.id);
    });
  }

  /**
   * Counts one execution, and gives an entry if it is to run prepared. The entry is not pinned: a handle that is
   * evicted meanwhile is closed behind the request in flight.
   */
  checkOut(execution: Execution, atOnce: boolean = execution.promoteAtOnce): Entry | undefined {
    const { statement, internal, prepare } = execution;
    if (internal) return undefined;
    if (!prepare || !(statement.isPlain || statement.kind === 'routine'))
      return this.#cache.skip(prepare ? 'command' : 'disabled');
    const entry = this.#cache.checkOut(statement, atOnce);
    if (entry === undefined) return undefined;
    this.#cache.checkIn(entry);
    return entry.handle?.types ? this.#checkAge(entry, entry.handle, execution, atOnce) : entry;
  }

  /** Counts an execution that goes as text together with a command. */
  skip(): void {
    this.#cache.skip('command');
  }

  /** Takes note of a statement that has run. */
  noteSchemaChange({ effects }: Statement): void {
    if (effects.schemaChange === 'none') return;
    this.#context.schema.start();
    this.#context.schema.end();
  }

  /** Prepares an entry, or gives undefined if it must run unprepared this time. Throws what is wrong with the statement. */
  async promote(entry: Entry): Promise<Handle | undefined> {
    const { alarms } = this.#context;
    const budget = this.#budget;
    const hasRoom =
      budget.held + 1 <= this.#state.maxStatements * SHARE_OF_SERVER && alarms.now() >= budget.pausedUntil;
    // The type of a user variable is kept like that of a parameter.
    const wouldGoStale = this.#state.keepsParameterTypes && Template.of(entry.statement).readsVariables;
    if (hasRoom && !wouldGoStale && !this.#unpreparable.has(entry.statement)) {
      this.#count(1);
      entry.pins++;
      try {
        entry.handle = await this.prepare(entry.statement);
        if (!this.#renewed.delete(entry)) this.#cache.notePromotion();
        return entry.handle;
      } catch (error) {
        this.#count(-1);
        if (errnoOf(error) === ER_TOO_MANY_STATEMENTS) budget.pausedUntil = alarms.now() + PAUSE;
        else if (isUnpreparable(error as MillraceError)) this.#unpreparable.add(entry.statement);
        else throw error;
      } finally {
        this.#cache.checkIn(entry);
      }
    }
    return this.#cache.recount(wouldGoStale ? 'value' : 'refused');
  }

  /** A handle outside the cache, which the caller closes. */
  async prepare(statement: Statement): Promise<Handle> {
    const keepsTypes = this.#state.keepsParameterTypes;
    const [preparedAt, generation] = [this.#context.alarms.now(), this.#context.schema.ended];
    const { id, parameterCount, parameters } = await this.#link.prepare(statement.text, keepsTypes);
    const types = keepsTypes ? new ParameterTypes(parameters, Template.of(statement)) : undefined;
    return { id, parameterCount, types, preparedAt, generation, usedAt: preparedAt, shape: undefined };
  }

  /** The entry's handle does not serve this run. One that keeps meeting other kinds of value gives way to a new one. */
  noteMisfit(entry: Entry, types: ParameterTypes, fit: Fit): void {
    this.#cache.recount('value');
    if (fit === 'other-kinds' && ++types.misses >= MAX_MISSES) this.#cache.demote(entry);
  }

  demote(entry: Entry): void {
    this.#cache.demote(entry);
  }

  demoteAll(): void {
    this.#cache.demoteAll();
    this.#unpreparable = new WeakSet();
  }

  trim(): void {
    this.#cache.trim();
  }

  dispose(): void {
    this.#cache.dispose();
    this.#count(-this.#held);
  }

  /** After a change to a table the server prepares again unseen, and may give the parameters other types. */
  #checkAge(entry: Entry, handle: Handle, { statement, values }: Execution, atOnce: boolean): Entry | undefined {
    const { alarms, schema, settings } = this.#context;
    const period = settings.reprepareAfter || Infinity;
    const now = alarms.recent();
    const isRare = now - handle.usedAt > period / RUNS_WORTH_RENEWING;
    handle.usedAt = now;
    if (handle.generation === schema.ended && now - handle.preparedAt < period) return entry;
    if (isRare && !atOnce && statement.isPlain && this.#state.takesLiterals(statement, values as Value[]))
      return this.#cache.recount('threshold');
    this.#renewed.add(entry);
    this.#cache.demote(entry);
    return entry;
  }

  /** A prepare that fails after `dispose` has nothing left to give back. */
  #count(change: number): void {
    const held = Math.max(0, this.#held + change);
    this.#budget.held += held - this.#held;
    this.#held = held;
  }
}
