import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Scope } from '../harness/scope';

/** An empty folder, which is removed with all that it holds when the tour ends. */
export function scratchFolder(scope: Scope): Promise<string> {
  return scope.acquire(
    () => mkdtemp(join(tmpdir(), 'millrace-tour-')),
    (folder) => rm(folder, { recursive: true, force: true }),
  );
}
