// Relays before a real server, each with one habit that no server here has.
import { once } from 'node:events';
import { connect, createServer, type AddressInfo } from 'node:net';
import type { Test } from 'tap';
import { addressOf, throughPort } from '../../support/address';
import { mysqlFraming, packetSplitter } from '../../support/framing';

export interface Habits {
  /** What to pass on of the whole packets of one read from the client. */
  requests?(packets: Buffer[]): Buffer[];
  /** May change the server's first bytes. */
  greeting?(bytes: Buffer): void;
}

/** `writes` has the packets of each read from a client, after the login's first. */
export async function startFront(t: Test, url: string, { requests = (packets) => packets, greeting }: Habits = {}) {
  const writes: Buffer[][] = [];
  const front = { url: '', writes, connections: 0 };
  const listener = createServer({ noDelay: true }, (client) => {
    front.connections++;
    const server = connect({ ...addressOf(url), noDelay: true });
    const split = packetSplitter(mysqlFraming, 'client');
    for (const [one, other] of [
      [client, server],
      [server, client],
    ]) {
      one.on('error', () => {}).on('close', () => other.destroy());
      t.teardown(() => void one.destroy());
    }
    server.once('data', (bytes) => greeting?.(bytes)).pipe(client);
    client.on('data', (chunk) => {
      const packets = split(chunk);
      if (packets.length > 0) writes.push(packets);
      server.write(Buffer.concat(requests(packets)));
    });
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => void listener.close());
  front.url = throughPort(url, (listener.address() as AddressInfo).port);
  return front;
}

/** As Aurora 2 does. */
export const dropsWhatFollows: Habits = { requests: (packets) => packets.slice(0, 1) };

/** As a proxy does that answers the login itself. */
export const hasOwnThreadIds: Habits = { greeting: (bytes) => void (bytes[bytes.indexOf(0, 5) + 4] ^= 0x40) };

/** Turns the text `from` into `to`, which must be as long, while `isOn` says so. */
export function rewriting(from: string, to: string, isOn: () => boolean): Habits {
  const rewrite = (packet: Buffer) => Buffer.from(packet.toString('latin1').replace(from, to), 'latin1');
  return { requests: (packets) => (isOn() ? packets.map(rewrite) : packets) };
}
