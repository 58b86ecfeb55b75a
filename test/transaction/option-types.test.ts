import t from 'tap';
import { TRANSACTION_OPTIONS } from '../../src/dispatch/options';
import { checkOptions } from '../../src/config/check-options';

const read = (options: any) => checkOptions(options, TRANSACTION_OPTIONS);

t.test("Spring's, JTA's and JDBC's spellings mean ours", async (t) => {
  for (const propagation of ['REQUIRES_NEW', 'PROPAGATION_REQUIRES_NEW', 'Propagation.REQUIRES_NEW', 'requiresNew'])
    t.same(read({ propagation }), { propagation: 'requires-new' });
  t.same(read({ propagation: 'TxType.NOT_SUPPORTED' }), { propagation: 'not-supported' });
  for (const prefix of ['', 'ISOLATION_', 'Isolation.', 'TransactionDefinition.ISOLATION_', 'Connection.TRANSACTION_'])
    t.same(read({ isolation: `${prefix}READ_COMMITTED` }), { isolation: 'read committed' });
  t.same(read({ isolation: 'RepeatableRead' }), { isolation: 'repeatable read' });
});

t.test('what could never take effect is refused, with what to write', async (t) => {
  for (const [options, message] of [
    [{ noRollbackFor: ['unique_violation'] }, /"noRollbackFor".*Did you mean "unique-violation"/],
    [{ rollbackFor: [Error, 'deadlok'] }, /"rollbackFor".*Did you mean "deadlock"/],
    [{ noRollbackFor: ['RangeError'] }, /class itself/],
    [{ noRollbackFor: [() => true] }, /test by itself/],
    [{ noRollbackFor: [undefined] }, /lists undefined/],
    [{ noRollbackFor: 'deadlock' }, /a list/],
    [{ isolation: 'ISOLATION_DEFAULT' }, /leave the option "isolation" out/],
    [{ propagation: 'NEW' }, /"requires-new"/],
    [{ isolationLevel: 'serializable' }, /Here it is "isolation"/],
    [{ dontRollbackOn: [] }, /Here it is "noRollbackFor"/],
  ] as const)
    t.throws(() => read(options), { kind: 'usage', message });
});
