import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Test } from 'tap';
import ts from 'typescript';
import { run } from '../../../src/cli/run';

/** Runs the command, and gives its exit code and what it wrote to standard error. */
export async function generate(url: string, ...flags: string[]) {
  const errors: string[] = [];
  const terminal = { env: {}, print() {}, printError: (text: string) => void errors.push(text) };
  return { code: await run(['generate', '--url', url, ...flags], terminal), errors };
}

/**
 * Generates a file into a folder that does not exist, and type-checks it with `body`, the body of an async function
 * that has the interface as `r` and the file's types as `g`. `runOn` then runs that function on a data source.
 */
export async function generatedProgram(t: Test, url: string, body: string, ...flags: string[]) {
  const dir = t.testdir();
  const file = join(dir, 'src', 'db', 'routines.ts');
  const { code, errors } = await generate(url, '--out', file, ...flags);
  t.equal(code, 0, errors.join('\n'));
  const use = join(dir, 'use.ts');
  writeFileSync(
    use,
    `import type { DataSource } from 'millrace';
    import * as g from './src/db/routines';
    export async function main(db: DataSource) { const r = db.procedures(g.routinesOptions); ${body} }`,
  );
  const program = ts.createProgram([use], {
    strict: true,
    noUnusedLocals: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.Node16,
    types: ['node'],
    paths: { millrace: [join(__dirname, '../../../dist/index.d.ts')] },
  });
  const source = readFileSync(file, 'utf8');
  const problems = ts
    .getPreEmitDiagnostics(program)
    .map(({ messageText, file, start }) => [
      ts.flattenDiagnosticMessageText(messageText, '\n'),
      file?.text.slice(start, start + 80),
    ]);
  t.same(problems, [], problems.length > 0 ? source : 'it compiles');
  return { source, errors, runOn: (db: unknown) => load(use, load(file)).main(db) };
}

function load(file: string, imported?: unknown) {
  const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.CommonJS };
  const { outputText } = ts.transpileModule(readFileSync(file, 'utf8'), { compilerOptions });
  const exports: any = {};
  new Function('exports', 'require', outputText)(exports, () => imported);
  return exports;
}
