import { pipeline } from 'node:stream/promises';
import type { Sql } from 'postgres' with { 'resolution-mode': 'import' };
import {
  templateOf,
  type Client,
  type Driver,
  type Execute,
  type ExecuteBatch,
  type ExecuteList,
  type Value,
} from './driver';

/** Its types ask for `sql.json` around a plain object. It binds one all the same where the server wants JSON. */
type Bound = Exclude<Value, object>[];

async function connect(url: string, options: { max: number; sslnegotiation?: 'direct' }): Promise<Client> {
  const { default: postgres } = await import('postgres');
  const sql = postgres(url, options);
  return {
    pool: sql,
    define(statement): Execute {
      const template = templateOf(statement);
      return (on, values) => (on as typeof sql)(template, ...(values as Bound));
    },
    rowsOf: (result) => result as unknown[],
    transaction: (body) => sql.begin(body),
    defineBatch(statement): ExecuteBatch {
      const template = templateOf(statement);
      return async (valueSets) => {
        const results = await sql.batch(valueSets.map((values) => sql(template, ...(values as Bound))));
        return results.reduce((sum, { count }) => sum + count, 0);
      };
    },
    // A batch is one implicit transaction in one round trip, which is quicker than `begin` with an array.
    defineList(statements): ExecuteList {
      const templates = statements.map(templateOf);
      return (valueSets) =>
        sql.batch(templates.map((template, index) => sql(template, ...(valueSets[index] as Bound))));
    },
    valueForms: 'postgres.js',
    async copyFrom(text, source): Promise<number> {
      const copy = await sql.unsafe(text).writable();
      await pipeline(source, copy);
      // Documented, but missing from the package's types.
      return (copy as typeof copy & { count: number }).count;
    },
    close: () => sql.end(),
  };
}

/** Without TLS its defaults are its best documented settings: `prepare`, `scheduler` and `onread` are all on. */
export const postgresJs: Driver = {
  name: 'postgres.js',
  packageName: 'postgres',
  summary: 'default options: tagged templates, prepared and pipelined',

  connect: (url, max) => connect(url, { max }),
};

/** The way that its README shows under transactions, for those who do not know `sql.batch`. */
export const postgresJsBegin: Driver = {
  name: 'postgres.js-begin',
  packageName: 'postgres',
  summary: 'default options, with a list as sql.begin(sql => [...]) in place of sql.batch',

  async connect(url, max): Promise<Client> {
    const client = await connect(url, { max });
    const sql = client.pool as Sql;
    return {
      ...client,
      defineList(statements): ExecuteList {
        const executes = statements.map((statement) => client.define(statement));
        return (valueSets) => sql.begin((on) => executes.map((execute, index) => execute(on, valueSets[index])));
      },
    };
  },
};

/** Its README names this as the fastest encrypted connection. Only PostgreSQL 17 and later take it. */
export const postgresJsDirectTls: Driver = {
  name: 'postgres.js-direct',
  packageName: 'postgres',
  summary: 'default options but sslnegotiation=direct, if the server takes that',

  async connect(url, max): Promise<Client> {
    const client = await connect(url, { max, sslnegotiation: 'direct' });
    try {
      await client.define({ name: 'probe', parts: ['select 1'] })(client.pool, []);
      return client;
    } catch {
      // A failure that has another cause comes back with the first statement.
      await client.close();
      return connect(url, { max });
    }
  },
};
