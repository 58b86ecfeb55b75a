import type { Dialect } from '../../contract/dialect';
import { LEVELS } from './exchanges/transactions';
import { sqlServerRoutines } from './routines/support';
import { CURRENT_LEVEL_SQL } from './session/isolation';
import { classify } from './sql/classify';
import { KEY_SUFFIX, quoteIdentifier, sqlServerSyntax } from './sql/syntax';
import { encodeValues, plainValue } from './types/parameters';

const save = (name: string): string => `SAVE TRANSACTION ${quoteIdentifier(name)}`;
const rollBack = (name: string): string => `ROLLBACK TRANSACTION ${quoteIdentifier(name)}`;

export const sqlServerDialect: Dialect = {
  name: 'sqlserver',
  enforcesReadOnly: false,
  syntax: sqlServerSyntax,
  classify,
  encodeValues,
  plainValue,
  ping: 'SELECT 1',
  versionSql: 'SELECT @@VERSION',
  keySuffix: (): string => KEY_SUFFIX,
  savepoints: {
    create: save,
    release: (): undefined => undefined,
    // Set again, so that it can be rolled back to once more whether or not the server has kept it.
    rollBackTo: (name: string): string => `${rollBack(name)}; ${save(name)}`,
    discard: rollBack,
  },
  routines: sqlServerRoutines,
  isolation: { levels: LEVELS, currentSql: CURRENT_LEVEL_SQL },
};
