import { isIP } from 'node:net';
import type { Connector } from '../contract/driver';
import type { Host } from '../contract/session';
import type { Alarms } from '../time/alarms';

/**
 * The host at each of the addresses that its name has now, by address. Empty where there is no choice: it has only
 * one, the name is not resolved within `timeout` milliseconds, or the driver picks the address itself.
 */
export async function addressesOf<H extends Host>(
  connector: Connector<H>,
  host: H,
  alarms: Alarms,
  timeout: number,
): Promise<Map<string, H>> {
  const choices = new Map<string, H>();
  if (connector.hostAt === undefined || isIP(host.name) || host.name.startsWith('/')) return choices;
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- a program that connects by address never loads it
  const { lookup } = require('node:dns') as typeof import('node:dns');
  let addresses: string[] = [];
  const resolving = new Promise<void>((resolve) =>
    lookup(host.name, { all: true }, (error, found) => {
      if (!error) addresses = found.map(({ address }) => address);
      resolve();
    }),
  );
  await alarms.within(timeout, resolving);
  for (const address of new Set(addresses).size > 1 ? addresses : []) {
    const pinned = connector.hostAt(host, address);
    if (pinned !== undefined) choices.set(address, pinned);
  }
  return choices;
}
