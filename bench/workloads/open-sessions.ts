import type { Engine } from '../databases/engine';
import type { Client } from '../drivers/driver';
import { wrongResult } from './workload';

export interface Session {
  readonly id: number;
  /** Asked of PostgreSQL only. */
  readonly ssl?: boolean;
}

/** A pool that cannot lend every connection at once must fail the count, not hang. */
const PATIENCE_MS = 10_000;

/**
 * Has a pool open all its connections, and returns what the server says of each. It holds them in
 * transactions, which every driver has, while only some lend connections.
 */
export async function openSessions(
  client: Client,
  connections: number,
  engine: Engine = 'postgres',
): Promise<Session[]> {
  const text =
    engine === 'postgres'
      ? 'select pid as id, ssl from pg_stat_ssl where pid = pg_backend_pid()'
      : 'select connection_id() as id';
  const describe = client.define({ name: 'session', parts: [text] });
  const sessions = new Map<number, Session>();
  let letGo: () => void;
  const allHeld = new Promise<void>((resolve) => (letGo = resolve));
  const impatience = setTimeout(() => letGo(), PATIENCE_MS);

  const hold = (): PromiseLike<unknown> =>
    client.transaction(async (transaction) => {
      const session = client.rowsOf(await describe(transaction, []))[0] as Session;
      if (sessions.set(session.id, session).size === connections) letGo();
      await allHeld;
    });

  await Promise.all(Array.from({ length: connections }, hold)).finally(() => clearTimeout(impatience));
  if (sessions.size !== connections) throw wrongResult({ sessions: connections }, { sessions: sessions.size });
  return [...sessions.values()];
}
