// `npm test` and `npm run test-slow`: starts one server per database, and runs a suite, or the files that are named.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { ROOT, runFiles, runProgram } from './run-files';
import { acquireServer, skipVariable, type RunningServer, type ServerSource } from './server-source';
import { isSlow } from './slow-suite';
import { Unavailable } from './unavailable';

/** Tests spend a good part of their time waiting. Beyond four, they would use up the servers' connections. */
const JOBS = Math.min(4, availableParallelism() + 1);

runProgram(async (signal) => {
  const { values, positionals } = parseArgs({
    options: {
      slow: { type: 'boolean', default: false },
      grep: { type: 'string' },
      'node-arg': { type: 'string', multiple: true },
    },
    allowPositionals: true,
  });
  const missing = positionals.find((path) => !existsSync(path));
  if (missing !== undefined) return (console.error(`There is no file or folder ${missing}.`), 2);
  const files =
    positionals.length > 0
      ? positionals.flatMap((path) => testFilesAt(resolve(path)))
      : testFilesAt(join(ROOT, 'test')).filter((file) => isSlow(file) === values.slow);

  const servers: RunningServer[] = [];
  try {
    const env = await startServers(servers);
    if (values.grep !== undefined) Object.assign(env, { TAP_GREP: `/${values.grep}/`, TAP_FILTER_QUIETLY: '1' });
    return await runFiles(files, { jobs: values.slow ? 2 : JOBS, env, nodeArgs: values['node-arg'], signal });
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
});

function testFilesAt(path: string): string[] {
  if (!statSync(path).isDirectory()) return [path];
  const names = readdirSync(path, { recursive: true, encoding: 'utf8' });
  return names
    .filter((name) => name.endsWith('.test.ts'))
    .map((name) => join(path, name))
    .sort();
}

/** Adds each server to `servers` as it starts, and returns the environment that leads test files to them. */
async function startServers(servers: RunningServer[]): Promise<NodeJS.ProcessEnv> {
  const env = { ...process.env };
  for (const file of readdirSync(join(__dirname, 'servers'))) {
    const source: ServerSource = require(`./servers/${file}`).default;
    try {
      const server = await acquireServer(source);
      servers.push(server);
      env[source.variable] = server.url;
      console.log(`${source.name}: from ${server.origin}`);
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error;
      env[skipVariable(source)] = error.message;
    }
  }
  return env;
}
