import { execFileSync } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { Client, Driver } from './driver';

function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

export function isPgbenchOnPath(): boolean {
  return (process.env.PATH ?? '').split(delimiter).some((folder) => isExecutable(join(folder, 'pgbench')));
}

export function pgbenchVersion(): string {
  const banner = execFileSync('pgbench', ['--version'], { encoding: 'utf8' });
  return /\d[\w.]*/.exec(banner)?.[0] ?? banner.trim();
}

function refuse(): never {
  throw new Error("pgbench takes no calls: run its client's program instead");
}

/** A yardstick rather than a peer: what libpq does from C, building no row objects. */
export const pgbench: Driver = {
  name: 'pgbench',
  packageName: 'pgbench',
  summary: 'yardstick in C: prepared, one thread, at most one caller per connection, turns of whole seconds',

  connect(url, connections): Promise<Client> {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- kept out of the other drivers' processes
    const { runPgbench } = require('./pgbench-turn') as typeof import('./pgbench-turn');
    let script: string | undefined;
    return Promise.resolve({
      pool: undefined,
      define: () => refuse,
      rowsOf: refuse,
      transaction: refuse,
      program: {
        load(text): void {
          script = text;
        },
        run(callers, seconds) {
          if (script === undefined) throw new Error('This workload has no pgbench script');
          return runPgbench(url, script, Math.min(callers, connections), seconds);
        },
      },
      close: () => Promise.resolve(),
    });
  },
};
