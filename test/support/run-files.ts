// Runs test files, each in a process of its own. tap's own runner would put three module loaders into each of them and
// into every process that a test starts, which takes longer than most files' tests.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { join, relative } from 'node:path';
import { text } from 'node:stream/consumers';
import { inspect } from 'node:util';
import type { Result } from 'tap-parser';
import { WITH_TYPESCRIPT } from './node-flags';
import { tally, type Tally } from './tally';

export const ROOT = join(__dirname, '..', '..');

export interface RunOptions {
  jobs: number;
  env?: NodeJS.ProcessEnv;
  /** Flags for the Node of each file. */
  nodeArgs?: string[];
  signal: AbortSignal;
}

/** Runs `main` as the program, with a signal that Ctrl-C aborts. It gives the exit code. */
export function runProgram(main: (signal: AbortSignal) => Promise<number>): void {
  const interrupt = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(name, () => interrupt.abort(name));
  main(interrupt.signal).then(
    (code) => {
      const { aborted, reason } = interrupt.signal;
      if (aborted) console.log('\nInterrupted');
      process.exitCode = aborted ? 128 + constants.signals[reason as NodeJS.Signals] : code;
    },
    (error) => {
      console.error(error);
      process.exitCode = 1;
    },
  );
}

/** Prints a line for each file, each failure, and the count of tests. Resolves with the exit code. */
export async function runFiles(files: string[], options: RunOptions): Promise<number> {
  const queue = [...files];
  const results: Tally[] = [];
  const work = async () => {
    while (queue.length > 0 && !options.signal.aborted) results.push(await runFile(queue.shift()!, options));
  };
  await Promise.all(Array.from({ length: options.jobs }, work));
  if (options.signal.aborted) return 1;

  const sum = (key: 'passed' | 'failed') => results.reduce((total, result) => total + result[key], 0);
  const skips = results.flatMap((result) => result.skips);
  console.log();
  for (const reason of new Set(skips)) {
    console.log(`Skipped ${skips.filter((other) => other === reason).length}: ${reason}`);
  }
  console.log(`${sum('passed')} passed, ${sum('failed')} failed, ${skips.length} skipped`);
  return sum('failed') > 0 ? 1 : 0;
}

async function runFile(file: string, { env = process.env, nodeArgs = [], signal }: RunOptions): Promise<Tally> {
  const started = Date.now();
  // In a process group of its own, so that one signal reaches it and whatever it has started.
  const child = spawn(process.execPath, [...nodeArgs, ...WITH_TYPESCRIPT, file], {
    cwd: ROOT,
    env: { TAP_TIMEOUT: '900', ...env },
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const stop = () => process.kill(-child.pid!, 'SIGTERM');
  signal.addEventListener('abort', stop);
  const exited = once(child, 'exit').finally(() => signal.removeEventListener('abort', stop));
  const [output, errors, [code, killedBy]] = await Promise.all([text(child.stdout), text(child.stderr), exited]);
  const result = tally(output);
  if (signal.aborted) return result;

  const endedBadly = code !== 0 || result.faults.length > 0;
  if (endedBadly) result.failed ||= 1;
  const seconds = Math.round((Date.now() - started) / 1000);
  console.log(`${result.failed > 0 ? 'FAIL' : 'ok'} ${relative(ROOT, file)} (${seconds} s)`);
  result.faults.forEach(printFault);
  if (endedBadly && result.faults.length === 0) console.log(`  It ended with ${killedBy ?? `exit code ${code}`}.`);
  process.stdout.write(errors);
  return result;
}

function printFault({ fullname, diag }: Result): void {
  console.log(`\nFAIL ${fullname}`);
  for (const [key, value] of Object.entries(diag ?? {})) {
    if (['at', 'env', 'args', 'stdio'].includes(key)) continue;
    const text = typeof value === 'string' ? value.trimEnd() : inspect(value, { depth: 4 });
    console.log(`  ${key}: ${text.includes('\n') ? `\n${text}`.replaceAll('\n', '\n    ') : text}`);
  }
}
