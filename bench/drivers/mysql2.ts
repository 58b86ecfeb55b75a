import type { Pool, ResultSetHeader } from 'mysql2/promise';
import { mysqlLogin } from '../databases/address';
import { questionMarkText, type Client, type Driver, type Execute, type ExecuteBatch } from './driver';
import { mysqlTransactions } from './lent-transactions';

function mysql2With(name: string, method: 'query' | 'execute'): Driver {
  return {
    name,
    packageName: 'mysql2',
    summary: `promise pool, ${method}(text, values), BIGINT as text; a batch is one INSERT of many rows`,

    async connect(url, connections): Promise<Client> {
      const { createPool } = await import('mysql2/promise');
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
          if (method === 'query') return (on, values) => (on as Pool).query(text, values);
          return (on, values) => (on as Pool).execute(text, values);
        },
        rowsOf: (result) => (result as [unknown[]])[0],
        transaction: mysqlTransactions(pool),
        defineBatch(statement): ExecuteBatch {
          const text = questionMarkText(statement);
          const [head, row] = [text.slice(0, text.lastIndexOf('(')), text.slice(text.lastIndexOf('('))];
          return async (valueSets) => {
            const [{ affectedRows }] = await (method === 'query'
              ? pool.query<ResultSetHeader>(`${head}?`, [valueSets])
              : pool.execute<ResultSetHeader>(head + Array(valueSets.length).fill(row).join(), valueSets.flat()));
            return affectedRows;
          };
        },
        close: () => pool.end(),
      };
    },
  };
}

export const mysql2: Driver = mysql2With('mysql2', 'query');
export const mysql2Execute: Driver = mysql2With('mysql2-execute', 'execute');
