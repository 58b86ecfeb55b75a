import { setTimeout as sleep } from 'node:timers/promises';
import { Client } from 'pg';
import type { Test } from 'tap';
import { postgresTest, type PostgresServer } from '../support/postgres';
import { endsCleanly, leftBehind, startExample } from './example-process';

const MAIN = 'http-service/main.mjs';

async function startService(t: Test, server: PostgresServer) {
  const service = startExample(t, MAIN, { DATABASE_URL: server.url, PORT: '0' });
  const [origin, port] = await service.printed(/http:\/\/127\.0\.0\.1:(\d+)/);
  const [schema] = await leftBehind(server);
  return {
    ...service,
    origin,
    port,
    table: `${schema}.note`,
    /** A GET, or with a body a POST. */
    async ask(path: string, body?: string): Promise<{ status: number; body: any }> {
      const response = await fetch(origin + path, { method: body === undefined ? 'GET' : 'POST', body });
      return { status: response.status, body: await response.json() };
    },
    stop(): Promise<string[]> {
      service.child.kill('SIGINT');
      return endsCleanly(t, server, service);
    },
  };
}

postgresTest('the service stores notes, and counts its statements in the metrics', async (t, server) => {
  const { ask, origin, stop } = await startService(t, server);
  const title = "It's a title'); drop table note; --";

  const added = await ask('/notes', JSON.stringify({ title, tags: ['mill'], id: 99 }));
  const { createdAt, ...given } = added.body;
  t.strictSame([added.status, given], [201, { id: 1, title, tags: ['mill'] }]);
  t.match(createdAt, /^\d{4}-.*Z$/);
  t.strictSame(await ask('/notes/1?from=test'), { status: 200, body: added.body });
  t.strictSame((await ask('/notes', '{"title":"No tags"}')).body.tags, []);
  t.equal((await ask('/notes', JSON.stringify({ title }))).status, 409);
  t.equal((await ask('/notes/7')).status, 404);

  const metrics = await fetch(`${origin}/metrics`);
  const text = await metrics.text();
  t.match(metrics.headers.get('content-type'), /^text\/plain/);
  t.match(text, /^millrace_query_duration_seconds_count\{pool="notes".*\} 7$/m, 'five requests and the set-up');
  t.match(text, /^millrace_query_errors_total\{.*kind="unique-violation".*\} 1$/m);
  await stop();
});

postgresTest('the service refuses bad input with its reason, and stores none of it', async (t, server) => {
  const { ask, table, stop } = await startService(t, server);
  const cases: [path: string, body: string | undefined, status: number, error: RegExp][] = [
    ['/notes', '{"title":', 400, /JSON object/],
    ['/notes', 'null', 400, /JSON object/],
    ['/notes', '{}', 400, /^title/],
    ['/notes', '{"title":7}', 400, /^title/],
    ['/notes', '{"title":"a\\u0000"}', 400, /^title/],
    ['/notes', JSON.stringify({ title: 'a'.repeat(201) }), 400, /^title/],
    ['/notes', '{"title":"a","tags":"mill"}', 400, /^tags/],
    ['/notes', '{"title":"a","tags":["\\ud800"]}', 400, /^tags/],
    ['/notes', ' '.repeat(10_001), 413, /at most/],
    ['/notes/one', undefined, 400, /whole number/],
    ['/notes/99999999999', undefined, 400, /whole number/],
    ['/', undefined, 404, /POST \/notes/],
  ];
  for (const [path, body, status, error] of cases)
    t.match(await ask(path, body), { status, body: { error } }, `${path} ${body?.slice(0, 40) ?? ''}`);
  t.strictSame(await server.admin(`select * from ${table}`), []);
  await stop();
});

postgresTest('on SIGTERM the service answers the request under way, and takes no other', async (t, server) => {
  const service = await startService(t, server);
  const locker = new Client({ connectionString: server.url });
  await locker.connect();
  t.teardown(() => locker.end());
  await locker.query(`begin; lock table ${service.table}`);

  const underWay = service.ask('/notes', '{"title":"Last orders"}');
  const waiting = `select from pg_locks where not granted and relation = '${service.table}'::regclass`;
  while ((await locker.query(waiting)).rowCount === 0) await sleep(10);
  service.child.kill('SIGTERM');
  await service.printed(/Finishing/);
  await t.rejects(service.ask('/notes/1'), { cause: { code: 'ECONNREFUSED' } });

  await locker.query('commit');
  t.match(await underWay, { status: 201, body: { title: 'Last orders' } });
  t.equal((await endsCleanly(t, server, service)).at(-1), 'Stopped.');
});

postgresTest('a service whose port is taken fails, and removes its schema', async (t, server) => {
  const first = await startService(t, server);
  const second = await startExample(t, MAIN, { DATABASE_URL: server.url, PORT: first.port }).ended;
  t.match(second, { code: 1, stderr: /EADDRINUSE/ });
  await first.stop();
});
