import t from 'tap';
import { failureOf, open } from '../support/data-source';
import { mariadbTest } from '../support/mariadb';
import { postgresTest } from '../support/postgres';
import { startProxy } from '../support/proxy';
import { startTdsPeer } from '../support/tds';

const never = () => new Promise<string>(() => {});

async function timeoutOf(t, url: string, options = {}): Promise<string> {
  return (await failureOf(open(t, url, { connectTimeout: 300, ...options }).ready())).message;
}

async function silenced(t, url: string) {
  const proxy = await startProxy(t, url);
  proxy.stall();
  return proxy;
}

postgresTest('a timeout while connecting names the host, the step and the setting', async (t, server) => {
  const { url, port } = await silenced(t, server.url);
  t.match(await timeoutOf(t, url), RegExp(`127.0.0.1:${port}: .*300 ms.*answer the login.*raise connectTimeout`));
  t.match(await timeoutOf(t, url, { ssl: true }), /TLS handshake/);
  const db = open(t, url, { connectTimeout: 20, pool: { acquireTimeout: 400 } });
  t.match((await failureOf(db.query('select 1'))).message, RegExp(`127.0.0.1:${port}.*connectTimeout`));
});

postgresTest('so does a timeout that comes before connectTimeout', async (t, server) => {
  const { url, port } = await silenced(t, server.url);
  const db = open(t, url, { pool: { acquireTimeout: 400 } });
  const cause = `127.0.0.1:${port} was not ready: it was waiting for the server to answer the login`;
  t.match(await failureOf(db.query('select 1')), {
    kind: 'acquire-timeout',
    message: RegExp(`${cause}.*pool.acquireTimeout`),
  });
  t.match(await failureOf(db.query('select 1', [], { timeout: 50 })), { kind: 'query-timeout', message: cause });
  t.match((await failureOf(db.ready())).message, cause);
});

mariadbTest('on MySQL too', async (t, server) => {
  t.match(await timeoutOf(t, (await silenced(t, server.url)).url), /answer the login/);
  t.match(await timeoutOf(t, server.url, { password: never }), /password function/);
});

t.test('on SQL Server too', async (t) => {
  const peer = await startTdsPeer(t);
  t.match(await timeoutOf(t, (await silenced(t, peer.url)).url), /answer the login/);
  t.match(await timeoutOf(t, peer.url, { password: never }), /password function/);
});
