import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import type { Test } from 'tap';
import { mysqlFraming, packetSplitter } from '../../support/framing';
import { definition, EOF, framed, int, join, OK, resultSet } from './packets';

export const PASSWORD = 'hunter2';
export const SCRAMBLE = Buffer.from('abcdefghijklmnopqrst');
const Command = { quit: 0x01, query: 0x03, prepare: 0x16, execute: 0x17, close: 0x19 };
/** Those of MySQL 8.4, less TLS. */
const CAPABILITIES = 0xdffff7ff;
const GREETING = join(
  ...[10, '8.4.0\0', int(4, 7), SCRAMBLE.subarray(0, 8), 0, int(2, CAPABILITIES & 0xffff), 255, int(2, 2)],
  ...[int(2, CAPABILITIES >>> 16), 21, Buffer.alloc(10), SCRAMBLE.subarray(8), 0, 'caching_sha2_password\0'],
);
const VARIABLES = 'REPEATABLE-READ utf8mb4 utf8mb4 utf8mb4 utf8mb4_0900_ai_ci utf8mb4_0900_ai_ci 0 0 16382 67108864 1';

export interface Script {
  /** Answers each packet of a login, until it ends an answer with OK. */
  login?(payload: Buffer, step: number): Buffer[];
  /** Answers a statement in lower case, which the driver's own are not. One Buffer is sent as it is, without framing. */
  answer?(request: Buffer, isBinary: boolean): Buffer[] | Buffer;
}

function textRow(values: string[]): Buffer[] {
  const columns = values.map((_, index) => ({ name: `c${index}`, type: 253 }));
  return resultSet(columns, [values.map((text) => ({ text }))]);
}

/** A scripted stand-in for MySQL 8.4 on loopback. Every prepared statement has one parameter. */
export async function startMysqlPeer(t: Test, { login = () => [join(1, 3), OK], answer = () => [OK] }: Script) {
  const sockets: Socket[] = [];
  const received: Buffer[] = [];

  function respond(request: Buffer): Buffer[] | Buffer {
    const [command] = request;
    const text = request.toString('utf8', 1);
    const column = definition({ name: '?', type: 253 });
    if (command === Command.quit || command === Command.close) return [];
    if (command === Command.prepare)
      return [join(0, int(4, 1), int(2, 1), int(2, 1), 0, 0, 0), column, EOF, column, EOF];
    if (command === Command.execute) return answer(request, true);
    if (command === Command.query && /^[a-z]/.test(text)) return answer(request, false);
    if (text.startsWith('SELECT VERSION')) return textRow(['8.4.0']);
    return text.startsWith('SELECT CAST') ? textRow(VARIABLES.split(' ')) : [OK];
  }

  const listener = createServer({ noDelay: true }, (socket) => {
    const split = packetSplitter(mysqlFraming, 'client');
    let step: number | undefined = 0;
    sockets.push(socket.on('error', () => {}));
    socket.write(framed([GREETING], 0));
    socket.on('data', (chunk: Buffer) => {
      for (const packet of split(chunk)) {
        const [sequence, payload] = [packet[3], packet.subarray(4)];
        received.push(payload);
        const reply = step === undefined ? respond(payload) : login(payload, step++);
        if (reply.at(-1) === OK) step = undefined;
        socket.write(Buffer.isBuffer(reply) ? reply : framed(reply, sequence + 1));
      }
    });
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => (sockets.forEach((socket) => socket.destroy()), void listener.close()));
  const { port } = listener.address() as AddressInfo;
  return { url: `mysql://app:${PASSWORD}@127.0.0.1:${port}/shop`, port, sockets, received };
}
