import { oneOf, type ValueType } from './value-types';

/**
 * How far a transaction is shielded from others that run at the same time. Asking for a level that the database lacks,
 * such as `'snapshot'` on PostgreSQL, is an error.
 */
export type IsolationLevel = 'read uncommitted' | 'read committed' | 'repeatable read' | 'serializable' | 'snapshot';

const LEVELS = oneOf('read uncommitted', 'read committed', 'repeatable read', 'serializable', 'snapshot');

/** Also takes others' spellings: `TRANSACTION_REPEATABLE_READ`, `REPEATABLE-READ` and `RepeatableRead`. */
export const isolationLevel: ValueType<IsolationLevel> = {
  ...LEVELS,
  parse: (input: unknown): IsolationLevel | undefined =>
    LEVELS.parse(
      typeof input === 'string'
        ? input.replace(/^(?:transaction|isolation)_/i, '').replace(/[-_]|(?<=[a-z])(?=[A-Z])/g, ' ')
        : input,
    ),
};

/** What each level guarantees at least. Snapshot and repeatable read each prevent an anomaly that the other allows. */
const INCLUDES: Readonly<Record<IsolationLevel, readonly IsolationLevel[]>> = {
  'read uncommitted': [],
  'read committed': ['read uncommitted'],
  'repeatable read': ['read uncommitted', 'read committed'],
  snapshot: ['read uncommitted', 'read committed'],
  serializable: ['read uncommitted', 'read committed', 'repeatable read', 'snapshot'],
};

export function satisfies(actual: IsolationLevel, asked: IsolationLevel): boolean {
  return actual === asked || INCLUDES[actual].includes(asked);
}
