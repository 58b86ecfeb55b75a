import type { Dialect } from '../../contract/dialect';
import { keySuffix } from './exchanges/generated-keys';
import { mysqlRoutines } from './routines/support';
import { classify } from './sql/classify';
import { mysqlSyntax, quoteIdentifier } from './sql/syntax';
import { encodeValues } from './types/parameters';

/** The variable shows only the session's default, so a session sends `SessionState.levelSql` in place of this text. */
export const CURRENT_LEVEL_SQL = 'SELECT /* the level in force */ @@transaction_isolation';

export const mysqlDialect: Dialect = {
  name: 'mysql',
  enforcesReadOnly: true,
  syntax: mysqlSyntax,
  classify,
  encodeValues,
  plainValue: (encoded: unknown): unknown => encoded,
  ping: 'SELECT 1',
  versionSql: "SELECT CONCAT(IF(VERSION() LIKE '%MariaDB%', 'MariaDB ', 'MySQL '), VERSION())",
  keySuffix,
  routines: mysqlRoutines,
  savepoints: {
    create: (name: string): string => `SAVEPOINT ${quoteIdentifier(name)}`,
    release: (name: string): string => `RELEASE SAVEPOINT ${quoteIdentifier(name)}`,
    rollBackTo: (name: string): string => `ROLLBACK TO SAVEPOINT ${quoteIdentifier(name)}`,
    // The next savepoint of the same name replaces this one, so they do not pile up without a release.
    discard: (name: string): string => `ROLLBACK TO SAVEPOINT ${quoteIdentifier(name)}`,
  },
  isolation: {
    levels: ['read uncommitted', 'read committed', 'repeatable read', 'serializable'],
    currentSql: CURRENT_LEVEL_SQL,
  },
};
