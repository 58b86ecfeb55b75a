// Makes a checkout ready to run: installs what is missing, compiles src/ to build/modules/, and makes dist/ of that.
//   --bench  also compiles bench/ to build/bench/
//   --clean  empties dist/ first, so that the output of a deleted source is never published
// It runs before anything is installed, so at the top it may import only what needs no package.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, statSync, utimesSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { buildStep } from './build-step.mjs';

/** npm's record of what it last installed. */
const INSTALL_RECORD = 'node_modules/.package-lock.json';
/** One install writes its record and the lockfile moments apart, in that order. */
const SAME_INSTALL_MS = 2000;
const MODULES = 'build/modules';
const INPUTS = ['src', 'scripts', 'tsconfig.json', 'package.json', 'package-lock.json'];

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

if (needsInstall()) install();
if (process.argv.includes('--clean'))
  for (const folder of [MODULES, 'dist']) rmSync(folder, { recursive: true, force: true });
await buildStep(INPUTS, [MODULES, 'dist'], async () => {
  compile('.', MODULES);
  const { joinModules } = await import('./join-modules.mjs');
  joinModules(MODULES, 'dist');
});
if (process.argv.includes('--bench'))
  await buildStep([...INPUTS, 'bench'], ['build/bench'], () => compile('bench', 'build/bench'));

/** @returns {boolean} */
function needsInstall() {
  if (!existsSync(INSTALL_RECORD)) return true;
  if (statSync('package-lock.json').mtimeMs > statSync(INSTALL_RECORD).mtimeMs + SAME_INSTALL_MS) return true;
  // An install under NODE_ENV=production is recent, yet has no compiler.
  const { devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  return Object.keys(devDependencies).some((name) => !existsSync(`node_modules/${name}`));
}

function install() {
  console.error('Installing dependencies...');
  const args = [
    'install',
    '--no-save',
    '--include=dev',
    '--include=optional',
    // No dependency needs its install script, so npm's policy on them cannot matter. This also
    // keeps `prepare` from calling this file again.
    '--ignore-scripts',
    // The npm command that called us hands its own flags down, `npm pack --dry-run` for one.
    '--no-dry-run',
    '--no-global',
    '--no-audit',
    '--no-fund',
    '--loglevel=error',
  ];
  const npm = process.env.npm_execpath;
  if (npm?.endsWith('npm-cli.js')) run(process.execPath, [npm, ...args]);
  else run('npm', args);
  const now = new Date();
  utimesSync(INSTALL_RECORD, now, now);
}

/**
 * The build state lives with the output, so that deleting the output forces a full build.
 * @param {string} project
 * @param {string} outDir
 */
function compile(project, outDir) {
  const incremental = ['--incremental', '--tsBuildInfoFile', `${outDir}/state.tsbuildinfo`];
  run(process.execPath, ['node_modules/typescript/bin/tsc', '-p', project, '--outDir', outDir, ...incremental]);
}

/**
 * Exits if the command fails. Its output goes to stderr: stdout belongs to what runs after the set-up.
 * @param {string} command
 * @param {string[]} args
 */
function run(command, args) {
  const { status, error } = spawnSync(command, args, { stdio: ['ignore', 2, 2] });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}
