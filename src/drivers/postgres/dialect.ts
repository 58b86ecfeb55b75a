import type { Dialect } from '../../contract/dialect';
import type { RoutineSupport } from '../../contract/routines';
import { refusal } from '../../errors/millrace-error';
import { classify } from './sql/classify';
import { postgresReplication } from './sql/replication';
import { postgresSyntax, quoteIdentifier } from './sql/syntax';
import { encodeValues } from './types/parameters';

const MAX_NAME_BYTES = 63;

export const postgresDialect: Dialect = {
  name: 'postgresql',
  enforcesReadOnly: true,
  sendsLists: true,
  syntax: postgresSyntax,
  classify,
  encodeValues,
  plainValue: (encoded: unknown): unknown => encoded,
  ping: 'SELECT 1',
  versionSql: 'SELECT version()',
  keySuffix: (column: string): string => ` RETURNING ${quoteIdentifier(column)}`,
  savepoints: {
    create: (name: string): string => `SAVEPOINT ${quoteIdentifier(name)}`,
    release: (name: string): string => `RELEASE SAVEPOINT ${quoteIdentifier(name)}`,
    rollBackTo: (name: string): string => `ROLLBACK TO SAVEPOINT ${quoteIdentifier(name)}`,
    discard: (name: string): string =>
      `ROLLBACK TO SAVEPOINT ${quoteIdentifier(name)}; RELEASE SAVEPOINT ${quoteIdentifier(name)}`,
  },
  isolation: {
    levels: ['read uncommitted', 'read committed', 'repeatable read', 'serializable'],
    currentSql: 'SHOW transaction_isolation',
  },
  replication: postgresReplication,
  get routines(): RoutineSupport {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded by the first call of a routine
    return (require('./routines/support') as typeof import('./routines/support')).postgresRoutines;
  },
  notifications: {
    listen: (channel: string): string => `LISTEN ${quoteChannel(channel)}`,
    unlisten: (channel: string): string => `UNLISTEN ${quoteChannel(channel)}`,
    notify: 'select pg_notify($1, $2)',
  },
};

/** The server would cut a longer name short, and its notifications would then match no subscription. */
function quoteChannel(channel: string): string {
  if (typeof channel === 'string' && /^[^\0]+$/.test(channel) && Buffer.byteLength(channel) <= MAX_NAME_BYTES) {
    return quoteIdentifier(channel);
  }
  throw refusal('usage', `A channel name must be 1 to ${MAX_NAME_BYTES} bytes of text without NUL characters.`);
}
