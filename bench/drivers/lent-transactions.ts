import type { Client, Lender } from './driver';

interface Borrowed {
  commit(): Promise<unknown>;
  rollback(): Promise<unknown>;
}

/** A connection of mysql2's pool or the mariadb connector's, which name these methods alike. */
interface MysqlConnection extends Borrowed {
  beginTransaction(): Promise<unknown>;
  release(): Promise<void> | void;
}

/** What the users of a library without a transaction helper write. */
export function lentTransactions<Connection extends Borrowed>(
  lender: Lender<Connection>,
  begin: (connection: Connection) => Promise<unknown>,
): Client['transaction'] {
  return async (body): Promise<void> => {
    const connection = await lender.acquire();
    try {
      await begin(connection);
      await body(connection);
      await connection.commit();
    } catch (error) {
      await connection.rollback();
      throw error;
    } finally {
      // Some pools tidy the session on release, which a caller need not wait for.
      void lender.release(connection);
    }
  };
}

export function mysqlTransactions(pool: { getConnection(): Promise<MysqlConnection> }): Client['transaction'] {
  const lender: Lender<MysqlConnection> = {
    acquire: () => pool.getConnection(),
    release: (connection) => connection.release(),
  };
  return lentTransactions(lender, (connection) => connection.beginTransaction());
}
