import { execFile } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import type { Test } from 'tap';
import { postgresTest } from '../support/postgres';
import { missingRequirement } from '../support/unavailable';

const ROOT = join(__dirname, '..', '..');
const MANIFEST = JSON.parse(fs.readFileSync(join(ROOT, 'package.json'), 'utf8'));
const SOURCES = [
  'package.json',
  'package-lock.json',
  'tsconfig.json',
  '.gitignore',
  'LICENSE',
  'assets',
  'docs',
  'examples',
  'scripts',
  'src',
];

const CONSUMER = `
  import { createRequire } from 'node:module';
  import { createDataSource, MillraceError } from 'millrace';
  import pg, { Pool } from 'millrace/pg';
  const require = createRequire(import.meta.url);
  const required = require('millrace');

  async function answer(create) {
    const db = create(process.argv[2]);
    const { rows } = await db.query('select $1::int + 1 as n', [41]);
    await db.close();
    return rows[0].n;
  }

  async function answerAsPg(PoolClass) {
    const pool = new PoolClass({ connectionString: process.argv[2] });
    const { rows } = await pool.query('select $1::int + 2 as n', [41]);
    await pool.end();
    return rows[0].n;
  }

  console.log(JSON.stringify({
    imported: await answer(createDataSource),
    required: await answer(required.createDataSource),
    oneInstance: createDataSource === required.createDataSource && MillraceError === required.MillraceError,
    pg: {
      imported: await answerAsPg(Pool),
      required: await answerAsPg(require('millrace/pg').Pool),
      oneInstance: pg === require('millrace/pg') && Pool === pg.Pool && pg.default === pg,
    },
  }));
`;

const REDIRECTED = `console.log(require('pg') === require('millrace/pg'), require('pg/package.json').name)`;

const WITHOUT_PEERS = `
  import { createDataSource } from 'millrace';
  import { instrument } from 'millrace/otel';
  import { registerMetrics } from 'millrace/prometheus';
  import 'millrace/generic-pool';
  import 'millrace/testing';

  const url = process.argv[2];
  const open = (scheme) => createDataSource(scheme + '://app@' + new URL(url).host + '/shop');
  const uses = {
    mysql2: () => open('mysql').ready(),
    tedious: () => open('sqlserver').ready(),
    'prom-client': () => registerMetrics(createDataSource(url)),
    '@opentelemetry/api': () => instrument(createDataSource(url)),
  };
  const failures = {};
  for (const [peer, use] of Object.entries(uses)) {
    try {
      await use();
    } catch ({ kind, message }) {
      failures[peer] = { kind, command: /npm install \\S+$/.exec(message)?.[0] };
    }
  }
  console.log(JSON.stringify(failures));
`;

// A user's shell has neither tap's loaders nor the variables by which npm and git name this checkout.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(NODE_OPTIONS$|_?TAP|GIT_|npm_(package|lifecycle|config_local_prefix))/.test(name),
  ),
);

async function run(cwd: string, command: string, ...args: string[]) {
  return (await promisify(execFile)(command, args, { cwd, env })).stdout;
}

/** Packing rebuilds dist/, so it is done on a copy, out of the way of the other test files. */
function copySources(t: Test) {
  const dir = fs.mkdtempSync(join(tmpdir(), 'millrace-package-'));
  t.teardown(() => fs.rmSync(dir, { recursive: true }));
  const checkout = join(dir, 'checkout');
  for (const name of SOURCES) fs.cpSync(join(ROOT, name), join(checkout, name), { recursive: true });
  return { dir, checkout };
}

/** Gives the directory of the application that it was installed into. */
async function installAndQuery(t: Test, dir: string, spec: string, url: string) {
  const app = join(dir, 'app');
  fs.mkdirSync(app);
  fs.writeFileSync(join(app, 'package.json'), '{ "private": true }');
  fs.writeFileSync(join(app, 'main.mjs'), CONSUMER);
  await run(app, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', spec);

  const outcome = JSON.parse(await run(app, process.execPath, 'main.mjs', url));
  t.strictSame(outcome, {
    imported: 42,
    required: 42,
    oneInstance: true,
    pg: { imported: 43, required: 43, oneInstance: true },
  });
  t.equal(
    await run(app, process.execPath, '--import', 'millrace/register', '-e', REDIRECTED),
    'true pg\n',
    'the register hook is shipped whole',
  );

  const dist = fs.readdirSync(join(app, 'node_modules/millrace/dist'));
  t.ok(dist.includes('index.d.ts'), 'types are shipped');
  t.notOk(dist.includes('state.tsbuildinfo'), 'build state is not');
  t.notOk(fs.existsSync(join(app, 'node_modules/pg')), 'node-postgres is not pulled in');
  t.equal(await run(app, 'node_modules/.bin/millrace', '--version'), `${MANIFEST.version}\n`, 'the command runs');
  await checkWithoutPeers(t, app, url);
  return app;
}

async function checkWithoutPeers(t: Test, app: string, url: string) {
  for (const peer of Object.keys(MANIFEST.peerDependencies)) {
    t.notOk(fs.existsSync(join(app, 'node_modules', peer)), `${peer} is not pulled in`);
  }
  fs.writeFileSync(join(app, 'without-peers.mjs'), WITHOUT_PEERS);
  t.strictSame(
    JSON.parse(await run(app, process.execPath, 'without-peers.mjs', url)),
    {
      mysql2: { kind: 'config', command: 'npm install mysql2@3' },
      tedious: { kind: 'config', command: 'npm install tedious@19' },
      'prom-client': { kind: 'config', command: 'npm install prom-client' },
      '@opentelemetry/api': { kind: 'config', command: 'npm install @opentelemetry/api' },
    },
    'a missing peer is reported with its install command',
  );
}

/** What tsc says of a project that imports every entry point from both kinds of module, and has only Node's types. */
async function compileEntryPoints(app: string): Promise<string> {
  const imports = Object.keys(MANIFEST.exports)
    .filter((subpath) => !subpath.endsWith('.json'))
    .map((subpath, i) => `export * as entry${i} from 'millrace${subpath.slice(1).replace('*', 'utils')}';`);
  const files = ['types.mts', 'types.cts'];
  for (const file of files) fs.writeFileSync(join(app, file), imports.join('\n'));
  fs.mkdirSync(join(app, 'node_modules/@types'));
  fs.symlinkSync(join(ROOT, 'node_modules/@types/node'), join(app, 'node_modules/@types/node'), 'junction');

  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  const flags = '--noEmit --strict --skipDefaultLibCheck --module node16 --target es2022 --lib es2022'.split(' ');
  return run(app, process.execPath, tsc, ...flags, ...files).catch((error) => error.stdout || error.message);
}

postgresTest(
  'installed from a tarball with no peer, it runs by import and by require, and compiles',
  async (t, server) => {
    const { dir, checkout } = copySources(t);
    fs.symlinkSync(join(ROOT, 'node_modules'), join(checkout, 'node_modules'), 'junction');
    // An old lockfile, so that the set-up never installs into the borrowed node_modules.
    fs.utimesSync(join(checkout, 'package-lock.json'), 0, 0);
    await run(checkout, 'npm', 'pack', '--pack-destination', dir);

    const tarball = fs.readdirSync(dir).find((name) => name.endsWith('.tgz'))!;
    const app = await installAndQuery(t, dir, join(dir, tarball), server.url);
    t.equal(await compileEntryPoints(app), '', 'its types compile with no peer and without skipLibCheck');
  },
);

postgresTest(
  'installed from a git URL, it builds itself and runs a query by import and by require',
  async (t, server) => {
    const { dir, checkout } = copySources(t);
    await run(checkout, 'git', 'init').catch((error) => {
      throw error.code === 'ENOENT' ? missingRequirement('git is not installed') : error;
    });
    await run(checkout, 'git', 'add', '.');
    const settings = ['user.name=Test', 'user.email=test@example.com', 'commit.gpgsign=false'].flatMap((s) => [
      '-c',
      s,
    ]);
    await run(checkout, 'git', ...settings, 'commit', '--no-verify', '-m', 'Snapshot');

    await installAndQuery(t, dir, `git+${pathToFileURL(checkout).href}`, server.url);
  },
);
