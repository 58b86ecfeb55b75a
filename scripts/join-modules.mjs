// Copies the compiler's output to dist/, with most of the modules that a program for PostgreSQL loads joined.
// Node takes far longer to find, open and compile 150 small files than one large one.
//
// A module's old path still leads to it, through a small file,
// so every entry point and every deep import gets the same instance.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, posix, sep } from 'node:path';
import { hoistModules } from './hoist-modules.mjs';

/** What both `millrace` and `millrace/pg` load at once. */
const SHARED_FILE = 'joined/shared.js';
/** What that code requires only when a feature is first used. */
const LATER_FILE = 'joined/later.js';
/** The rest of `millrace/pg`. */
const PG_FILE = 'joined/pg.js';

/** Any `require` of one of the package's own modules, as the compiler writes it. */
const REQUIRE = /\brequire\(["'](\.[^"']*)["']\)/g;
/** One that runs as its module loads, and not later in a function. */
const IMPORT = /^(?:(?:const|var) [\w$]+ = )?(?:__\w+\()?require\("(\.[^"]*)"\)/gm;
/** Code that would mean something else in another file. */
const KNOWS_ITS_PLACE =
  /\b(?:__dirname|__filename|require\.\w+|module\.(?:require|filename|paths?|id|parent)\b|import\()/;

const LOADER = `const loaded = new Map();
function load(path) {
    let module = loaded.get(path);
    if (module !== undefined) return module.exports;
    loaded.set(path, (module = { exports: {} }));
    try {
        modules[path].call(module.exports, module.exports, module);
    } catch (error) {
        loaded.delete(path);
        throw error;
    }
    return module.exports;
}
exports.load = load;
`;

/**
 * @typedef {object} Output
 * @property {Map<string, string>} files the text of each of the compiler's files, by its path
 * @property {Map<string, string>} homes the joined file of each module that is in one
 */

/**
 * @param {string} from the compiler's output
 * @param {string} to
 */
export function joinModules(from, to) {
  const paths = readdirSync(from, { recursive: true, encoding: 'utf8' }).filter((path) => /\.[cm]?[jt]s$/.test(path));
  const files = new Map(paths.map((path) => [path.replaceAll(sep, '/'), readFileSync(join(from, path), 'utf8')]));
  const output = { files, homes: chooseHomes(files) };
  for (const [path, text] of files) {
    if (output.homes.has(path)) write(join(to, path), forwarder(path, output));
    else write(join(to, path), path.endsWith('.js') ? relink(path, path, output) : text);
  }
  write(join(to, SHARED_FILE), hoistedFile(SHARED_FILE, output));
  for (const home of [LATER_FILE, PG_FILE]) write(join(to, home), joinedFile(home, output));
}

/**
 * The two entry points stay files of their own, where Node reads the names that `import` may ask for.
 * @param {Output['files']} files
 * @returns {Output['homes']}
 */
function chooseHomes(files) {
  const ofMain = reached(['index.js'], IMPORT, files);
  const ofPg = reached(['pg/index.js'], IMPORT, files);
  const shared = [...ofPg].filter((path) => ofMain.has(path));
  /** @type {Output['homes']} */
  const homes = new Map();
  for (const path of reached(shared, REQUIRE, files)) {
    // What some settings need is loaded before the first query, and must not bring the rest of that file with it.
    if (!ofMain.has(path) && !path.startsWith('config/')) homes.set(path, LATER_FILE);
  }
  for (const path of ofPg) homes.set(path, ofMain.has(path) ? SHARED_FILE : PG_FILE);
  return new Map([...homes].filter(([path]) => path !== 'pg/index.js' && !KNOWS_ITS_PLACE.test(files.get(path) ?? '')));
}

/**
 * @param {string[]} starts
 * @param {RegExp} link
 * @param {Output['files']} files
 * @returns {Set<string>} `starts`, and every module that such links lead to
 */
function reached(starts, link, files) {
  const found = new Set(starts);
  for (const path of found) {
    for (const [, specifier] of files.get(path)?.matchAll(link) ?? []) {
      const file = moduleAt(resolve(path, specifier), files);
      if (file !== undefined) found.add(file);
    }
  }
  return found;
}

/**
 * @param {string} home
 * @param {Output} output
 * @returns {string} its modules in one scope, which is the quickest to load
 */
function hoistedFile(home, { files, homes }) {
  const paths = [...reached(['index.js'], IMPORT, files)].filter((path) => homes.get(path) === home);
  const members = new Map(paths.map((path) => [path, exportedNames(files.get(path) ?? '')]));
  const outsiders = [...files.keys()].filter((path) => path.endsWith('.js') && !members.has(path));
  const code = asAscii(hoistModules(members, outsiders, home));
  return relink(home, home, { files: new Map([...files, [home, code]]), homes });
}

/**
 * @param {string} code
 * @returns {string[]}
 */
function exportedNames(code) {
  const found = code.matchAll(/\bexports\.([\w$]+) = /g);
  return [...new Set(Array.from(found, ([, name]) => name))];
}

/**
 * Each module keeps its code, its scope and its `exports`, which programs patch in `millrace/pg`.
 * @param {string} home
 * @param {Output} output
 * @returns {string}
 */
function joinedFile(home, output) {
  const members = [...output.homes.keys()].filter((path) => output.homes.get(path) === home).sort();
  // The parentheses have V8 compile each function as it reads it, where it would otherwise read it twice.
  const entries = members.map(
    (path) => `"${path}": (function (exports, module) {\n${asAscii(relink(path, home, output))}}),\n`,
  );
  const shared = `require("${specifierOf(SHARED_FILE, home)}").load`;
  const table = entries.join('\n').replaceAll(shared, 'loadShared');
  return `"use strict";\nconst loadShared = ${shared};\n${LOADER}const modules = {\n${table}};\n`;
}

/**
 * One wider character would have V8 decode the whole file, and keep it at two bytes a character.
 * @param {string} code
 * @returns {string}
 */
function asAscii(code) {
  if (code.includes('String.raw')) return code;
  return code.replace(/[\x80-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/**
 * @param {string} path a module that has moved
 * @param {Output} output
 * @returns {string} what is left in its place
 */
function forwarder(path, { files, homes }) {
  const names = exportedNames(files.get(path) ?? '').map((name) => `exports.${name}`);
  const lines = [
    '"use strict";',
    `const { load } = require("${specifierOf(homes.get(path) ?? path, path)}");`,
    `module.exports = load("${path}");`,
  ];
  // Never run. Node finds in it the names that `import` may ask for.
  if (names.length > 0) lines.push(`0 && (${names.join(' = ')} = exports.__esModule = undefined);`);
  return `${lines.join('\n')}\n`;
}

/**
 * @param {string} path
 * @param {string} place the file that its code will be in
 * @param {Output} output
 * @returns {string} the module's code, with each `require` leading straight to where its target now is
 */
function relink(path, place, { files, homes }) {
  return (files.get(path) ?? '').replace(REQUIRE, (call, /** @type {string} */ specifier) => {
    const target = resolve(path, specifier);
    const file = moduleAt(target, files) ?? target;
    const home = homes.get(file);
    if (home === place) return `load("${file}")`;
    if (home !== undefined) return `require("${specifierOf(home, place)}").load("${file}")`;
    return place === path ? call : `require("${specifierOf(file, place)}")`;
  });
}

/**
 * @param {string} importer
 * @param {string} specifier
 * @returns {string}
 */
function resolve(importer, specifier) {
  return posix.join(posix.dirname(importer), specifier);
}

/**
 * @param {string} target a path as `require` takes it
 * @param {Output['files']} files
 * @returns {string | undefined}
 */
function moduleAt(target, files) {
  return [target, `${target}.js`, posix.join(target, 'index.js')].find((path) => files.has(path));
}

/**
 * @param {string} target
 * @param {string} importer
 * @returns {string}
 */
function specifierOf(target, importer) {
  const path = posix.relative(posix.dirname(importer), target);
  return path.startsWith('.') ? path : `./${path}`;
}

/**
 * Leaves a file that would not change, as a running program may be about to read it.
 * @param {string} file
 * @param {string} text
 */
function write(file, text) {
  if (existsSync(file) && readFileSync(file, 'utf8') === text) return;
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
}
