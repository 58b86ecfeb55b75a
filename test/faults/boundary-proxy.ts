import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { setImmediate as turn } from 'node:timers/promises';
import { addressOf, throughPort } from '../support/address';
import type { Side } from '../support/proxy-link';
import { packetSplitter, type Framing } from '../support/framing';

/**
 * What happens to a link just before one of its messages:
 * - cut: both sockets close;
 * - stall: nothing more is delivered until `heal()`, and then all of it is, late;
 * - trickle: the message arrives a byte at a time;
 * - half-close: the receiver sees the end of the stream, and can still send.
 */
export const FAULTS = ['cut', 'stall', 'trickle', 'half-close'] as const;
export type Fault = (typeof FAULTS)[number];

/** A loopback proxy that counts messages over all of its links, and breaks one link at a chosen one. */
export async function startBoundaryProxy(url: string, framing: Framing) {
  const sockets = new Set<Socket>();
  const { host, port } = addressOf(url);
  const address = host.startsWith('/') ? { path: `${host}/.s.PGSQL.${port}` } : { host, port };
  let planned: { fault: Fault; at: number } | undefined;
  let endStall = () => {};
  const healed = new Promise<void>((resolve) => (endStall = resolve));

  function relay(client: Socket) {
    const server = connect({ ...address, noDelay: true, allowHalfOpen: true });
    /** Both directions share one line, so that a stall holds both. */
    let line: Promise<unknown> = Promise.resolve();
    const later = (step: () => unknown) => void (line = line.then(step));
    const write = (sink: Socket, bytes: Buffer) => sink.writable && sink.write(bytes);

    async function deliver(sink: Socket, message: Buffer, fault: Fault | undefined) {
      if (fault === 'cut') return [client, server].forEach((socket) => socket.destroySoon());
      if (fault === 'half-close') return sink.end();
      if (fault === 'stall') await healed;
      if (fault !== 'trickle') return write(sink, message);
      for (let at = 0; at < message.length; at++) {
        write(sink, message.subarray(at, at + 1));
        await turn();
      }
    }

    for (const [from, source, sink] of [
      ['client', client, server],
      ['server', server, client],
    ] as [Side, Socket, Socket][]) {
      sockets.add(source.on('error', () => {}));
      const split = packetSplitter(framing, from);
      source.on('data', (chunk: Buffer) => {
        for (const message of split(chunk)) {
          const fault = planned?.at === proxy.messages++ ? planned!.fault : undefined;
          if (fault) proxy.injected = true;
          later(() => deliver(sink, message, fault));
        }
      });
      source.on('end', () => later(() => sink.end()));
      source.on('close', () => {
        sockets.delete(source);
        later(() => sink.destroySoon());
      });
    }
  }

  const listener = createServer({ noDelay: true, allowHalfOpen: true }, relay);
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  const proxy = {
    url: throughPort(url, (listener.address() as AddressInfo).port),
    /** How many messages have arrived since `arm`. */
    messages: 0,
    injected: false,
    get openSockets() {
      return sockets.size;
    },
    /** Counts afresh, and plans a fault before the message with the index `at`. */
    arm(fault?: Fault, at = 0) {
      proxy.messages = 0;
      planned = fault && { fault, at };
    },
    heal() {
      planned = undefined;
      endStall();
    },
    async close() {
      for (const socket of sockets) socket.destroy();
      await once(listener.close(), 'close');
    },
  };
  return proxy;
}
