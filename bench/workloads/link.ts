import type { LinkKind } from '../databases/link';
import { batch } from './batch';
import { insert } from './insert';
import { openSessions } from './open-sessions';
import { point } from './point';
import { transaction } from './transaction';
import { transactionList } from './transaction-list';
import { wrongResult, type ThroughputWorkload, type Workload } from './workload';

const WAYS: Readonly<Record<LinkKind, string>> = {
  delay: 'across about 1 ms of round-trip delay',
  tls: 'over TLS',
  pooler: 'behind PgBouncer in transaction mode',
  durable: 'with commits that wait for the disk',
};

function over(link: LinkKind, name: string, base: ThroughputWorkload): ThroughputWorkload {
  return { ...base, name: `${name}-${link}`, summary: `${base.summary}, ${WAYS[link]}`, portable: false, link };
}

/** As `over`, where a connection takes so long to open that all are opened before the turn. */
function across(link: LinkKind, name: string, base: ThroughputWorkload): ThroughputWorkload {
  return {
    ...over(link, name, base),
    portable: link === 'delay' && 'mysql',
    entrants: undefined,

    async beforeTurn(client, connections, engine): Promise<void> {
      const encrypted = (await openSessions(client, connections, engine)).filter(({ ssl }) => ssl).length;
      if (link === 'tls' && encrypted !== connections) throw wrongResult({ encrypted: connections }, { encrypted });
      await base.beforeTurn?.(client, connections, engine);
    },
  };
}

/** Workloads as they run in production: with the server on another machine, behind a pooler, or writing to its disk. */
export const LINK_WORKLOADS: readonly Workload[] = [
  across('delay', 'point', point(64)),
  across('delay', 'transaction', transaction),
  { ...across('delay', 'transaction-list', transactionList), portable: false },
  across('delay', 'batch', batch),
  across('tls', 'point', point(64)),
  across('tls', 'transaction', transaction),
  over('pooler', 'point', point(64)),
  over('durable', 'insert', insert),
];
