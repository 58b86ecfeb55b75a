import type { LinkKind } from '../databases/link';
import { batch } from './batch';
import { openSessions } from './open-sessions';
import { point } from './point';
import { transaction } from './transaction';
import { wrongResult, type ThroughputWorkload, type Workload } from './workload';

const WAYS: Readonly<Record<LinkKind, string>> = { delay: 'across about 1 ms of round-trip delay', tls: 'over TLS' };

function across(link: LinkKind, name: string, base: ThroughputWorkload): ThroughputWorkload {
  return {
    ...base,
    name: `${name}-${link}`,
    summary: `${base.summary}, ${WAYS[link]}`,
    portable: link === 'delay' && 'mysql',
    entrants: undefined,
    link,

    async beforeTurn(client, connections, engine): Promise<void> {
      const encrypted = (await openSessions(client, connections, engine)).filter(({ ssl }) => ssl).length;
      if (link === 'tls' && encrypted !== connections) throw wrongResult({ encrypted: connections }, { encrypted });
      await base.beforeTurn?.(client, connections, engine);
    },
  };
}

/** `point-64`, `transaction` and `batch` as they run when the server is on another machine. */
export const LINK_WORKLOADS: readonly Workload[] = [
  across('delay', 'point', point(64)),
  across('delay', 'transaction', transaction),
  across('delay', 'batch', batch),
  across('tls', 'point', point(64)),
  across('tls', 'transaction', transaction),
];
