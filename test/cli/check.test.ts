import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import tap from 'tap';
import { version } from '../../package.json';
import { run } from '../../src/cli/run';
import { writeFile } from '../config/write-file';
import { WITH_TYPESCRIPT } from '../support/node-flags';
import { postgresTest } from '../support/postgres';
import { startProxy } from '../support/proxy';

async function millrace(args: string[], env = {}) {
  const result = { code: -1, out: '', err: '' };
  result.code = await run(args, {
    env,
    print: (text) => (result.out += `${text}\n`),
    printError: (text) => (result.err += text),
  });
  return result;
}

postgresTest("check lists each value's source and the server's version", async (t, server) => {
  const config = writeFile(t, { pool: { max: 4 } });
  const env = { MILLRACE_QUERY_TIMEOUT: '90s', MILLRACE_URL: 'overridden', MILLRACE_COLOUR: 'red' };
  const { code, out } = await millrace(['check', '--url', server.url, `--config=${config}`], env);
  t.equal(code, 0);
  t.match(out, /^pool\.max +4 +the file .*millrace\.json$/m);
  t.match(out, /^pool\.initial +4 +"pool.max"$/m);
  t.match(out, /^queryTimeout +90s +MILLRACE_QUERY_TIMEOUT$/m);
  t.match(out, /^database +millrace_test_\w+ +the URL in --url$/m);
  t.match(out, /^pool\.strategies +adaptive +the default$/m);
  t.match(out, /^Ignored.*: MILLRACE_COLOUR$/m);
  t.match(out, `Connected: ${(await server.admin('select version()'))[0].version}`);
});

postgresTest("check shows how each of another library's names was read", async (t, server) => {
  t.capture(process, 'emitWarning', () => {});
  const config = writeFile(t, 'server.port=80\nspring.datasource.hikari.max-lifetime=90000', 'application.properties');
  const url = `${server.url}${server.url.includes('?') ? '&' : '?'}pool_timeout=7&supa=hunter2&queryTimeout=900`;
  const env = { MILLRACE_CONFIG: config, DATABASE_URL: `"${url}"\r`, MILLRACE_POOL_SIZE: '3' };
  const { code, out } = await millrace(['check'], env);
  t.equal(code, 0);
  t.match(out, /^pool\.acquireTimeout +7s +"pool_timeout" in the URL in DATABASE_URL$/m);
  t.match(out, /^pool_timeout +pool.acquireTimeout, in seconds +the URL in DATABASE_URL$/m);
  t.match(out, /^supa +no effect +the URL in DATABASE_URL$/m);
  t.match(out, /^MILLRACE_POOL_SIZE +pool.max +the environment$/m);
  t.match(out, /^spring.datasource.hikari.max-lifetime +pool.maxLifetime, in milliseconds +the file/m);
  t.match(out, /^server\.\* +no effect/m);
  t.match(out, /^Warning: queryTimeout=900 .* milliseconds/m);
  t.notMatch(out, /hunter2|Ignored/);
  const { names } = JSON.parse((await millrace(['check', '--json'], env)).out);
  t.ok(names.some(({ name, readAs }) => name === 'supa' && readAs === 'no effect'));
});

postgresTest('a failure to connect is exit code 1, after a listing without secrets', async (t, server) => {
  const proxy = await startProxy(t, server.url);
  proxy.refuse();
  const env = {
    MILLRACE_CONFIG: writeFile(t, { ssl: { passphrase: 'hunter2' }, sessionSettings: { 'app.key': 'hunter2' } }),
    DATABASE_URL: `postgres://u:hunter2@127.0.0.1:${proxy.port}/d?sslpassword=hunter2&password=hunter2&application_name=a;password=hunter2`,
  };
  const text = await millrace(['check'], env);
  t.match(text, { code: 1, out: /^password +\*\*\* +the URL in DATABASE_URL$/m, err: /Could not connect to 127/ });
  const json = await millrace(['check', '--json'], env);
  t.has(JSON.parse(json.out), { ok: false, error: { kind: 'connection-failed' }, settings: { user: { value: 'u' } } });
  t.notMatch(JSON.stringify([text, json]), /hunter2/);
});

postgresTest("the driver's own variables are named as sources, and a silent server times out", async (t, server) => {
  const proxy = await startProxy(t, server.url);
  proxy.stall();
  const env = { PGHOST: '127.0.0.1', PGPORT: `${proxy.port}`, PGUSER: 'u', PGPASSWORD: 'hunter2', PGTZ: 'UTC' };
  const { code, out } = await millrace(['check', '--json'], { ...env, MILLRACE_CONNECT_TIMEOUT: '100' });
  t.equal(code, 1);
  const { settings, driverVariables, error } = JSON.parse(out);
  t.hasStrict(settings, {
    host: { value: '127.0.0.1', source: 'PGHOST' },
    port: { value: proxy.port, source: 'PGPORT' },
    password: { value: '***', source: 'PGPASSWORD' },
    database: { value: 'u', source: 'the default' },
  });
  t.ok(driverVariables.includes('PGTZ'));
  t.match(error.message, /within 100 ms/);
});

postgresTest('the program ends by itself, with the exit code', async (t, server) => {
  const program = [...WITH_TYPESCRIPT, join(__dirname, '../../src/cli/main.ts')];
  const main = (...args: string[]) => spawnSync(process.execPath, [...program, ...args], { encoding: 'utf8' });
  const { status, stdout } = main('check', '--json', '--url', server.url);
  t.equal(status, 0);
  t.match(JSON.parse(stdout), { ok: true, server: { system: 'postgresql', version: /^PostgreSQL \d+/ } });
  t.equal(main('chek').status, 2);
});

void tap.test('a bad setting is exit code 1', async (t) => {
  t.match(await millrace(['check'], { MILLRACE_POOL_MAX: '0' }), { code: 1, out: /^$/, err: /MILLRACE_POOL_MAX/ });
});

void tap.test('bad usage is exit code 2, and repeats no password', async (t) => {
  const url = 'postgres://u:hunter2@h/d';
  const cases: [string[], RegExp][] = [
    [[], /command must come first/],
    [['chek'], /Did you mean "check"/],
    [[url], /Unknown command/],
    [['check', url], /only flags/],
    [['check', `--ulr=${url}`], /Did you mean "--url"/],
    [['check', '--url'], /needs a value/],
    [['check', '--config', '--json'], /needs a value/],
    [['check', '--json=no'], /takes no value/],
  ];
  for (const [args, err] of cases) {
    const result = await millrace(args);
    t.match(result, { code: 2, err });
    t.notMatch(result.err, /hunter2/);
  }
});

void tap.test('--help and --version answer without connecting', async (t) => {
  t.match(await millrace(['--help']), { code: 0, out: /^ +check +Print/m });
  t.match(await millrace(['check', '--help']), { code: 0, out: /--config <file>/ });
  t.same(await millrace(['--version']), { code: 0, out: `${version}\n`, err: '' });
});
