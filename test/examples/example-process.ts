import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { once } from 'node:events';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Test } from 'tap';
import type { PostgresServer } from '../support/postgres';

const EXAMPLES = join(__dirname, '..', '..', 'examples');

export interface Ending {
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface ExampleProcess {
  child: ChildProcessWithoutNullStreams;
  ended: Promise<Ending>;
  /** Waits until the output matches. Rejects if the program ends first. */
  printed(pattern: RegExp): Promise<RegExpExecArray>;
}

/** Starts an example on plain Node, from another folder, with no variable but those given. It ends with the test. */
export function startExample(t: Test, file: string, env: Record<string, string>): ExampleProcess {
  const child = spawn(process.execPath, [join(EXAMPLES, file)], { cwd: tmpdir(), env });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const)
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  const ended = once(child, 'close').then(([code]) => ({ code, ...output }));
  t.teardown(() => void child.kill('SIGKILL'));

  async function printed(pattern: RegExp): Promise<RegExpExecArray> {
    while (!pattern.test(output.stdout)) {
      const next = await Promise.race([once(child.stdout, 'data'), ended]);
      if ('code' in next) throw new Error(`${file} ended without printing ${pattern}: ${next.stderr}`);
    }
    return pattern.exec(output.stdout)!;
  }
  return { child, ended, printed };
}

/** The schemas that examples have made, and any table or routine that strayed into `public`. */
export async function leftBehind(server: PostgresServer): Promise<string[]> {
  const rows = await server.admin<{ name: string }>(`
    select nspname as name from pg_namespace where nspname like 'millrace_example_%'
    union all select relname from pg_class where relnamespace = 'public'::regnamespace
    union all select proname from pg_proc where pronamespace = 'public'::regnamespace`);
  return rows.map(({ name }) => name);
}

/** Asserts that the example succeeded, warned of nothing and cleaned up. Gives the lines that it printed. */
export async function endsCleanly(t: Test, server: PostgresServer, { ended }: ExampleProcess): Promise<string[]> {
  const { code, stdout, stderr } = await ended;
  t.strictSame({ code, stderr }, { code: 0, stderr: '' });
  t.strictSame(await leftBehind(server), []);
  return stdout.trimEnd().split('\n');
}
