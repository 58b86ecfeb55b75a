// Runs app.mjs on node-postgres and then, unchanged, on Millrace, and compares what the two runs print.
import { spawnSync } from 'node:child_process';

/**
 * Shows a run of the program, and gives its answers. If the program fails, so does this one.
 * @param {string} driver
 * @param {string[]} args
 * @returns {string}
 */
function run(driver, args) {
  const { status, stdout } = spawnSync(process.execPath, args, {
    cwd: new URL('.', import.meta.url),
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  if (status !== 0) process.exit(status ?? 1);
  const lines = stdout.trimEnd().split('\n');
  console.log(`On ${driver}: node ${args.join(' ')}\n  ${lines.join('\n  ')}\n`);
  // The last line is no answer, but shows which driver ran: pg prepares only statements that are given a name, and
  // Sequelize gives none. Millrace prepares any statement at its fifth run.
  return lines.slice(0, -1).join('\n');
}

const onPg = run('pg', ['app.mjs']);
const onMillrace = run('Millrace', ['--import', 'millrace/register', 'app.mjs']);

if (onPg === onMillrace) {
  console.log('The answers are the same. To switch a whole project, with no flag, run: npx millrace adopt');
} else {
  console.error('The answers differ.');
  process.exitCode = 1;
}
