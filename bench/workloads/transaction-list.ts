import type { Client, ExecuteList, Statement } from '../drivers/driver';
import { KeySequence } from './key-sequence';
import { ACCOUNTS_PER_CALLER, transaction, type Account } from './transaction';
import { wrongResult, type Caller, type ThroughputWorkload } from './workload';

/** What users write where the library cannot send a list: BEGIN, each statement and COMMIT, one after another. */
function inTurn(client: Client, statements: readonly Statement[]): ExecuteList {
  const executes = statements.map((statement) => client.define(statement));
  return async (valueSets) => {
    const results: unknown[] = [];
    await client.transaction(async (on) => {
      for (let index = 0; index < executes.length; index++) results.push(await executes[index](on, valueSets[index]));
    });
    return results;
  };
}

/** `transaction`, with an update that does not need the select's answer, so that both can be sent at once. */
export const transactionList: ThroughputWorkload = {
  ...transaction,
  name: 'transaction-list',
  summary: 'a select and an update as one list, all or none',

  async setUp(client, schema) {
    const table = `${schema}.account`;
    const statements: Statement[] = [
      { name: 'read', parts: [`select balance from ${table} where id = `, ''] },
      { name: 'write', parts: [`update ${table} set balance = balance + 1 where id = `, ''] },
    ];
    const deposit = (await client.defineList?.(statements)) ?? inTurn(client, statements);

    return (index): Caller => {
      const keys = new KeySequence(index, ACCOUNTS_PER_CALLER);
      const deposits = new Int32Array(ACCOUNTS_PER_CALLER + 1);
      let key = 0;
      return {
        start(): PromiseLike<unknown> {
          key = keys.next();
          const id = index * ACCOUNTS_PER_CALLER + key;
          return deposit([[id], [id]]);
        },
        check(result): void {
          const results = result as readonly unknown[];
          if (results.length !== statements.length)
            throw wrongResult({ results: statements.length }, { results: results.length });
          const rows = client.rowsOf(results[0]) as readonly Account[];
          if (rows.length !== 1 || rows[0].balance !== deposits[key])
            throw wrongResult([{ balance: deposits[key] }], rows);
          deposits[key]++;
        },
      };
    };
  },
};
