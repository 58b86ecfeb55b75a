import { mysqlLogin } from '../databases/address';
import { questionMarkText, type Client, type Driver, type Execute, type ExecuteBatch } from './driver';
import { mysqlTransactions } from './lent-transactions';

function mariadbWith(name: string, method: 'query' | 'execute'): Driver {
  return {
    name,
    packageName: 'mariadb',
    summary: `the connector's pool, ${method}(text, values), BIGINT as text; a batch is batch()`,

    async connect(url, connections): Promise<Client> {
      const { createPool } = await import('mariadb');
      const pool = createPool({
        ...mysqlLogin(url),
        connectionLimit: connections,
        supportBigNumbers: true,
        bigNumberStrings: true,
      });
      return {
        pool,
        define(statement): Execute {
          const text = questionMarkText(statement);
          if (method === 'query') return (on, values) => (on as typeof pool).query(text, values);
          return (on, values) => (on as typeof pool).execute(text, values);
        },
        rowsOf: (result) => result as unknown[],
        transaction: mysqlTransactions(pool),
        defineBatch(statement): ExecuteBatch {
          const text = questionMarkText(statement);
          return async (valueSets) => {
            // One result where the server has the bulk command, and else one for each set.
            const results = [await pool.batch<{ affectedRows: number }>(text, valueSets)].flat();
            return results.reduce((sum, { affectedRows }) => sum + affectedRows, 0);
          };
        },
        close: () => pool.end(),
      };
    },
  };
}

export const mariadb: Driver = mariadbWith('mariadb', 'query');
export const mariadbExecute: Driver = mariadbWith('mariadb-execute', 'execute');
