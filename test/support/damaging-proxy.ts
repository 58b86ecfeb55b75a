import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import fc from 'fast-check';
import { createDataSource, MillraceError, type DataSourceOptions } from '../../src';
import { until } from './data-source';
import { packetSplitter, type Framing } from './framing';

export interface Damage {
  /** Counted from the first that the server sends. */
  packet: number;
  /** `shorten` keeps the header true to what is left; `resize` changes the header alone. */
  how: 'flip' | 'drop' | 'double' | 'shorten' | 'resize';
  at: number;
  mask: number;
}

export function damages(packets: number): fc.Arbitrary<Damage> {
  const below = (max: number) => fc.noBias(fc.nat(max - 1));
  return fc.record({
    packet: below(packets),
    how: fc.noBias(fc.constantFrom('flip', 'flip', 'flip', 'drop', 'double', 'shorten', 'resize')),
    at: fc.oneof(below(16), below(2 ** 16), below(2 ** 24)),
    mask: fc.oneof(fc.constantFrom(1, 0x80, 0xff), fc.integer({ min: 1, max: 255 })),
  });
}

export function damaged(original: Buffer, { how, at, mask }: Damage, { headerSize, setSize }: Framing): Buffer {
  let packet = Buffer.from(original);
  if (how === 'drop') return Buffer.alloc(0);
  if (how === 'double') return Buffer.concat([packet, packet]);
  if (how === 'flip') packet[at % packet.length] ^= mask;
  if (how === 'resize') setSize(packet, headerSize + at);
  if (how === 'shorten') {
    packet = packet.subarray(0, headerSize + (at % (packet.length - headerSize)));
    setSize(packet, packet.length);
  }
  return packet;
}

/** Passes each packet that a loopback server sends on the first connection through `change`. Later ones are sound. */
export async function startDamagingProxy(
  port: number,
  framing: Framing,
  change: (packet: Buffer, index: number) => Buffer,
) {
  const clients: Socket[] = [];
  let packets = 0;
  const listener = createServer({ noDelay: true }, (client) => {
    const server = connect({ host: '127.0.0.1', port, noDelay: true });
    client.on('error', () => {}).on('close', () => server.destroy());
    server.on('error', () => {}).on('close', () => client.end());
    client.pipe(server);
    if (clients.push(client) > 1) return void server.pipe(client);
    const split = packetSplitter(framing, 'server');
    server.on('data', (chunk: Buffer) =>
      client.write(Buffer.concat(split(chunk).map((each) => change(each, packets++)))),
    );
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  return {
    port: (listener.address() as AddressInfo).port,
    clients,
    packets: () => packets,
    close: () => (clients.forEach((client) => client.destroy()), void listener.close()),
  };
}

export interface Trial {
  url: string;
  framing: Framing;
  options?(port: number): DataSourceOptions;
  /** Resolves with whether the answer was the right one for `tag`. */
  ask(db: ReturnType<typeof createDataSource>, tag: number): Promise<boolean>;
}

/**
 * Asks three times through one damage, and gives each outcome as `right`, `wrong` or an error's kind. Throws on an error
 * of another class, and unless a broken connection is closed and `close` leaves no other open.
 */
export async function runTrial({ url, framing, options, ask }: Trial, damage?: Damage) {
  const proxy = await startDamagingProxy(Number(new URL(url).port), framing, (packet, index) =>
    index === damage?.packet ? damaged(packet, damage, framing) : packet,
  );
  const patience = damage ? 400 : 20_000;
  const db = createDataSource({
    url,
    port: proxy.port,
    prepareThreshold: 2,
    connectTimeout: patience,
    queryTimeout: patience,
    cancelTimeout: patience,
    pool: { max: 1, acquireTimeout: 20_000 },
    ...options?.(proxy.port),
  });
  const outcomes: string[] = [];
  try {
    for (const tag of [1, 2, 3]) {
      const outcome = await ask(db, tag).then(
        (isRight) => (isRight ? 'right' : 'wrong'),
        (error) => (error instanceof MillraceError ? error.kind : Promise.reject(error)),
      );
      outcomes.push(outcome);
      if (outcome === 'protocol') await until(() => proxy.clients[0].closed);
    }
    const packets = proxy.packets();
    await db.close({ timeout: 0 });
    await until(() => proxy.clients.every((client) => client.closed));
    return { outcomes, packets };
  } finally {
    await db.close({ timeout: 0 });
    proxy.close();
  }
}

/** Runs `count` seeded damages, several at a time, as most of a trial that meets silence is waiting. */
export async function runTrials(trial: Trial, packets: number, count: number) {
  const waiting = fc.sample(damages(packets), { seed: 1, numRuns: count });
  const done: (Damage & { outcomes: string[] })[] = [];
  const work = async () => {
    for (let damage; (damage = waiting.pop());)
      done.push({ ...damage, outcomes: (await runTrial(trial, damage)).outcomes });
  };
  await Promise.all(Array.from({ length: 8 }, work));
  return done;
}
