import { refusal } from '../errors/millrace-error';
import { Casts } from './casts';
import { columnOfKey } from './column-names';
import { findStrayNames, refuseForeignPlaceholders, refuseStrayNames } from './foreign-placeholders';
import { Sql } from './fragment';
import { refuseMisplacedLists } from './misplaced-lists';
import { pickNamed, rewriteNamed } from './placeholders';
import { RecentMap } from './recent-map';
import { renderSql, type ColumnOfKey } from './render-sql';
import { Statement, type StatementTraits, type Timed } from './statement';
import type { SqlSyntax } from './syntax';

/** A statement's values: an array for the database's own placeholders, such as `$1`, or an object for `:name`. */
export type Values = readonly unknown[] | object;

export interface BoundStatement {
  readonly statement: Statement;
  readonly values: readonly unknown[];
  /** The `:name` parameter that each value was picked for. */
  readonly names: readonly string[] | undefined;
}

/** A text with `:name` parameters, rewritten. */
interface NamedText {
  readonly text: string;
  readonly names: readonly string[];
  /** For a text without any: what may have been meant as one. */
  readonly strays: readonly string[] | undefined;
}

export interface SqlLanguage {
  readonly syntax: SqlSyntax;
  /** Throws when the text cannot be sent to this database. `pureFunctions` is the setting of that name. */
  classify(text: string, pureFunctions?: readonly string[]): StatementTraits;
}

const MAX_TEXTS = 4096;
const MAX_TOTAL_LENGTH = 4 * 1024 * 1024;
const LONG_TEXT = 16_384;
const LONG_ONE_OFFS = 2;
const NO_VALUES: readonly unknown[] = [];

/** Turns what a caller passes into a `Statement` and its values, scanning each distinct text once. */
export class StatementRegistry {
  /** How many commands that may have changed a routine have been issued. */
  routineChanges = 0;
  readonly #language: SqlLanguage;
  readonly #pureFunctions: readonly string[] | undefined;
  readonly #columnOf: ColumnOfKey | undefined;
  readonly #casts: Casts;
  readonly #byText = new RecentMap<Statement>(MAX_TEXTS, MAX_TOTAL_LENGTH);
  readonly #byNamedText = new RecentMap<NamedText>(MAX_TEXTS, MAX_TOTAL_LENGTH);
  readonly #byForm = new Map<number, Timed>();
  /**
   * Texts made long by their data seldom come twice. Kept among the others, they would cost the garbage collector dear.
   */
  readonly #longOneOffs = new RecentMap<Statement>(LONG_ONE_OFFS, MAX_TOTAL_LENGTH);
  readonly #byTemplate = new WeakMap<readonly string[], Statement>();

  /** `pureFunctions` and `columnNames` are the settings of those names. */
  constructor(language: SqlLanguage, pureFunctions?: readonly string[], columnNames?: 'asIs' | 'camelCase') {
    this.#columnOf = columnNames === 'camelCase' ? columnOfKey : undefined;
    this.#casts = new Casts(language.syntax);
    this.#language = language;
    this.#pureFunctions = pureFunctions;
  }

  /** The texts used recently. */
  get recent(): Iterable<Statement> {
    return this.#byText.values();
  }

  get(text: string): Statement {
    return this.#byText.get(text) ?? this.#add(text);
  }

  /**
   * The statement and its values in order. Throws where the server would misread them, or refuse them without saying
   * why. With `casts` false, the caller gets those of `sql.typed` from `withCasts`.
   */
  bind(query: string | Sql, given: Values | null | undefined, casts: boolean = true): BoundStatement {
    const bound = this.#resolve(query, given);
    const { statement, values, names } = bound;
    if (values.length > statement.placeholderCount) refuseForeignPlaceholders(statement, this.#language.syntax);
    if (!hasObject(values)) return bound;
    refuseMisplacedLists(statement, values, this.#language.syntax, names);
    return casts ? { statement: this.withCasts(statement, values), values, names } : bound;
  }

  /** The statement with a cast for each value from `sql.typed`, where the database takes a type that way. */
  withCasts(statement: Statement, values: readonly unknown[]): Statement {
    const text = this.#casts.textFor(statement, values);
    return text === undefined ? statement : this.get(text);
  }

  #resolve(query: string | Sql, values: Values | null | undefined): BoundStatement {
    if (typeof query !== 'string') {
      if (!Sql.is(query)) throw refusal('usage', 'A statement must be a string or an sql`...` fragment.');
      return this.#bindFragment(query);
    }
    if (Array.isArray(values)) return { statement: this.get(query), values, names: undefined };
    if (values === undefined || values === null)
      return { statement: this.get(query), values: NO_VALUES, names: undefined };
    if (typeof values !== 'object') {
      throw refusal('usage', `The values must be an array, or an object for :name parameters, not a ${typeof values}.`);
    }
    const { text, names, strays } = this.#byNamedText.get(query) ?? this.#addNamed(query);
    if (strays !== undefined) refuseStrayNames(strays, values);
    return { statement: this.get(text), values: pickNamed(names, values as Record<string, unknown>), names };
  }

  #addNamed(source: string): NamedText {
    const { syntax } = this.#language;
    const { text, names } = rewriteNamed(source, syntax);
    const named = { text, names, strays: names.length === 0 ? findStrayNames(source, syntax) : undefined };
    this.#byNamedText.set(source, named);
    return named;
  }

  #add(text: string): Statement {
    const isLong = text.length >= LONG_TEXT;
    const seen = isLong ? this.#longOneOffs.get(text) : undefined;
    const statement = seen ?? this.#read(text);
    const isOneOff = isLong && seen === undefined && statement.placeholderCount === 0;
    (isOneOff ? this.#longOneOffs : this.#byText).set(text, statement);
    return statement;
  }

  #read(text: string): Statement {
    const traits = this.#language.classify(text, this.#pureFunctions);
    const statement = new Statement(text, traits);
    if (traits.form === undefined) return statement;
    if (this.#byForm.size >= MAX_TEXTS) this.#byForm.clear();
    statement.firstRuns = this.#byForm.get(traits.form);
    if (statement.firstRuns === undefined) this.#byForm.set(traits.form, (statement.firstRuns = { cost: Infinity }));
    return statement;
  }

  #bindFragment(fragment: Sql): BoundStatement {
    // Without nested fragments, a template always renders to the same text, and its strings identify it.
    const isFlat = !fragment.values.some(isFragment);
    const known = isFlat ? this.#byTemplate.get(fragment.strings) : undefined;
    if (known !== undefined) return { statement: known, values: fragment.values, names: undefined };

    const values: unknown[] = [];
    const statement = this.get(renderSql(fragment, this.#language.syntax, values, this.#columnOf));
    if (statement.placeholderCount !== values.length) {
      const counts = `The sql template has ${values.length} values but ${statement.placeholderCount} placeholders`;
      throw refusal(
        'usage',
        `${counts}. A \${value} cannot stand inside quotes or a comment, or beside placeholders written by hand.`,
      );
    }
    if (isFlat && Object.isFrozen(fragment.strings)) this.#byTemplate.set(fragment.strings, statement);
    return { statement, values, names: undefined };
  }
}

/** Plain values, which most statements have, need no further look. */
function hasObject(values: readonly unknown[]): boolean {
  for (let index = 0; index < values.length; index++) {
    if (typeof values[index] === 'object' && values[index] !== null) return true;
  }
  return false;
}

function isFragment(value: unknown): boolean {
  return Sql.is(value);
}
