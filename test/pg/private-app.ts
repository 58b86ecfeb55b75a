import { execFile, execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const ROOT = join(__dirname, '..', '..');
export const TSC = join(ROOT, 'node_modules/typescript/bin/tsc');

// A user's process has none of tap's loaders, and no setting that takes Millrace off its defaults.
const env = Object.fromEntries(
  Object.entries({ ...process.env, TZ: 'UTC' }).filter(
    ([name]) => !/^(NODE_OPTIONS$|NODE_PATH$|_?TAP|MILLRACE_)/.test(name),
  ),
);

let workspace: string | undefined;

/** Compiles the package once for this process, so that a test neither needs dist/ to be fresh nor touches it. */
function buildPackage(): string {
  const dir = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'millrace-app-')));
  process.on('exit', () => fs.rmSync(dir, { recursive: true }));
  for (const name of ['package.json', 'assets'])
    fs.cpSync(join(ROOT, name), join(dir, 'package', name), { recursive: true });
  execFileSync(process.execPath, [TSC, '-p', ROOT, '--noCheck', '--outDir', join(dir, 'package/dist')], { env });
  return dir;
}

/**
 * A project outside the checkout, with Millrace and its dependencies installed. Of the checkout's other packages it can
 * load only those in `packages`. `files` maps paths to their contents.
 */
export function createApp(packages: string[], files: Record<string, string>) {
  const dir = fs.mkdtempSync(join((workspace ??= buildPackage()), 'app-'));
  const place = (path: string) => (fs.mkdirSync(dirname(join(dir, path)), { recursive: true }), join(dir, path));
  fs.cpSync(join(workspace, 'package'), place('node_modules/millrace'), { recursive: true });
  for (const name of [...Object.keys(require('../../package.json').dependencies), ...packages]) {
    fs.symlinkSync(join(ROOT, 'node_modules', name), place(`node_modules/${name}`), 'junction');
  }
  for (const [path, text] of Object.entries(files)) fs.writeFileSync(place(path), text);

  /** Resolves with what the process printed, and rejects with that too if it fails. */
  function nodeWith(variables: Record<string, string>, ...args: string[]) {
    return new Promise<string>((resolve, reject) => {
      execFile(
        process.execPath,
        args,
        { cwd: dir, env: { ...env, ...variables }, timeout: 120_000 },
        (error, stdout) => (error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve(stdout)),
      );
    });
  }
  const node = (...args: string[]) => nodeWith({}, ...args);
  return { dir, node, nodeWith, json: async (...args: string[]) => JSON.parse(await node(...args)) };
}

/** A file under test/pg/, to be given to `createApp`. */
export function fixture(path: string): string {
  return fs.readFileSync(join(__dirname, path), 'utf8');
}
