import type { SkipReason } from '../../record/visit';
import type { Statement, StatementKind } from '../../statements/statement';

export interface Access {
  readonly allowWrites: boolean;
  /** The server refuses a write in a statement that is run with `readOnly`. */
  readonly hasReadOnlyMode: boolean;
}

/** Why a statement must not be sent. */
export interface Objection {
  /** Starts with "it". */
  readonly reason: string;
  /** `--allow-writes` would lift it. */
  readonly isOfReadOnly: boolean;
}

export const WRITES: Objection = { reason: 'it writes or locks rows', isOfReadOnly: true };

export const SKIPPED: Readonly<Record<SkipReason, string>> = {
  batch: 'it is a batch',
  stream: 'it is a stream or a cursor',
  copy: 'it is a COPY',
  command: 'it is DDL or another command',
  'too-long': 'it was too long to record',
};

const NEVER: Partial<Record<StatementKind, string>> = {
  transaction: 'it is transaction control that belongs to no transaction of the workload',
  session: 'it changes its session, which other statements share',
  copy: 'it is a COPY to or from the client',
};

const ONLY_WITH_WRITES: Partial<Record<StatementKind, string>> = {
  multi: 'it holds several statements, and one could lift the read-only mode for the next',
  routine: 'it runs a procedure, which could end the read-only transaction and go on',
  other: 'it is not a query',
};

/** Why a text of this kind must not be sent, or undefined if it may. */
export function objectionTo(kind: StatementKind, { allowWrites, hasReadOnlyMode }: Access): Objection | undefined {
  const never = NEVER[kind];
  if (never) return { reason: never, isOfReadOnly: false };
  // A server with a read-only mode judges a write better than the text can: `pg_sleep` counts as one here.
  if (allowWrites || kind === 'read' || (kind === 'write' && hasReadOnlyMode)) return undefined;
  const reason = ONLY_WITH_WRITES[kind] ?? 'it may write, and this server has no read-only mode to prevent that';
  return { reason, isOfReadOnly: true };
}

/** Whether it only changes settings until its transaction ends, and none that could lift the read-only mode. */
export function setsOnlyLocally({ kind, effects }: Statement): boolean {
  if (kind !== 'session' || effects.changesHoldings || effects.settings.length === 0) return false;
  return effects.settings.every(
    ({ name, isLocal }) => isLocal === true && typeof name === 'string' && !/transaction|read_only/.test(name),
  );
}
