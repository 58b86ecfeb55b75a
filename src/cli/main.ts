#!/usr/bin/env node
import type { Terminal } from './command';
import { run } from './run';

const { env, stderr } = process;
const terminal: Terminal = {
  env,
  // The console, unlike a bare stream, survives a reader that leaves early, such as `head`.
  print: console.log,
  printError: console.error,
  showStatus: stderr.isTTY && env.TERM !== 'dumb' ? showStatus : undefined,
};

void run(process.argv.slice(2), terminal).then((code) => {
  process.exitCode = code;
});

/** A line that wrapped could not be replaced. */
function showStatus(text: string): void {
  stderr.write(`\r${text.slice(0, (stderr.columns || 80) - 1)}\x1b[K`);
}
