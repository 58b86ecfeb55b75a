// An HTTP service with one data source, Prometheus metrics and a clean shutdown. Its queries are in notes.mjs.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createDataSource, MillraceError } from 'millrace';
import { registerMetrics } from 'millrace/prometheus';
import { Registry } from 'prom-client';
import { schema, url } from '../environment.mjs';
import { addNote, createTable, findNote } from './notes.mjs';

const SHUTDOWN_GRACE_MS = 10_000;

// Make one data source, and share it between all requests.
const db = createDataSource(url, {
  name: 'notes',
  columnNames: 'camelCase',
  queryTimeout: '5s',
  sessionSettings: { search_path: schema },
});
const registry = new Registry();
registerMetrics(db, { registry });

/**
 * @param {import('node:http').IncomingMessage} request
 * @returns {Promise<import('./notes.mjs').Reply>}
 */
async function route(request) {
  const path = request.url?.split('?')[0] ?? '';
  if (request.method === 'POST' && path === '/notes') return addNote(db, request);
  if (request.method === 'GET' && path.startsWith('/notes/')) return findNote(db, path.slice('/notes/'.length));
  if (request.method === 'GET' && path === '/metrics') return { status: 200, body: await registry.metrics() };
  return { status: 404, body: { error: 'Use POST /notes, GET /notes/<id> or GET /metrics.' } };
}

/**
 * The error goes to the log and not to the client, since a server's message can quote data.
 * @param {unknown} error
 * @returns {import('./notes.mjs').Reply}
 */
function failure(error) {
  console.error(error);
  return error instanceof MillraceError && error.kind === 'query-timeout'
    ? { status: 503, body: { error: 'The database did not answer in time.' } }
    : { status: 500, body: { error: 'The request failed.' } };
}

const server = createServer(async (request, response) => {
  const { status, body } = await route(request).catch(failure);
  const isText = typeof body === 'string';
  // A connection that was kept alive would hold up the shutdown.
  if (!server.listening) response.setHeader('connection', 'close');
  response.writeHead(status, { 'content-type': isText ? registry.contentType : 'application/json' });
  response.end(isText ? body : `${JSON.stringify(body)}\n`);
});

const stopSignal = new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));

await db.ready(); // A wrong URL fails here, and not at the first request.
await db.query(`create schema ${schema}`);
try {
  await createTable(db);
  await once(server.listen(Number(process.env.PORT ?? 3000), '127.0.0.1'), 'listening');
  const { port } = /** @type {import('node:net').AddressInfo} */ (server.address());
  console.log(`Listening on http://127.0.0.1:${port}. Ctrl-C stops it.`);

  // Shut down in this order: take no new requests, finish those under way, then close the data source.
  await stopSignal;
  server.close();
  console.log('Finishing the requests under way.');
  setTimeout(() => server.closeAllConnections(), SHUTDOWN_GRACE_MS).unref();
  await once(server, 'close');
} finally {
  await db.query(`drop schema ${schema} cascade`);
  await db.close();
}
console.log('Stopped.');
