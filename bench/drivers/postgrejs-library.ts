import type { ConnectionOptions } from 'node:tls';
import { parse } from 'pg-connection-string';
import type * as Postgrejs from 'postgrejs' with { 'resolution-mode': 'import' };
import type { Client, Execute, Lender, Statement, Value } from './driver';
import { lentTransactions } from './lent-transactions';
import { loopInTransaction } from './looped-batch';

export type Connection = Postgrejs.Connection;
export type PreparedStatement = Postgrejs.PreparedStatement;
export type QueryResult = Postgrejs.QueryResult;

/** Left alone, postgrejs drops every row after the hundredth. */
const ALL_ROWS = 2 ** 31 - 1;

/** Has int8 read as text, as every other driver reads it, so that one check serves them all. */
export async function loadPostgrejs(): Promise<typeof Postgrejs> {
  const library = await import('postgrejs');
  const { DataTypeOIDs, GlobalTypeMap } = library;
  const parseBinary = (bytes: Buffer): string => bytes.readBigInt64BE(0).toString();
  GlobalTypeMap.register({ ...GlobalTypeMap.get(DataTypeOIDs.int8), parseBinary });
  return library;
}

/** Its own URL parser leaves a password percent-encoded, and reads no certificate. */
export function configurationOf(url: string): Postgrejs.ConnectionConfiguration {
  const { host, port, user, password, database, ssl } = parse(url);
  // It takes TLS whenever the server offers it. A URL that asks for none gives it nothing to verify against.
  const tls = ssl ? (ssl === true ? {} : ssl) : { rejectUnauthorized: false };
  return {
    ...(host && { host }),
    ...(port && { port: Number(port) }),
    ...(user && { user }),
    ...(password && { password }),
    ...(database && { database }),
    requireSSL: Boolean(ssl),
    ssl: tls as ConnectionOptions,
  };
}

/** Asks for what the other drivers return: every row, as an object. */
export function queryOptions(params: Value[]): Postgrejs.QueryOptions {
  return { params, objectRows: true, fetchCount: ALL_ROWS };
}

/** What both ways of using postgrejs share. It has no transaction helper, no batch and no COPY. */
export function clientOn<Lent extends Pick<Connection, 'startTransaction' | 'commit' | 'rollback'>>(
  lender: Lender<Lent>,
  define: (statement: Statement) => Execute,
): Omit<Client, 'pool' | 'close'> {
  const transaction = lentTransactions(lender, (connection) => connection.startTransaction());
  return {
    define,
    rowsOf: (result) => ((result as QueryResult).rows ?? []) as unknown[],
    transaction,
    valueForms: 'postgrejs',
    defineBatch: (statement) =>
      loopInTransaction(transaction, define(statement), (result) => (result as QueryResult).rowsAffected ?? 0),
  };
}
