import { MillraceError, sql, type DataSource, type Sql } from 'millrace';
import { table } from '../../report/format';
import { say, show, type Stop } from '../stop';
import { withDataSource } from '../with-data-source';

class Warning extends Error {}
class FraudWarning extends Warning {}

/** The credit comes first, so that a debit that fails leaves something to undo. */
function transfer(wallet: Sql, amount: number): Sql[] {
  return [
    sql`update ${wallet} set balance = balance + ${amount} where owner = 'Bo'`,
    sql`update ${wallet} set balance = balance - ${amount} where owner = 'Ada'`,
  ];
}

function runInFunction(db: DataSource, statements: readonly Sql[], thenThrow?: Warning): Promise<void> {
  return db.transaction({ noRollbackFor: [Warning], rollbackFor: [FraudWarning] }, async (tx) => {
    for (const statement of statements) await tx.query(statement);
    if (thenThrow) throw thenThrow;
  });
}

/** What the caller of the transaction got. */
async function outcomeOf(ending: Promise<unknown>): Promise<string> {
  try {
    await ending;
    return 'no error';
  } catch (error) {
    if (error instanceof Warning) return error.constructor.name;
    if (!(error instanceof MillraceError) || error.kind !== 'check-violation') throw error;
    return `${error.kind} (${error.code})`;
  }
}

export const transaction: Stop = {
  title: 'Transactions',

  async run(context): Promise<void> {
    const wallet = sql.identifier(context.database.schema, 'wallet');
    say(
      'db.transaction(fn) commits unless fn throws. db.transaction([credit, debit]) sends a list of statements,',
      "all or none, in one round trip. Spring's rules say which throws still commit: here noRollbackFor: [Warning]",
      'and, for its subclass, rollbackFor: [FraudWarning]. Each transfer is from Ada, who may not go below zero:',
    );

    await withDataSource(context, {}, async (db) => {
      await db.query(sql`create table ${wallet} (owner text primary key, balance int4 check (balance >= 0))`);
      await db.query(sql`insert into ${wallet} values ('Ada', 100), ('Bo', 0)`);

      const rows = [['step', 'the caller gets', 'Ada', 'Bo']];
      const record = async (step: string, ending?: Promise<unknown>): Promise<void> => {
        const outcome = ending ? await outcomeOf(ending) : '';
        const result = await db.query<{ balance: number }>(sql`select balance from ${wallet} order by owner`);
        rows.push([step, outcome, ...result.rows.map(({ balance }) => String(balance))]);
      };

      await record('start');
      for (const amount of [30, 500])
        await record(`fn transfers ${amount}`, runInFunction(db, transfer(wallet, amount)));
      for (const amount of [30, 500])
        await record(`a list transfers ${amount}`, db.transaction(transfer(wallet, amount)));
      for (const Thrown of [Warning, FraudWarning])
        await record(`fn transfers 10, throws ${Thrown.name}`, runInFunction(db, transfer(wallet, 10), new Thrown()));
      show(table(rows, 2));
    });
  },
};
