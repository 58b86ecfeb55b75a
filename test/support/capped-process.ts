import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { WITH_TYPESCRIPT } from './node-flags';

/**
 * Runs the body of an async function in a process with a small heap, and gives what it returns, through JSON. There,
 * `load(path)` requires a module under `src/`, and `outcome(action)` gives "kind: message" of what the action throws,
 * or "accepted". It rejects if the heap runs out. The time limit only turns a hang into a failure.
 */
export async function underHeapCap(body: string, megabytes = 64): Promise<any> {
  const script = `
    const load = (path) => require(require('node:path').join(${JSON.stringify(join(__dirname, '../../src'))}, path));
    const outcome = async (action) => {
      try {
        await action();
        return 'accepted';
      } catch (error) {
        return error.kind + ': ' + error.message;
      }
    };
    (async () => { ${body} })().then((result) => console.log(JSON.stringify(result)));`;
  const args = [`--max-old-space-size=${megabytes}`, ...WITH_TYPESCRIPT, '-e', script];
  const { stdout } = await promisify(execFile)(process.execPath, args, {
    env: { ...process.env, NODE_OPTIONS: '' },
    timeout: 120_000,
  });
  return JSON.parse(stdout);
}
