import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Test } from 'tap';
import { run } from '../../src/cli/run';
import type { TuneResults } from '../../src/tune/results';

const QUICK = ['--seconds', '0.02', '--rounds', '1', '--max-rounds', '1', '--callers', '4', '--max-pool', '2'];

export async function millrace(args: string[], env = {}) {
  let text = '';
  const print = (line: string) => void (text += `${line}\n`);
  const code = await run(args, { env, print, printError: print });
  return { code, text };
}

export function tuner(t: Test, url: string) {
  const dir = t.testdir();
  const [workload, out] = [join(dir, 'workload.json'), join(dir, 'tuned.json')];
  const args = ['tune', '--url', url, '--workload', workload, '--out', out, ...QUICK];
  const read = (name: string) => readFileSync(join(dir, name), 'utf8');
  const tune = (statement: object, flags: string[] = [], env = {}) => {
    writeFileSync(workload, JSON.stringify({ statements: [{ name: 'subject', ...statement }] }));
    return millrace([...args, ...flags], env);
  };
  const tuneFile = (content: object, flags: string[] = [], env = {}) => {
    writeFileSync(workload, JSON.stringify(content));
    return millrace([...args, '--force', ...flags], env);
  };
  const results = () => JSON.parse(read('tuned.results.json')) as TuneResults;
  return { dir, workload, out, args, read, tune, tuneFile, results };
}
