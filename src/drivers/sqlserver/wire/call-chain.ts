import type { Connection, Request } from 'tedious';

// TDS lets one message hold many procedure calls, as JDBC's batches do. tedious writes only one to a message.

/** tedious 19 gives a message's bytes synchronously, and 20 does not. */
type Payload = Iterable<Buffer> | AsyncIterable<Buffer>;

const RPC_MESSAGE = 3;

/** Sends `calls`, which are never run by themselves, in one message. `request` hears the whole answer. */
export function callAll(connection: Connection, request: Request, calls: Iterable<Request>): void {
  const payload = chain(connection, calls) as unknown as Parameters<Connection['makeRequest']>[2];
  connection.makeRequest(request, RPC_MESSAGE, payload);
}

/** Each call is encoded only once the socket has room for it. A throw makes tedious have the server ignore them all. */
async function* chain(connection: Connection, calls: Iterable<Request>): AsyncGenerator<Buffer> {
  const hasHeaders = connection.config.options.tdsVersion >= '7_2';
  const separator = Buffer.of(hasHeaders ? 0xff : 0x80);
  let payload: Payload | undefined;
  const encoder = Object.create(connection, {
    makeRequest: { value: (_request: Request, _type: number, given: Payload): unknown => (payload = given) },
  }) as Connection;
  let isFirst = true;
  for (const call of calls) {
    encoder.callProcedure(call);
    if (call.error) throw call.error;
    const chunks: Buffer[] = [];
    for await (const chunk of payload as Payload) chunks.push(chunk);
    const bytes = Buffer.concat(chunks);
    // Only the message has headers. They start with their own length.
    yield isFirst ? bytes : Buffer.concat([separator, bytes.subarray(hasHeaders ? bytes.readUInt32LE(0) : 0)]);
    isFirst = false;
  }
}
