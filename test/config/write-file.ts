import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Test } from 'tap';

/** The path of a new config file, removed when the test ends. An object is written as JSON. */
export function writeFile(t: Test, content: string | Buffer | object, name = 'millrace.json'): string {
  const directory = mkdtempSync(join(tmpdir(), 'millrace-config-'));
  t.teardown(() => rmSync(directory, { recursive: true }));
  const path = join(directory, name);
  writeFileSync(path, typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content));
  return path;
}
