import tap from 'tap';
import { mysqlDialect } from '../../src/drivers/mysql/dialect';
import { postgresDialect } from '../../src/drivers/postgres/dialect';
import { sqlServerDialect } from '../../src/drivers/sqlserver/dialect';
import { Statement } from '../../src/statements/statement';
import { beginText, controlOf, modeOfBegin } from '../../src/statements/transaction-control';

void tap.test('tells what a statement does to its transaction', async (t) => {
  const cases = [
    [postgresDialect, 'begin', ['BEGIN;', 'start transaction read only', 'begin; set local a.b = 1']],
    [postgresDialect, 'commit', ['COMMIT', 'end']],
    [postgresDialect, 'rollback', ['abort', 'ROLLBACK TRANSACTION', 'rollback transaction and no chain']],
    [postgresDialect, 'savepoint', ['savepoint a', 'rollback to a', 'rollback work to savepoint a', 'release a']],
    [postgresDialect, 'two-phase', ["prepare transaction 'a'", "commit prepared 'a'"]],
    [postgresDialect, undefined, ['select 1', 'begin; select 1; commit']],
    [mysqlDialect, 'two-phase', ["xa start 'a'"]],
    [mysqlDialect, undefined, ['start replica']],
    [sqlServerDialect, 'begin', ['BEGIN', 'begin tran']],
    [sqlServerDialect, 'savepoint', ['SAVE TRANSACTION [a]', 'ROLLBACK TRANSACTION [a]']],
  ] as const;
  for (const [dialect, control, texts] of cases)
    for (const text of texts) t.equal(controlOf(new Statement(text, dialect.classify(text))), control, text);
});

void tap.test('a mode survives being written as a BEGIN', async (t) => {
  for (const mode of [{ isolation: 'repeatable read', readOnly: true }, { isolation: 'snapshot' }, {}] as const)
    t.strictSame(modeOfBegin(beginText(mode)), { isolation: undefined, readOnly: undefined, ...mode });
});
