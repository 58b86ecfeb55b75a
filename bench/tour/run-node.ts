import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import type { TourContext } from './stop';

type Variables = Readonly<Record<string, string>>;

/** Runs Node with the tour's database as DATABASE_URL, and gives what it printed. Ctrl-C ends it, and waits for that. */
export async function runNode(
  { database, scope }: TourContext,
  args: readonly string[],
  variables: Variables = {},
): Promise<string> {
  const env = { ...process.env, DATABASE_URL: database.url, ...variables };
  // Inside the package, where the name `millrace` resolves.
  const options = { cwd: __dirname, env };
  const { running } = await scope.acquire(
    () => ({ running: promisify(execFile)(process.execPath, [...process.execArgv, ...args], options) }),
    ({ running: started }) => {
      started.child.kill();
      return started.catch(() => undefined);
    },
  );
  return (await running).stdout;
}

/** What `npx millrace` runs. */
export function runMillrace(context: TourContext, args: readonly string[], variables?: Variables): Promise<string> {
  const manifest = require.resolve('millrace/package.json');
  const { bin } = JSON.parse(readFileSync(manifest, 'utf8')) as { bin: { millrace: string } };
  return runNode(context, [join(dirname(manifest), bin.millrace), ...args], variables);
}
