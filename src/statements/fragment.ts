import { refusal } from '../errors/millrace-error';
import type { RowLock } from './lock';

/** How many values and fragments one statement may hold. MySQL takes far more than PostgreSQL's 65,535 values. */
export const MAX_PARTS = 1_000_000;

/** A text's first word, after any comments and parentheses, and the symbol after it that shows it to be a column. */
const STATEMENT_START = /^(?:[\s(]|--.*$|\/\*(?:[^*]|\*(?!\/))*\*\/)*(\w*)(\s*[=<>!,.])?/m;
const STATEMENT_VERBS: ReadonlySet<string> = new Set(
  `select insert update delete merge replace with values table create alter drop truncate rename comment grant revoke
  call exec execute do declare set reset use show explain analyze vacuum refresh reindex lock copy listen notify
  begin start commit rollback savepoint release`.split(/\s+/),
);

/**
 * A fragment: SQL text with its values, made by the `sql` tag. Pass it to a method such as `query` to run it, or place
 * it inside another fragment.
 */
export class Sql {
  // A private name makes the type nominal, and keeps parsed JSON from ever passing for a fragment.
  readonly #brand = true;
  /** @internal */ readonly strings: readonly string[];
  /** @internal */ readonly values: readonly unknown[];

  /** @internal */
  constructor(strings: readonly string[], values: readonly unknown[]) {
    this.strings = strings;
    this.values = values;
  }

  /** @internal */
  static is(value: unknown): value is Sql {
    return typeof value === 'object' && value !== null && #brand in value;
  }
}

/** A name, which is quoted once the database is known. */
export class Identifier extends Sql {
  constructor(readonly parts: readonly string[]) {
    super([''], []);
  }
}

/** One of the two places where a database wants a row lock. */
export class LockPart extends Sql {
  /** @internal */
  constructor(
    readonly lock: RowLock,
    readonly place: 'clause' | 'hint',
  ) {
    super([''], []);
  }
}

/** A column that is named by an object's key, and so follows the setting `columnNames`. */
export class ColumnKey extends Identifier {
  /** Throws for a key that cannot be a name. */
  constructor(key: string) {
    if (key === '' || key.includes('\0'))
      throw refusal('usage', "A key that is empty or has a NUL character cannot be a column's name.");
    super([key]);
  }
}

/** A fragment made from objects, whose `keys` must each name another column. */
export class KeyedSql extends Sql {
  /** @internal */
  constructor(
    strings: readonly string[],
    values: readonly unknown[],
    readonly keys: readonly string[],
  ) {
    super(strings, values);
  }
}

// An awaited statement would seem to have run. A mere part of one has no `then`, so that async functions can return it.
Object.defineProperty(Sql.prototype, 'then', {
  get(this: Sql): unknown {
    return Sql.is(this) && STATEMENT_VERBS.has(verbOf(this)) ? refuseAwait : undefined;
  },
});

function verbOf(fragment: Sql): string {
  for (let part: unknown = fragment; Sql.is(part); part = part.values[0]) {
    const [, word, symbol] = STATEMENT_START.exec(part.strings[0] ?? '') ?? [];
    if (word) return symbol ? '' : word.toLowerCase();
  }
  return '';
}

function refuseAwait(onValue?: () => unknown, onError?: (error: unknown) => unknown): Promise<unknown> {
  const message =
    'sql`...` only makes a statement, and awaiting it runs nothing. Write await db.query(sql`...`). ' +
    'To return a statement from an async function, put it in an object or an array.';
  return Promise.reject(refusal('usage', message)).then(onValue, onError);
}
