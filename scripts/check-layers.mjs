// Fails when an import under src/ points up the layers, reaches into one database's driver, or closes a circle.
// Type-only imports and late `require`s count: they tie two files together just as well.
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
  ['callable'],
  ['dispatch'],
  ['transaction', 'routing', 'record'],
  ['pool'],
  ['events'],
  ['drivers'],
  ['contract'],
  ['statements'],
  ['config'],
  ['time', 'loading'],
  ['errors'],
];
/** What a database's driver may have at its top. */
const DRIVER_LAYOUT = [
  ...['driver.ts', 'dialect.ts', 'errors.ts'],
  ...['cache', 'connect', 'exchanges', 'routines', 'session', 'sql', 'types', 'wire'],
];
/** On the line above an import that may close a circle. The reason follows. */
const EXCUSE = /^\s*\/\/ A circle: \S/;

/**
 * Paths are relative to src/.
 * @typedef {object} Import
 * @property {string} from
 * @property {string} to a file, or the path as it was given where there is none
 * @property {string} place where it stands and what it says, for a message
 * @property {boolean} isExcused
 */

const src = process.argv[2] ?? fileURLToPath(new URL('../src', import.meta.url));
const files = readdirSync(src, { recursive: true, encoding: 'utf8' })
  .filter((file) => /\.[cm]?ts$/.test(file))
  .map((file) => file.replaceAll(sep, '/'))
  .sort();
const imports = new Map(files.map((file) => [file, importsOf(file)]));
const allImports = [...imports.values()].flat();

const problems = [...files.flatMap(placeProblems), ...allImports.flatMap(layerProblems), ...circleProblems()];
for (const problem of problems) console.error(problem);
if (problems.length > 0) process.exitCode = 1;
else {
  const excused = allImports.filter(({ isExcused }) => isExcused).length;
  console.log(`Layers: the imports of ${files.length} files point down; ${excused} close a circle, and say why`);
}

/**
 * @param {string} from
 * @returns {Import[]} those of the package's own files
 */
function importsOf(from) {
  const text = readFileSync(join(src, from), 'utf8');
  const lines = text.split('\n');
  const { importedFiles } = ts.preProcessFile(text, true, true);
  return importedFiles
    .filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName, pos }) => {
      const path = posix.join(posix.dirname(from), fileName).replace(/\.js$/, '');
      const to = [`${path}.ts`, posix.join(path, 'index.ts')].find((file) => files.includes(file)) ?? path;
      const line = text.slice(0, pos).split('\n').length;
      const isExcused = EXCUSE.test(lines[line - 2] ?? '');
      return { from, to, place: `src/${from}:${line}: imports '${fileName}'`, isExcused };
    });
}

/**
 * @param {string} file
 * @returns {string[]}
 */
function placeProblems(file) {
  if (rowOf(file) < 0) return [`src/${file}: in no layer; move it, or add its folder to scripts/check-layers.mjs`];
  if (databaseOf(file) === undefined || DRIVER_LAYOUT.includes(file.split('/')[2])) return [];
  return [`src/${file}: not in the layout that the drivers share: ${DRIVER_LAYOUT.join(', ')}`];
}

/**
 * @param {Import} one
 * @returns {string[]}
 */
function layerProblems({ from, to, place }) {
  if (rowOf(from) < 0) return [];
  if (rowOf(to) < 0) return [`${place}, which is in no layer`];
  if (rowOf(to) < rowOf(from)) return [`${place}, which is above ${folderOf(from)}/`];
  if (folderOf(from) === 'pool' && folderOf(to) === 'drivers') return [`${place}, but the pool knows only contract/`];
  const database = databaseOf(to);
  const mayKnow =
    database === databaseOf(from) ||
    /^drivers\/[^/]+$/.test(from) ||
    (folderOf(from) === 'pg' && database === 'postgres');
  return database === undefined || mayKnow
    ? []
    : [`${place}, but only its own driver may know one database from another`];
}

/** @returns {string[]} one for each circle that no comment excuses, and for each comment that excuses none */
function circleProblems() {
  /** @type {Set<Import>} */
  const reported = new Set();
  return allImports.flatMap((one) => {
    const back = pathBetween(one.to, one.from, (other) => !other.isExcused && !reported.has(other));
    if (one.isExcused) return back ? [] : [`${one.place}, which closes no circle; remove the comment above it`];
    if (back === undefined) return [];
    reported.add(one);
    const advice = 'Break it, or give the reason above one of its imports, after "// A circle:"';
    return [`${one.place}, which closes a circle: ${[one.from, ...back].join(' -> ')}. ${advice}`];
  });
}

/**
 * @param {string} start
 * @param {string} end
 * @param {(one: Import) => boolean} mayFollow
 * @returns {string[] | undefined} the files of the shortest chain of imports
 */
function pathBetween(start, end, mayFollow) {
  const paths = new Map([[start, [start]]]);
  for (const [file, path] of paths) {
    if (file === end) return path;
    for (const one of imports.get(file) ?? [])
      if (mayFollow(one) && !paths.has(one.to)) paths.set(one.to, [...path, one.to]);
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
  return path === 'index.ts' ? 'index' : path.split('/')[0];
}

/**
 * @param {string} path
 * @returns {string | undefined} the database whose driver it belongs to
 */
function databaseOf(path) {
  return /^drivers\/(?!common\/)([^/]+)\//.exec(path)?.[1];
}
