import { numberedText, type Client, type Driver, type Execute } from './driver';

function refuse(): never {
  throw new Error('The bare socket runs only the statement of `point`');
}

/** A limit rather than a peer: what is left of a read by key when a driver does nothing for its user. */
export const bareSocket: Driver = {
  name: 'bare-socket',
  // It is part of this package's bench, and has no version of its own.
  packageName: 'millrace',
  summary: 'the limit in Node: Bind, Execute and Sync for each read, one write a tick, no pool, cache or checks',

  async connect(url, count): Promise<Client> {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- kept out of the other drivers' processes
    const { BareConnection } = require('./bare-connection') as typeof import('./bare-connection');
    const connections = await Promise.all(Array.from({ length: count }, () => BareConnection.open(url)));
    let filling: (typeof connections)[number] | undefined;

    function flush(): void {
      filling?.flush();
      filling = undefined;
    }

    return {
      pool: undefined,
      define(statement): Execute {
        for (const connection of connections) connection.prepare(numberedText(statement));
        return (_on, [key]) => {
          if (!filling) {
            filling = connections[0];
            for (const connection of connections) if (connection.inFlight < filling.inFlight) filling = connection;
            process.nextTick(flush);
          }
          return filling.read(key as number);
        };
      },
      rowsOf: (result) => result as unknown[],
      transaction: refuse,
      close(): Promise<void> {
        for (const connection of connections) connection.close();
        return Promise.resolve();
      },
    };
  },
};
