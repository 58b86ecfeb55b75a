// `npm run test-projects`: packs Millrace, installs it into the projects that the tests share, and runs each
// `*.project.ts` here, or those that the arguments name. Each file starts the servers that it needs.
import { mkdtempSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { runFiles, runProgram } from '../support/run-files';

runProgram(async (signal) => {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'millrace-projects-')));
  process.env.TEST_PROJECTS_DIR = scratch;
  process.on('exit', () => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }));

  console.log('Installing the projects...');
  await (require('./support/prepare') as typeof import('./support/prepare')).prepareProjects();

  const named = process.argv.slice(2).map((file) => resolve(file));
  const all = readdirSync(__dirname).filter((file) => file.endsWith('.project.ts'));
  return await runFiles(named.length > 0 ? named : all.map((file) => join(__dirname, file)), { jobs: 2, signal });
});
