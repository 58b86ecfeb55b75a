import { pipeline } from 'node:stream/promises';
import type { Connection, DataSource, DataSourceOptions, Transaction } from 'millrace';
import { engineOf, type Engine } from '../databases/engine';
import {
  atSignText,
  numberedText,
  questionMarkText,
  templateOf,
  type Client,
  type Driver,
  type Execute,
  type ExecuteBatch,
  type ExecuteList,
} from './driver';

const TEXT_FOR = { postgres: numberedText, mysql: questionMarkText, sqlserver: atSignText };

export async function openMillrace(options: DataSourceOptions): Promise<DataSource> {
  const { createDataSource } = await import('millrace');
  return createDataSource(options);
}

export function clientOf(db: DataSource, engine: Engine = 'postgres'): Client {
  const textOf = TEXT_FOR[engine];
  return {
    pool: db,
    define(statement): Execute {
      const text = textOf(statement);
      return (on, values) => (on as DataSource | Connection | Transaction).query(text, values);
    },
    rowsOf: (result) => (result as { rows: unknown[] }).rows,
    transaction: (body) => db.transaction(body),
    stream: (statement, values, fetchSize) => db.stream(textOf(statement), values, { fetchSize }),
    defineBatch(statement): ExecuteBatch {
      const text = textOf(statement);
      return async (valueSets) => (await db.batch(text, valueSets)).rowCount;
    },
    async defineList(statements): Promise<ExecuteList> {
      const { sql } = await import('millrace');
      const templates = statements.map(templateOf);
      return (valueSets) => db.transaction(templates.map((template, index) => sql(template, ...valueSets[index])));
    },
    async copyFrom(text, source): Promise<number> {
      const copy = db.copyFrom(text);
      await pipeline(source, copy);
      return copy.rowCount;
    },
    lender: { acquire: () => db.getConnection(), release: (connection: Connection) => connection.release() },
    limit: () => db.pools[0].limit,
    close: () => db.close(),
  };
}

export const millrace: Driver = {
  name: 'millrace',
  packageName: 'millrace',
  summary: 'default options',
  canStream: true,

  connect: async (url, connections) => clientOf(await openMillrace({ url, pool: { max: connections } }), engineOf(url)),
};

/** How far this lands from `millrace` is the noise of a run. */
export const millraceControl: Driver = { ...millrace, name: 'millrace-control', summary: 'the same as millrace' };
