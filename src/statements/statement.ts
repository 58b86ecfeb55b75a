import { refusal } from '../errors/millrace-error';
import { NO_EFFECTS, type StatementEffects } from './effects';
import type { PlanWatch } from './plan-watch';

/** What a text does, as far as caching and dispatch care. */
export type StatementKind =
  /** Reads rows, and takes no lock and changes nothing that its words show. */
  | 'read'
  /** Changes or locks rows, or reads with a known side effect. */
  | 'write'
  /** Calls a procedure, which may end transactions of its own. */
  | 'routine'
  | 'transaction'
  /** Changes state that outlives it: settings, session locks, cursors, subscriptions. */
  | 'session'
  /** COPY to or from the client. */
  | 'copy'
  /** Several statements. */
  | 'multi'
  | 'other';

export interface StatementTraits {
  readonly kind: StatementKind;
  /** The keyword that says what it does, in lower case; behind a WITH clause, that of the main statement. */
  readonly verb: string;
  /** How many of the database's own placeholders stand in the text. */
  readonly placeholderCount: number;
  /** Milliseconds that it may wait for a lock, for the driver to apply; absent or 0 for no limit. */
  readonly lockTimeout?: number;
  /** It has several statements, and one comes after a COMMIT or a ROLLBACK. */
  readonly continuesAfterCommit?: boolean;
  readonly effects?: StatementEffects;
  /** Of a pure read with literals: a hash that texts share when they differ in nothing else. */
  readonly form?: number | undefined;
}

export interface Timed {
  /** Its slowest recent run in milliseconds, fading with each quicker one. Infinite until it has run. */
  cost: number;
}

let lastId = 0;

/** One text as the server receives it, with what a data source has learnt about it. Shared by all connections. */
export class Statement implements Timed {
  readonly id = ++lastId;
  readonly text: string;
  readonly kind: StatementKind;
  readonly verb: string;
  readonly placeholderCount: number;
  readonly lockTimeout: number;
  readonly continuesAfterCommit: boolean;
  readonly effects: StatementEffects;
  /** A single read or write: all or nothing on its own, and leaves the session as it was. */
  readonly isPlain: boolean;
  cost = Infinity;
  /** What one run takes when nothing holds it up, in milliseconds. Kept for pure reads, and infinite until one has run. */
  work = Infinity;
  /** The first runs of all the texts that have its form, which tell what to expect of its own. */
  firstRuns: Timed | undefined = undefined;
  executions = 0;
  /** Raised when a connection finds its prepared form out of date, so that the others prepare it anew. */
  revision = 0;
  /** Set by a driver whose server may keep one plan for all values, once the text has a name. */
  plans: PlanWatch | undefined = undefined;

  constructor(text: string, traits: StatementTraits) {
    this.text = text;
    this.kind = traits.kind;
    this.verb = traits.verb;
    this.placeholderCount = traits.placeholderCount;
    this.lockTimeout = traits.lockTimeout ?? 0;
    this.continuesAfterCommit = traits.continuesAfterCommit ?? false;
    this.effects = traits.effects ?? NO_EFFECTS;
    this.isPlain = traits.kind === 'read' || traits.kind === 'write';
  }
}

/** A statement that the library issues itself, such as COMMIT. It is never cached. */
export function internalStatement(text: string, kind: StatementKind): Statement {
  return new Statement(text, { kind, verb: text.split(' ', 1)[0].toLowerCase(), placeholderCount: 0 });
}

/** Throws unless `method` can run the statement many times, or behind a cursor. */
export function requireSingle({ kind }: Statement, method: string): void {
  if (kind === 'multi' || kind === 'copy' || kind === 'transaction') {
    throw refusal('usage', `${method} takes a single statement, and not COPY or transaction control.`);
  }
}
