// Type-checks every `ts` block of README.md and docs/*.md against the built package, each as an ES module of its own.
// The names that a block uses without declaring them come from example-prelude.d.mts.
import { readdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const PRELUDE = 'scripts/example-prelude.d.mts';
const BLOCK = /^ *```(?:ts|typescript)\b.*\r?\n([^]*?)^ *```/gm;

/** @type {ts.CompilerOptions} */
const OPTIONS = {
  module: ts.ModuleKind.Node16,
  moduleDetection: ts.ModuleDetectionKind.Force,
  target: ts.ScriptTarget.ES2022,
  types: ['node'],
  strict: true,
  noEmit: true,
};

/** @typedef {{ page: string, code: string }} Example */

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const pages = [
  'README.md',
  ...readdirSync('docs', { recursive: true, encoding: 'utf8' }).map((name) => `docs/${name}`),
].filter((p) => p.endsWith('.md'));
// The files exist only in memory. Their paths are inside the package, so 'millrace' resolves through its `exports`.
const examples = new Map(pages.flatMap(examplesOf).map((example, i) => [resolve(`example-${i}.mts`), example]));
if (examples.size === 0) throw new Error('No page has a ts block.');

const problems = typeCheck();
for (const problem of problems) console.error(describe(problem));
if (problems.length > 0) {
  console.error(`\nCorrect the examples. A name that stands for the reader's own code belongs in ${PRELUDE}.`);
  process.exitCode = 1;
} else console.log(`Examples: ${examples.size} compile`);

/**
 * Each is padded with empty lines, so that its line numbers are the page's.
 * @param {string} page
 * @returns {Example[]}
 */
function examplesOf(page) {
  const text = readFileSync(page, 'utf8');
  return [...text.matchAll(BLOCK)].map(({ 1: code, index }) => ({
    page,
    code: '\n'.repeat(text.slice(0, index).split('\n').length) + code,
  }));
}

/** @returns {ts.Diagnostic[]} */
function typeCheck() {
  const host = ts.createCompilerHost(OPTIONS);
  host.readFile = (path) => examples.get(resolve(path))?.code ?? ts.sys.readFile(path);
  const files = [resolve(PRELUDE), ...examples.keys()];
  const program = ts.createProgram(files, OPTIONS, host);
  // File by file, because skipLibCheck would skip the prelude too, where a broken import makes a name `any`.
  return files.flatMap((file) => {
    const source = program.getSourceFile(file);
    return [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)];
  });
}

/**
 * @param {ts.Diagnostic} problem
 * @returns {string}
 */
function describe({ file, start = 0, messageText }) {
  const message = ts.flattenDiagnosticMessageText(messageText, '\n');
  if (!file) return message;
  const page = examples.get(resolve(file.fileName))?.page ?? file.fileName;
  return `${page}:${file.getLineAndCharacterOfPosition(start).line + 1}: ${message}`;
}
