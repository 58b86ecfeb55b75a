import type { Client as PgClient, QueryConfig, QueryResult } from 'pg';
import {
  numberedText,
  type Client,
  type Driver,
  type Execute,
  type ExecuteBatch,
  type ExecuteList,
  type Handle,
} from './driver';

/** One pipelined connection that knows how many answers it is waiting for. */
class Lane {
  inFlight = 0;

  constructor(readonly client: PgClient) {}

  query(config: QueryConfig): Promise<QueryResult> {
    this.inFlight++;
    // The callback form counts the answer without a second promise.
    return new Promise((resolve, reject) => {
      this.client.query(config, (error: Error | null, result: QueryResult) => {
        this.inFlight--;
        if (error) reject(error);
        else resolve(result);
      });
    });
  }
}

/**
 * pg's Pool lends a client to one query at a time, so `pipeline: true` on it never has two in flight. This shares the
 * clients instead: a statement goes to the least busy one, and only a transaction takes one for itself.
 */
class SharedLanes {
  readonly #shared: Lane[];
  readonly #waiting: ((lane: Lane) => void)[] = [];

  constructor(lanes: readonly Lane[]) {
    this.#shared = [...lanes];
  }

  query(config: QueryConfig): Promise<QueryResult> {
    if (this.#shared.length === 0) return this.#queryWhenFree(config);
    let best = this.#shared[0];
    for (const lane of this.#shared) if (lane.inFlight < best.inFlight) best = lane;
    return best.query(config);
  }

  async transaction(body: (transaction: Handle) => Promise<void>): Promise<void> {
    const lane = this.#shared.pop() ?? (await this.#nextFree());
    try {
      // BEGIN is not awaited first, so it shares a round trip with the body's first statement.
      await Promise.all([lane.query({ text: 'begin' }), body(lane)]);
      await lane.query({ text: 'commit' });
    } catch (error) {
      await lane.query({ text: 'rollback' });
      throw error;
    } finally {
      this.#release(lane);
    }
  }

  /** One round trip. After a failed statement, the server takes the COMMIT for a ROLLBACK. */
  async list(configs: readonly QueryConfig[]): Promise<QueryResult[]> {
    const lane = this.#shared.shift() ?? (await this.#nextFree());
    const answers = [{ text: 'begin' }, ...configs, { text: 'commit' }].map((config) => lane.query(config));
    // All of it is written, so whatever follows on this connection is outside the transaction.
    this.#release(lane);
    return (await Promise.all(answers)).slice(1, -1);
  }

  async #queryWhenFree(config: QueryConfig): Promise<QueryResult> {
    const lane = await this.#nextFree();
    const result = lane.query(config);
    this.#release(lane);
    return result;
  }

  #nextFree(): Promise<Lane> {
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  #release(lane: Lane): void {
    const waiter = this.#waiting.shift();
    if (waiter) waiter(lane);
    else this.#shared.push(lane);
  }
}

export const pgPipeline: Driver = {
  name: 'pg-pipeline',
  packageName: 'pg',
  summary: 'named statements on shared Clients with pipeline: true, least busy first',

  async connect(url, connections): Promise<Client> {
    const { default: pg } = await import('pg');
    const clients = Array.from({ length: connections }, () => new pg.Client({ connectionString: url, pipeline: true }));
    await Promise.all(clients.map((client) => client.connect()));
    const lanes = new SharedLanes(clients.map((client) => new Lane(client)));
    return {
      pool: lanes,
      define(statement): Execute {
        const { name } = statement;
        const text = numberedText(statement);
        return (on, values) => (on as SharedLanes | Lane).query({ name, text, values });
      },
      rowsOf: (result) => (result as QueryResult<object>).rows,
      transaction: (body) => lanes.transaction(body),
      defineBatch(statement): ExecuteBatch {
        const { name } = statement;
        const text = numberedText(statement);
        return async (valueSets) => {
          let results: QueryResult[] = [];
          await lanes.transaction(async (lane) => {
            results = await Promise.all(valueSets.map((values) => (lane as Lane).query({ name, text, values })));
          });
          return results.reduce((sum, { rowCount }) => sum + (rowCount ?? 0), 0);
        };
      },
      defineList(statements): ExecuteList {
        const named = statements.map((statement) => ({ name: statement.name, text: numberedText(statement) }));
        return (valueSets) =>
          lanes.list(named.map(({ name, text }, index) => ({ name, text, values: valueSets[index] })));
      },
      async close(): Promise<void> {
        await Promise.all(clients.map((client) => client.end()));
      },
    };
  },
};
