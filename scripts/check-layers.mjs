// Fails when an import under src/ points up the layers, or reaches into one database's driver.
// Type-only imports count: they tie two layers together just as well.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

/** Top to bottom. A folder may import from its own row and from those below. */
const LAYERS = [
  ['index'],
  ['cli', 'pg', 'integrations'],
  ['tune'],
  ['api', 'report'],
  ['callable', 'transaction', 'routing', 'record'],
  ['pool'],
  ['drivers'],
  ['statements'],
  ['config'],
  ['events', 'time'],
  ['errors'],
];

const src = process.argv[2] ?? fileURLToPath(new URL('../src', import.meta.url));
const files = readdirSync(src, { recursive: true, encoding: 'utf8' })
  .filter((file) => /\.[cm]?ts$/.test(file))
  .map((file) => file.replaceAll(sep, '/'));

const problems = files.flatMap(check);
for (const problem of problems) console.error(problem);
if (problems.length > 0) process.exitCode = 1;
else console.log(`Layers: the imports of ${files.length} files point down`);

/**
 * @param {string} file relative to src/
 * @returns {string[]}
 */
function check(file) {
  if (rowOf(file) < 0) return [`src/${file}: in no layer; move it, or add its folder to scripts/check-layers.mjs`];

  const text = readFileSync(join(src, file), 'utf8');
  return ts.preProcessFile(text, true, true).importedFiles.flatMap(({ fileName, pos }) => {
    if (!fileName.startsWith('.')) return [];
    const fault = faultOf(file, posix.join(posix.dirname(file), fileName));
    const line = text.slice(0, pos).split('\n').length;
    return fault ? [`src/${file}:${line}: imports '${fileName}', ${fault}`] : [];
  });
}

/**
 * @param {string} importer relative to src/
 * @param {string} imported relative to src/, perhaps with no extension
 * @returns {string | undefined}
 */
function faultOf(importer, imported) {
  const from = folderOf(importer);
  if (rowOf(imported) < 0) return 'which is in no layer';
  if (rowOf(imported) < rowOf(importer)) return `which is above ${from}/`;

  const [folder, database] = imported.split('/');
  const inDatabase = folder === 'drivers' && files.some((file) => file.startsWith(`drivers/${database}/`));
  if (inDatabase && from !== 'drivers' && !(from === 'pg' && database === 'postgres')) {
    return 'but only drivers/ may know one database from another';
  }
  return undefined;
}

/**
 * @param {string} path
 * @returns {number} -1 when the path is in no layer
 */
function rowOf(path) {
  return LAYERS.findIndex((row) => row.includes(folderOf(path)));
}

/**
 * @param {string} path
 * @returns {string} the first folder, or 'index' for the package's entry point
 */
function folderOf(path) {
  return /^(\.\/?|index(\.[jt]s)?)$/.test(path) ? 'index' : path.split('/')[0];
}
