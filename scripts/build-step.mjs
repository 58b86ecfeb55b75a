// Skips a step of the build when nothing that it reads has changed. tsc takes seconds to find that out by itself.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/**
 * Runs `build`, unless it has succeeded on the same inputs and its outputs are still there. After an input has been
 * deleted, the outputs are emptied first, so that nothing built from it is left.
 * @param {string[]} inputs files and folders
 * @param {string[]} outputs folders; the first also keeps the record of the inputs
 * @param {() => void | Promise<void>} build
 * @returns {Promise<void>}
 */
export async function buildStep(inputs, outputs, build) {
  const files = inputs.flatMap(filesAt).sort();
  const hash = createHash('sha256');
  for (const file of files) hash.update(`${file}\0`).update(readFileSync(file)).update('\0');
  const digest = hash.digest('hex');

  const record = join(outputs[0], 'inputs.txt');
  const [lastDigest, ...lastFiles] = existsSync(record) ? readFileSync(record, 'utf8').split('\n') : [];
  if (digest === lastDigest && outputs.every((folder) => existsSync(folder))) return;
  if (lastDigest === undefined || lastFiles.some((file) => !existsSync(file))) {
    for (const folder of outputs) rmSync(folder, { recursive: true, force: true });
  } else {
    // A build that fails leaves outputs of no known inputs.
    writeFileSync(record, ['', ...files].join('\n'));
  }
  await build();
  writeFileSync(record, [digest, ...files].join('\n'));
}

/**
 * @param {string} path
 * @returns {string[]}
 */
function filesAt(path) {
  if (!existsSync(path)) return [];
  return statSync(path).isDirectory() ? readdirSync(path).flatMap((name) => filesAt(join(path, name))) : [path];
}
