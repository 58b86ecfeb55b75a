import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { postgresTest } from '../support/postgres';
import { builtApp } from './built-app';
import { runNode } from './run-node';

const app = builtApp(['mysql2', 'tedious'], { 'bad.json': '[]' });

const OPEN = {
  millrace: `const db = require('millrace').createDataSource(url), close = () => db.close();`,
  'millrace/pg': `const db = new (require('millrace/pg').Pool)({ connectionString: url }), close = () => db.end();`,
};

for (const [entry, open] of Object.entries(OPEN)) {
  postgresTest(`${entry} loads few files for a first result, and nothing that it does not use`, async (t, server) => {
    const url = new URL(server.url);
    const isPlain = url.hostname === '127.0.0.1' && url.search === '' && /^[\w-]+$/.test(url.password);
    const { rows, files, builtIns } = await app.run(
      `const url = process.argv[1], before = process.moduleLoadList.length;
       ${open}
       db.query('select $1::int as n', [7]).then(async ({ rows }) => {
         const seen = { rows, files: Object.keys(require.cache), builtIns: process.moduleLoadList.slice(before) };
         await close();
         console.log(JSON.stringify(seen));
       });`,
      server.url,
    );
    t.strictSame(rows, [{ n: 7 }]);
    const matching = (names: string[], pattern: RegExp) => names.filter((name) => pattern.test(name));
    t.strictSame(matching(files, /mysql|sqlserver|tedious/), [], 'no other driver');
    t.strictSame(matching(files, /later\.js/), [], 'no routines, streams or transactions');
    const own = matching(files, /millrace[\\/]dist/);
    t.ok(own.length <= 8, `${own.length} files of its own`, { own });
    // With TLS, a host's name or an unusual password, these are needed.
    if (!isPlain) return;
    t.strictSame(matching(files, /saslprep|pgpass/), []);
    t.strictSame(matching(builtIns, /^NativeModule (tls|dns|zlib|readline|fs\/promises|perf_hooks)$/), []);
  });
}

t.test('the joined files are ASCII, which V8 takes without decoding', async (t) => {
  const folder = join(app.dir, 'node_modules/millrace/dist/joined');
  for (const file of readdirSync(folder))
    t.strictSame(readFileSync(join(folder, file), 'utf8').match(/.*[\x80-\uffff].*/g), null, file);
});

t.test('loading builds no pattern with a class of Unicode letters, which V8 takes long to expand', async (t) => {
  const sources = await app.run(`
    const sources = [];
    globalThis.RegExp = new Proxy(RegExp, { construct: (type, args) => (sources.push(args[0]), new type(...args)) });
    require('millrace');
    require('millrace/pg');
    console.log(JSON.stringify(sources.map(String)));`);
  t.ok(sources.length > 0, 'patterns are seen');
  t.strictSame(
    sources.filter((source) => source.includes('\\p{')),
    [],
  );
});

t.test('every entry point and every deep path gives the same instance', async (t) => {
  const sameness = await app.run(`
    const deep = (path) => require('./node_modules/millrace/dist/' + path);
    const { MillraceError, createDataSource } = require('millrace');
    const pg = require('millrace/pg');
    const isOurs = (action) => { try { action(); } catch (error) { return error instanceof MillraceError; } };
    console.log(JSON.stringify({
      deepPath: deep('errors/millrace-error').MillraceError === MillraceError,
      lib: require('millrace/pg/lib/client') === pg.Client && require('millrace/pg/lib/defaults') === pg.defaults,
      otherDriver: isOurs(() => createDataSource('mysql://app@127.0.0.1/shop?nonsense=1')),
      prometheus: isOurs(() => require('millrace/prometheus').registerMetrics()),
      configFile: isOurs(() => require('millrace').loadConfig('bad.json')),
    }));`);
  t.strictSame(sameness, { deepPath: true, lib: true, otherDriver: true, prometheus: true, configFile: true });
});

t.test('pg.native is null, and not among the keys that programs copy and wrap', async (t) => {
  const seen = await app.run(`const pg = require('millrace/pg');
    console.log(JSON.stringify([pg.native, Object.keys(pg).includes('native')]));`);
  t.strictSame(seen, [null, false]);
});

t.test('every class keeps its name', async (t) => {
  const { checked, renamed } = await app.run(`
    const dist = require('node:path').resolve('node_modules/millrace/dist');
    const paths = require('node:fs').readdirSync(dist, { recursive: true });
    const classes = paths
      .filter((path) => path.endsWith('.js') && !/^(cli|pg|tune)\\b/.test(path))
      .flatMap((path) => Object.entries(require(dist + '/' + path)))
      .filter(([, value]) => typeof value === 'function' && /^class\\b/.test(value));
    const renamed = classes.filter(([name, value]) => value.name !== name).map(([, value]) => value.name);
    console.log(JSON.stringify({ checked: classes.length, renamed }));`);
  t.ok(checked > 50);
  t.strictSame(renamed, []);
});

t.test('a joined module can be imported by name', async (t) => {
  const code = `import { escapeIdentifier } from 'millrace/pg/lib/utils'; console.log(escapeIdentifier('a'));`;
  t.equal(await runNode(['--input-type=module', '-e', code], app.dir), 'a');
});

t.test("a stack trace keeps its functions' names", async (t) => {
  const stack = await app.run(`
    try { require('millrace').createDataSource('nonsense://host'); }
    catch ({ stack }) { console.log(JSON.stringify(stack)); }`);
  t.match(stack, /at new DataSource \(.*joined.shared\.js:\d+:\d+\)[^]*at Object\.createDataSource /);
});
